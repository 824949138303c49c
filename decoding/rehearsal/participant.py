"""What the two kinds of rehearsed participant share."""

import random
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from decoding.dataset import Span
from decoding.recording import Samples
from decoding.rehearsal.deck import Deck
from decoding.rehearsal.stock import Stock, Take
from decoding.step import StepStream


class RehearsedParticipant(ABC):
    """Plays one of a person's trials of whatever class is wanted, and learns that only at the cue.

    One that is `blind` has no skill: it plays a class at random, whatever is wanted.
    """

    def __init__(self, stock: Stock, takes: Iterable[Take], seed: int, blind: bool) -> None:
        self.stock, self.deck = stock, Deck(takes, seed)
        self.channels, self.rate_hz = stock.model.decoder.setup.channels, stock.rate_hz
        self._blind, self._random = blind, random.Random(f"participant {seed}")

    @abstractmethod
    def intend(self, class_name: str, serial: int) -> None:
        """What the task wants now. `serial` is above 0, and new, for each go cue."""

    @abstractmethod
    def generate(self, count: int) -> Samples:
        """The next samples in µV, with a row for each of `channels`."""

    @abstractmethod
    def stream(self) -> StepStream:
        """The model's stream, for every sample that is generated."""

    def next_attempt(self) -> None:
        self.deck.next_attempt()

    def _read(self, span: Span, sound: Span | None = None) -> Samples:
        """`sound` is a part that is unbroken and finite. Beyond a break, the last value is held."""
        recording, sound = span.recording, sound or span
        first, last = next(one for one in recording.stretches() if one[1] > sound.start)
        start = max(span.start, first)
        samples = recording.read(self.channels, start, min(span.stop, last))
        broken = start + np.flatnonzero(~np.isfinite(samples).all(axis=0))
        low = broken[broken < sound.start].max(initial=start - 1) + 1
        high = broken[broken > sound.start].min(initial=start + samples.shape[1]) - 1
        return samples[:, np.clip(np.arange(span.start, span.stop), low, high) - start]
