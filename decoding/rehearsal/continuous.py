"""For a task that may act at any step: trials and real rest, faded into one unbroken signal.

Every join is made alike, those within rest too, and the decoder is never told of one.
"""

from dataclasses import replace

import numpy as np

from common.errors import InputError
from decoding.dataset import Span
from decoding.recording import REST, Samples
from decoding.rehearsal.participant import RehearsedParticipant
from decoding.rehearsal.stock import Stock, Take
from decoding.stream import Stream
from decoding.trials.collection import window_problem

FADE_S = 0.1  # a whole number of periods of either mains frequency
AFTERMATH_S = 1.5  # in which the eyes return, and a rhythm rebounds
LEAST_REST_S = 10.0


class ContinuousParticipant(RehearsedParticipant):
    """A cue gets one trial. A command that is held gets one after another, as does any cue of a
    task that `holds` them. All are cut to one length."""

    def __init__(
        self, stock: Stock, seed: int, *, blind: bool = False, holds: bool = False
    ) -> None:
        commands = [take for take in stock.trials if take.class_name != REST]
        if stock.rest_s < LEAST_REST_S:
            raise InputError(
                f"This task listens between commands too, so it needs real rest, and these "
                f"recordings have {stock.rest_s:.0f} s of it. Add a recording with pauses between "
                "its cues or with trials of rest, or choose a cued task."
            )
        super().__init__(stock, [*commands, *stock.rest], seed, blind)
        self._holds = holds
        self._classes = [name for name in stock.counts if name != REST]
        self._length = min((take.span.stop - take.span.start for take in commands), default=0)
        self._has_aftermath = all(take.timed for take in commands)
        self._fade = max(round(FADE_S * self.rate_hz), 1)
        self._wanted, self._asked = (REST, 0), False
        self._take: Take | None = None  # that is playing, unless its aftermath is
        self._left: Samples = np.zeros((len(self.channels), 0), np.float32)
        self._rest_left: tuple[Take, Samples] | None = None  # of a piece that a command cut short

    def intend(self, class_name: str, serial: int) -> None:
        wanted = (class_name, 0 if class_name == REST else serial)
        if wanted == self._wanted:
            return
        self._wanted, self._asked = wanted, class_name != REST
        if self._asked or (self._take and self._take.class_name != REST):
            self._go_on()

    def generate(self, count: int) -> Samples:
        parts = []
        while count:
            while self._left.shape[1] <= self._fade:
                self._go_on()
            parts.append(self._left[:, : min(count, self._left.shape[1] - self._fade)])
            self._left = self._left[:, parts[-1].shape[1] :]
            count -= parts[-1].shape[1]
        return np.hstack(parts)

    def stream(self) -> Stream:
        return self.stock.model.stream(self.channels, self.rate_hz)

    def next_attempt(self) -> None:
        super().next_attempt()
        self._rest_left = None
        self.deck.played += [self._take] if self._take else []

    def _go_on(self) -> None:
        (class_name, serial), last = self._wanted, self._take
        if class_name != REST and (self._asked or self._holds or not serial):
            if last and last.class_name == REST and self._left.shape[1] > 5 * self._fade:
                self._rest_left = last, self._left[:, self._fade :]
            self._asked = False
            take = self.deck.deal(self._random.choice(self._classes) if self._blind else class_name)
            self._join(take, self._trial(take) if take else None)
        elif last and last.class_name != REST and (aftermath := self._aftermath(last)):
            self._join(None, self._read(aftermath))
        elif self._rest_left:
            self._join(*self._rest_left)
            self._rest_left = None
        else:
            take = self.deck.deal(REST)
            self._join(take, self._read(take.span) if take else None)

    def _trial(self, take: Take) -> Samples:
        # With time to fade out in, after the cue has ended.
        stop = take.span.start + self._length + self._fade
        return self._read(replace(take.span, stop=stop), take.window)

    def _aftermath(self, take: Take) -> Span | None:
        """What followed its task in the recording, if nothing else came so soon."""
        recording, start = take.span.recording, take.span.stop
        span = Span(recording, start - self._fade, start + round(AFTERMATH_S * self.rate_hz))
        unbroken = not window_problem(replace(span, start=take.span.start), self.channels)
        others = (one for one in self.stock.trials if one is not take and one.class_name != REST)
        clear = not any(span.near(one.span) for one in others)
        return span if self._has_aftermath and unbroken and clear else None

    def _join(self, take: Take | None, samples: Samples | None) -> None:
        """With no step in level and no dip in power. An attempt that has run out gets silence."""
        if samples is None:
            samples = np.zeros((len(self.channels), 10 * self._fade), np.float32)
        old, fade = self._left[:, : self._fade], self._fade
        samples = samples - samples[:, :fade].mean(axis=1, keepdims=True)
        if old.shape[1] == fade:
            level, angles = old.mean(axis=1, keepdims=True), np.linspace(0, np.pi / 2, fade)
            samples[:, :fade] = (old - level) * np.cos(angles) + samples[:, :fade] * np.sin(angles)
            samples += level
        self._take, self._left = take, samples
