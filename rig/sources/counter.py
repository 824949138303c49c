"""Finds a stream's sample counter, which shows each lost sample however ragged the stamps are."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.readers.timing.counter import EXACT_COUNTS, Counting

_FEWEST_SAMPLES, _MOST_SAMPLES = 12, 256  # that are looked at for proof
_BREAK = 1 + 1e-6  # the step of a counter that stands still: a gap, of no known length


class SampleCounter:
    """Finds which of the candidate columns counts, by its increments, and then follows it."""

    def __init__(self, candidates: Sequence[int]) -> None:
        self.column: int | None = None
        self._candidates = list(candidates)
        self._recent = np.empty((0, len(candidates)))
        self._counting: Counting | None = None
        self._last = np.nan

    def steps(self, values: NDArray[Any]) -> NDArray[np.float64] | None:
        """How far the counter moved at each sample: 1, or more after a loss."""
        if self._counting is None:
            self._look_for_column(values)
        if self._counting is None:
            return None
        counts = values[:, self.column].astype(np.float64)
        counts[~(np.abs(counts) < EXACT_COUNTS)] = np.nan  # which says nothing
        self._counting = replace(
            self._counting,
            low=np.fmin.reduce(counts, initial=self._counting.low),
            high=np.fmax.reduce(counts, initial=self._counting.high),
        )
        steps = self._counting.steps(counts, self._last)
        steps[np.isnan(steps) & np.isfinite(np.diff(counts, prepend=self._last))] = _BREAK
        self._last = counts[-1]
        return np.nan_to_num(steps, nan=1.0)

    def restart(self) -> None:
        self._last = np.nan

    def _look_for_column(self, values: NDArray[Any]) -> None:
        if not self._candidates:
            return
        seen = np.concatenate((self._recent, values[:, self._candidates]))
        self._recent = seen[-_MOST_SAMPLES:]
        if len(seen) < _FEWEST_SAMPLES:
            return
        for column, counts in zip(self._candidates, seen.T, strict=True):
            if (counts % 1 == 0).all() and (counting := Counting.of(counts)):
                self.column, self._counting = column, counting
                return
