"""From a sender's ragged stamps to even times and gaps.

A stamp is taken when a sample is sent, so it can be late but not early. A sample was therefore
taken no later than any following stamp, less the periods between the two: that is its
`latest` time. A delay vanishes from it once the sender catches up. A loss stays as a step.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rig.sources.base import Times

JITTER_S = 0.05  # with ragged stamps, a smaller step is not taken for a gap
COUNTED_JITTER_S = 0.5  # the same where a counter finds the small gaps; it may wrap in a long one
SETTLE_S = 0.1  # how long a late sender is watched for catching up
_LONGEST_HOLD_S = 0.7
_CAUGHT_UP_S = 0.005  # gaining less than this is jitter
_BURST_S = 0.01  # a burst that began this lately may not have ended
_MOST_BEHIND_S = 2 * JITTER_S  # that a smoothed time may trail `latest`
_SILENT_S = 0.5  # nothing more is coming: decide on what there is
_DRIFT = 0.01  # how far the spacing of smoothed times may stray from the period
_SLOW = 0.1  # a sender this much slower than stated is losing samples
_RAGGED_FOR_S = 10.0
_RATE_AFTER_S = 5.0


@dataclass(frozen=True, eq=False)
class Stretch:
    stamps_s: Times  # smoothed, on the sender's clock; one for each next sample
    after_gap: bool


@dataclass(frozen=True)
class _Released:
    """The last sample handed out."""

    stamp_s: float
    latest_s: float
    time_s: float
    unexplained_s: float


class Timeline:
    """`add` stamps as they come; `release` says where the next samples lie, once that is clear."""

    def __init__(self, rate_hz: float) -> None:
        self._stated_s = self._period_s = 1 / rate_hz
        self._stamps, self._arrivals, self._steps = np.empty(0), np.empty(0), np.empty(0)
        self._counted = False
        self._ragged_until_s = -np.inf
        self._started = False
        self._last: _Released | None = None
        self._anchor_s, self._since_anchor = 0.0, 0.0

    @property
    def is_holding(self) -> bool:
        return len(self._stamps) > 0

    def restart(self) -> None:
        """Begin again after a gap of unknown length. Release what is held first."""
        self._last = None

    def add(self, stamps_s: Times, arrivals_s: Times, steps: NDArray[np.float64] | None) -> None:
        """`steps` is how far a device's counter moved at each sample, where there is one."""
        self._counted = steps is not None
        self._stamps = np.concatenate((self._stamps, stamps_s))
        self._arrivals = np.concatenate((self._arrivals, arrivals_s))
        self._steps = np.concatenate(
            (self._steps, np.ones(len(stamps_s)) if steps is None else steps)
        )

    def release(self, now_s: float) -> list[Stretch]:
        if not self.is_holding:
            return []
        stamps, steps = self._stamps, self._steps
        jumps = stamps - _previous(stamps, self._last.stamp_s if self._last else stamps[0])
        is_ragged = self._is_ragged(jumps if self._last else jumps[1:])
        if self._last and not is_ragged and steps.max() == 1 and jumps.max() < 1.5 * self._stated_s:
            # Nearly every call for a well-behaved sender: nothing to smooth or to wait for.
            return self._hand_out(stamps, stamps, np.zeros(len(stamps), bool), 0.0)

        shortest = np.cumsum(steps) * (self._period_s * (1 - _DRIFT / 4))
        lateness = stamps - shortest
        floor = np.minimum.accumulate(lateness[::-1])[::-1]
        latest = floor + shortest
        is_gap, levels = self._find_gaps(latest, jumps, is_ragged)
        doubtful = is_gap.copy()
        doubtful[0] |= self._last is None
        count = self._count_settled(np.flatnonzero(doubtful), lateness, floor, now_s)
        if not count:
            return []
        is_gap = (is_gap | (steps > 1))[:count]
        times = self._smooth(latest[:count], is_gap) if is_ragged else latest[:count]
        return self._hand_out(times, latest, is_gap, float(levels[count - 1]))

    def _is_ragged(self, jumps: Times) -> bool:
        """False while the stamps keep to a grid, so that even one lost sample shows."""
        periods = jumps[jumps < JITTER_S + self._stated_s] / self._stated_s
        whole = np.maximum(np.rint(periods), 1)
        if (np.abs(periods - whole) > 2 * _DRIFT * whole).any():
            self._ragged_until_s = self._arrivals[-1] + _RAGGED_FOR_S
        return bool(self._arrivals[-1] < self._ragged_until_s)

    def _find_gaps(
        self, latest: Times, jumps: Times, is_ragged: bool
    ) -> tuple[NDArray[np.bool_], Times]:
        """Where time went by without samples, and how much is unexplained at each sample."""
        rises = latest - _previous(latest, self._last.latest_s if self._last else latest[0])
        excess = rises - self._steps * (self._stated_s * (1 + _SLOW))
        can_be_gap = jumps > 1.5 * self._stated_s
        if self._counted:
            return excess > COUNTED_JITTER_S, np.zeros(len(latest))
        if not is_ragged:
            return can_be_gap & (excess > 0.3 * self._stated_s), np.zeros(len(latest))
        # Small losses add up until they make a gap; samples that keep pace drain the sum.
        is_gap, levels = np.zeros(len(latest), bool), np.empty(len(latest))
        level = self._last.unexplained_s if self._last else 0.0
        for index, amount in enumerate(excess.tolist()):
            level = max(level + amount, 0.0)
            if level > JITTER_S and can_be_gap[index]:
                is_gap[index], level = True, 0.0
            levels[index] = level
        return is_gap, levels

    def _count_settled(
        self, doubtful: NDArray[np.intp], lateness: Times, floor: Times, now_s: float
    ) -> int:
        """How many samples lie before the first doubt that further stamps could still change."""
        arrivals = self._arrivals
        if now_s - arrivals[-1] >= _SILENT_S:
            return len(arrivals)
        records = np.flatnonzero(lateness <= floor + _CAUGHT_UP_S)
        caught_up_s = arrivals[records[np.searchsorted(records, doubtful)]]
        watched_s = arrivals[max(int(np.searchsorted(arrivals, now_s - _BURST_S)) - 1, 0)]
        is_open = (watched_s - caught_up_s < SETTLE_S) & (
            arrivals[-1] - arrivals[doubtful] < _LONGEST_HOLD_S
        )
        return int(doubtful[is_open][0]) if is_open.any() else len(arrivals)

    def _smooth(self, latest: Times, is_gap: NDArray[np.bool_]) -> Times:
        """Follow `latest` down at once and up slowly, so that no time is later than it can be."""
        times = np.empty(len(latest))
        longest = np.cumsum(self._steps[: len(latest)]) * (self._period_s * (1 + _DRIFT))
        for start, stop in runs(is_gap):
            lowest = np.minimum.accumulate(latest[start:stop] - longest[start:stop])
            if self._last and not is_gap[start]:
                lowest = np.minimum(lowest, self._last.time_s)
            times[start:stop] = lowest + longest[start:stop]
        return np.maximum(times, latest - _MOST_BEHIND_S)

    def _hand_out(
        self, times: Times, latest: Times, is_gap: NDArray[np.bool_], level: float
    ) -> list[Stretch]:
        count = len(times)
        stretches = []
        for start, stop in runs(is_gap):
            is_first = start == 0 and self._last is None
            after_gap = self._started if is_first else bool(is_gap[start])
            stretches.append(Stretch(times[start:stop], after_gap))
            if is_first or after_gap:
                self._anchor_s, self._since_anchor = latest[start], -1
            self._since_anchor += stop - start
        self._started = True
        end = count - 1
        if self._since_anchor * self._stated_s >= _RATE_AFTER_S:
            ratio = (times[end] - self._anchor_s) / self._since_anchor / self._stated_s
            self._period_s = self._stated_s * min(max(ratio, 1 - _SLOW), 1 + _SLOW)
        self._last = _Released(self._stamps[end], latest[end], times[end], level)
        self._stamps, self._arrivals, self._steps = (
            held[count:] for held in (self._stamps, self._arrivals, self._steps)
        )
        return stretches


def _previous(values: Times, first: float) -> Times:
    return np.concatenate(((first,), values[:-1]))


def runs(begins: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """(start, stop) of each run, given the samples that begin one."""
    return list(pairwise((0, *(np.flatnonzero(begins[1:]) + 1).tolist(), len(begins))))
