"""For a task that takes one decision from each cue: every trial is decoded as `predict` does it.

The filters start afresh at each join, so it leaves no transient, and every trial ends with its
window, so its length says nothing.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import Span
from decoding.decoders.windowed import WindowedDecoder
from decoding.model import Model
from decoding.prediction import likeliest
from decoding.recording import REST, Samples
from decoding.rehearsal.participant import RehearsedParticipant
from decoding.rehearsal.stock import Stock, Take
from decoding.step import Step
from decoding.stream import Stream

LEAD_IN_S = 2.0  # in which a filter forgets how it started
LONG_LEAD_IN_S = 10.0  # for a decoder that remembers more than its window, as `hybrid` does


@dataclass(frozen=True)
class Join:
    sample: int
    take: Take | None  # None for silence
    lead_in: Samples  # what came before it in its recording, which only the filters get
    length: int


class CuedParticipant(RehearsedParticipant):
    """Between trials it plays rest, whatever comes next, or nothing where there is none.

    Only re-centring hears that rest, so it is left out unless that is on or someone `watches`.
    """

    def __init__(
        self, stock: Stock, seed: int, *, blind: bool = False, watches: bool = False
    ) -> None:
        super().__init__(stock, stock.trials, seed, blind)
        heard = watches or stock.model.overrides.recentre
        cued = [take.span for take in stock.trials if take.class_name == REST]
        self._rest = [take for take in stock.rest if heard and not any(map(take.span.near, cued))]
        self._joins: deque[Join] = deque()
        self._serial = self._count = 0
        self._left: Samples = np.zeros((len(self.channels), 0), np.float32)
        self._classes = list(stock.counts)

    def intend(self, class_name: str, serial: int) -> None:
        if serial in (0, self._serial):
            return
        self._serial = serial
        self._play(
            self.deck.deal(self._random.choice(self._classes) if self._blind else class_name)
        )

    def generate(self, count: int) -> Samples:
        parts = []
        while count:
            if not self._left.shape[1]:
                self._play(self._random.choice(self._rest) if self._rest else None)
            parts.append(self._left[:, :count])
            self._left = self._left[:, count:]
            count -= parts[-1].shape[1]
            self._count += parts[-1].shape[1]
        return np.hstack(parts)

    def stream(self) -> "SplicedStream":
        return SplicedStream(self._joins, self.channels, self.rate_hz)

    def _play(self, take: Take | None) -> None:
        if take is None:
            samples, lead = np.zeros((len(self.channels), round(10 * self.rate_hz)), np.float32), 0
        elif take.window is None:
            samples, lead = self._read(take.span), 0
        else:
            lead = self._lead(take, take.window)
            samples = self._read(replace(take.window, start=take.span.start - lead), take.window)
        samples = samples - samples[:, lead : lead + 1]  # for the traces: the filters remove it
        self._left = samples[:, lead:]
        self._joins.append(Join(self._count, take, samples[:, :lead], self._left.shape[1]))

    def _lead(self, take: Take, window: Span) -> int:
        """So many samples that the resampler keeps the phase that it has in the recording."""
        cue, recording = take.span.start, window.recording
        origin = max(first for first, _ in recording.stretches() if first <= window.start)
        lead_s = LEAD_IN_S if isinstance(take.model.decoder, WindowedDecoder) else LONG_LEAD_IN_S
        least = max(cue - window.start, 0) + round(lead_s * self.rate_hz)
        leads = least + np.arange(round(self.rate_hz) + 1)
        outputs = (cue - leads - origin) * take.model.decoder.rate_hz / recording.rate_hz
        return int(leads[np.abs(outputs - np.rint(outputs)).round(6).argmin()])


class SplicedStream:
    """Decodes only each trial's scored window, with the model that never saw that trial."""

    def __init__(self, joins: deque[Join], channels: tuple[str, ...], rate_hz: float) -> None:
        self._joins, self._channels, self._rate_hz = joins, channels, rate_hz
        self._streams: dict[Model, Stream] = {}
        self._join: Join | None = None
        self._heard: list[NDArray[np.floating]] = []  # since that join
        self._count = 0

    def reset(self) -> None:
        self._join, self._heard = None, []

    def push(self, samples_uv: NDArray[np.floating], newest_only: bool = False) -> list[Step]:
        steps, first = [], self._count
        end = first + samples_uv.shape[1]
        while self._count < end:
            while self._joins and self._joins[0].sample <= self._count:
                self._decode()
                self._join = self._joins.popleft()
            join, stop = self._join, min(end, self._joins[0].sample if self._joins else end)
            self._heard.append(samples_uv[:, self._count - first : stop - first])
            self._count = stop
            if join and join.take and join.take.window and stop == join.sample + join.length:
                steps += [_verdict(step, stop - 1) for step in self._decode()[-1:]]
        # A task waits for a sign of life, which in a trial it could take for the trial's end.
        in_trial = self._join and self._join.take and self._join.take.window
        return steps if steps or in_trial else [Step(end - 1, trusted=False)]

    def peek(self) -> None:
        """Its one step in each trial is the scored window's already."""

    def _decode(self) -> list[Step]:
        join, heard = self._join, self._heard
        self.reset()
        if not (join and join.take and heard):
            return []
        model = join.take.model
        if not (join.take.window or model.overrides.recentre):
            return []
        if model not in self._streams:
            self._streams[model] = model.stream(self._channels, self._rate_hz)
        self._streams[model].restart(join.lead_in, join.length)
        return self._streams[model].push(np.hstack(heard), newest_only=True)


def _verdict(step: Step, sample: int) -> Step:
    """One window gathers no evidence, so it is shown as its likeliest class."""
    named = likeliest(step.probabilities) if step.probabilities and step.trusted else REST
    return replace(step, sample=sample, predicted=named)
