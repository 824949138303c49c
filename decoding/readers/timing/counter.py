"""A device's sample counter, which shows each lost sample however ragged the stamps are."""

import re
from dataclasses import dataclass

import numpy as np

EXACT_COUNTS = 2**24  # past this a float32 cannot hold every whole number
_LONGEST_PACKET = 32  # samples that may share one count


def names_a_counter(name: str) -> bool:
    return bool(re.search(r"counter|sample.?(index|num)|pack(et|age).?(id|num)", name.lower()))


@dataclass(frozen=True)
class Counting:
    """How a counter counts: by `stride` every `repeat` samples, and from `high` round to `low`."""

    stride: float
    repeat: int
    low: float
    high: float

    @classmethod
    def of(cls, counts: np.ndarray) -> "Counting | None":
        """None if these numbers do not count samples."""
        moves = np.diff(counts)
        forward, changes = moves[moves > 0], np.flatnonzero(moves != 0)
        if len(forward) < max(0.7 * len(changes), 1):
            return None
        lengths = np.diff(changes) if len(changes) > 1 else np.array([len(moves)])
        repeat = int(np.quantile(lengths, 0.5, method="lower"))
        if repeat > _LONGEST_PACKET or (repeat > 1 and len(changes) < 4):
            return None
        stride = float(np.quantile(forward, 0.25, method="lower"))
        if stride == np.inf or (forward % stride == 0).mean() < 0.95:
            return None
        if (forward == stride).mean() < 0.25 or (lengths == repeat).mean() < 0.7:
            return None
        finite = counts[np.isfinite(counts)]
        return cls(stride, repeat, float(finite.min()), float(finite.max()))

    def steps(self, counts: np.ndarray, before: float, wraps: bool = True) -> np.ndarray:
        """How many periods passed at each sample: 1, or more after a loss. NaN at a break of
        unknown length: a count that is missing, stands still, or begins again."""
        moves = np.diff(counts, prepend=before)
        if wraps:
            moves[moves < 0] += self.high - self.low + self.stride
        if self.repeat == 2 and self.low == 0 and self.high <= 200:
            # A Ganglion numbers its packets 0, and then 101 to 200.
            moves[(counts > 100) & (counts <= moves)] -= 100
        steps = 1 + (np.rint(moves / self.stride) - 1) * self.repeat
        if self.repeat > 1:
            steps[moves == 0] = 1
        return np.where((steps >= 1) & (steps < 2**31), steps, np.nan)


def counter_steps(counts: np.ndarray, wraps: bool = True) -> np.ndarray | None:
    """`Counting.steps` of a whole recording. None if the numbers do not count samples."""
    counts = np.asarray(counts, np.float64)
    with np.errstate(all="ignore"):
        counting = Counting.of(counts)
        if counting is None:
            return None
        steps = counting.steps(counts, np.nan, wraps)
    steps[0] = 1
    return steps
