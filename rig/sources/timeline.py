"""From a sender's ragged stamps to even times and gaps, as they come.

`decoding.readers.timing.lateness` tells late from lost. Live, that takes a while to show. Until
it does, a late sample keeps the time that the sender's pace gives it, so it never looks fresher
than it may be. If the lateness does not come back, the gap is given then, with its true place.
"""

from collections import deque
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from decoding.readers.timing import lateness
from decoding.readers.timing.lateness import SETTLE_S
from rig.sources.base import Times

_LONGEST_HOLD_S = 0.7  # then samples in doubt go out as late ones
_LATEST_S = 1.5  # a sender this late is not waited for, unless it is catching up
_CAUGHT_UP_S = 0.005  # gaining less than this is jitter
_BURST_S = 0.01  # a burst that began this lately may not have ended
_MOST_BEHIND_S = 0.1  # that smoothing may take from a time
_SILENT_S = 0.5  # nothing more is coming: decide on what there is
_FOLLOW = 0.01  # how far the spacing of smoothed times may stray from the period
_RAGGED_FOR_S = 10.0
_RATE_AFTER_S = 5.0
_JOINING_S = 2.0  # at first, doubts are held until a ragged sender has shown its habit
_HABIT_S, _RECENT_S = 30.0, 3.0
_MOST_REMEMBERED = 2**14  # samples
# In multiples of the sender's wander: a rise that is out of character, and how long such a rise
# and any other are given to come back.
_SUDDEN, _SHORT_WAIT, _LONG_WAIT = 4.0, 4.0, 50.0


@dataclass(frozen=True, eq=False)
class Stretch:
    stamps_s: Times  # smoothed, on the sender's clock; one for each next sample
    arrivals_s: Times
    after_gap: bool
    lost_s: float = 0.0  # as in `Chunk`
    earlier_gaps: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True)
class _Settled:
    """The last sample of which all is decided."""

    stamp_s: float
    latest_s: float
    unexplained_s: float


class _Habit:
    """How late this sender has lately been, and still caught up."""

    def __init__(self) -> None:
        self.usual_s = 0.0  # its wander; 0 for a steady sender
        self.wander_s = 0.0  # the same, or more if it has just been worse
        self.most_late_s = 0.0
        self._stamps, self._steps = np.empty(0), np.empty(0)
        self._lately: deque[tuple[float, float]] = deque()  # when, and the wander then

    def add(self, stamps_s: Times, steps: Times) -> None:
        self._stamps = np.concatenate((self._stamps, stamps_s))[-_MOST_REMEMBERED:]
        self._steps = np.concatenate((self._steps, steps))[-_MOST_REMEMBERED:]

    def measure(self, period_s: float, now_s: float) -> None:
        lately = self._lately
        if lately and now_s - lately[-1][0] < SETTLE_S:
            return
        kept, recent = (slice(-2 - round(s / period_s), None) for s in (_HABIT_S, _RECENT_S))
        stamps_s, counts = self._stamps[kept], np.cumsum(self._steps[kept])
        if (counts[-1] - counts[0]) * period_s > _RECENT_S:
            # A sender that is faster than stated would seem to be catching up for ever.
            pace_s = lateness.median_pace_s(stamps_s, counts)
            own_s = lateness.latest_times(stamps_s, counts * pace_s)
            if pace_s < period_s and lateness.wander_s(stamps_s, own_s) <= lateness.STEADY_S:
                period_s = max(pace_s, period_s * (1 - lateness.SLOW))
        latest_s = lateness.latest_times(stamps_s, counts * period_s)
        usual_s = lateness.wander_s(stamps_s, latest_s)
        lately.append((now_s, usual_s))
        while now_s - lately[0][0] > lateness.LONGEST_CATCH_UP_S:
            lately.popleft()
        usual_s = max(wander_s for _, wander_s in lately)
        worst_s = max(usual_s, lateness.wander_s(stamps_s[recent], latest_s[recent]))
        self.usual_s, self.wander_s = (s * (s > lateness.STEADY_S) for s in (usual_s, worst_s))
        self.most_late_s = float((stamps_s - latest_s).max())


class Timeline:
    """`add` stamps as they come; `release` says where the next samples lie."""

    def __init__(self, rate_hz: float) -> None:
        self._stated_s = self._period_s = 1 / rate_hz
        self._counted = False
        self._ragged_until_s = -np.inf
        self._started, self._joined_s = False, np.inf
        self._anchor_s, self._since_anchor = 0.0, 0.0
        self.restart()

    @property
    def is_holding(self) -> bool:
        return len(self._stamps) > self._n_out

    def resets(self, jumps_s: Times) -> NDArray[np.bool_]:
        """At which of the next samples the stamps begin again, given how far each is from the last.

        A sender that keeps to a grid is never early. If it goes back, it repeats itself.
        """
        is_reset = jumps_s < -lateness.RESET_S
        is_punctual = self._on_grid_s >= _RECENT_S and not len(self._stamps)
        if is_punctual and len(odd := np.flatnonzero(np.abs(jumps_s) > lateness.JITTER_S)):
            is_reset[odd[0]] |= jumps_s[odd[0]] < 0
        return is_reset

    def restart(self) -> None:
        """Begin again after a gap of unknown length. Release what is held first."""
        # The samples that are not settled. The first `_n_out` have gone out as late ones.
        self._stamps, self._arrivals, self._steps = np.empty(0), np.empty(0), np.empty(0)
        self._n_out = 0
        self._last: _Settled | None = None
        self._time_s: float | None = None  # of the last sample that went out
        self._habit = _Habit()
        self._on_grid_s = 0.0  # for how long nothing has been out of the ordinary

    def add(self, stamps_s: Times, arrivals_s: Times, steps: NDArray[np.float64] | None) -> None:
        """`steps` is how far a device's counter moved at each sample, where there is one."""
        self._counted = steps is not None
        self._joined_s = min(self._joined_s, arrivals_s[0])
        steps = np.ones(len(stamps_s)) if steps is None else steps
        self._stamps = np.concatenate((self._stamps, stamps_s))
        self._arrivals = np.concatenate((self._arrivals, arrivals_s))
        self._steps = np.concatenate((self._steps, steps))
        self._habit.add(stamps_s, steps)

    def release(self, now_s: float) -> list[Stretch]:
        if not self.is_holding:
            return []
        stamps, steps, last = self._stamps, self._steps, self._last
        jumps = np.diff(stamps, prepend=last.stamp_s if last else stamps[0])
        is_ragged = self._is_ragged(jumps if last else jumps[1:])
        is_plain = last and not (is_ragged or last.unexplained_s or self._n_out)
        if is_plain and steps.max() == 1 and jumps.max() < 1.5 * self._stated_s:
            # Nearly every call for a well-behaved sender: nothing to smooth or to wait for.
            stretches = self._hand_out(stamps, np.zeros(len(stamps)), False, 0.0)
            self._settle(len(stamps), stamps[-1], 0.0)
            self._on_grid_s += len(stamps) * self._stated_s
            return stretches

        self._on_grid_s = 0.0
        if is_ragged:
            self._habit.measure(self._period_s, self._arrivals[-1])
        wander_s = self._habit.wander_s * is_ragged
        latest = lateness.latest_times(stamps, np.cumsum(steps) * self._period_s)
        rises = np.diff(latest, prepend=last.latest_s if last else latest[0])
        has_room = jumps > 1.5 * self._stated_s
        tight = lateness.excess_s(rises, steps * self._period_s, 2 * lateness.DRIFT, has_room)
        loose = lateness.excess_s(rises, steps * self._stated_s, lateness.SLOW, has_room)
        least_s = max(self._habit.usual_s, lateness.JITTER_S) if is_ragged else 0.3 * self._stated_s
        least_s = max(least_s, lateness.COUNTED_JITTER_S * self._counted)
        level_s = last.unexplained_s if last else 0.0
        is_gap, levels = lateness.losses(tight if wander_s else loose, least_s, level_s)
        late = stamps - latest
        n_settled, count = self._decide(is_gap, levels, tight, late, wander_s, is_ragged, now_s)
        if count <= self._n_out:
            return []

        is_gap[n_settled:] = False
        lost_s = np.where(is_gap, levels, 0.0)
        levels[is_gap] = 0.0
        level_s = float(levels[n_settled - 1]) if n_settled else level_s
        levels[n_settled:] = lateness.losses(tight[n_settled:], np.inf, level_s)[1]
        stretches = self._hand_out((latest - levels)[:count], lost_s[:count], is_ragged, wander_s)
        self._settle(n_settled, latest[n_settled - 1], level_s)
        return stretches

    def _is_ragged(self, jumps: Times) -> bool:
        """False while the stamps keep to a grid, so that even one lost sample shows."""
        periods = jumps[jumps < lateness.JITTER_S + self._stated_s] / self._stated_s
        whole = np.maximum(np.rint(periods), 1)
        if (np.abs(periods - whole) > 2 * _FOLLOW * whole).any():
            self._ragged_until_s = self._arrivals[-1] + _RAGGED_FOR_S
        return bool(self._arrivals[-1] < self._ragged_until_s)

    def _decide(
        self,
        is_gap: NDArray[np.bool_],
        levels: Times,
        excess: Times,
        late: Times,
        wander_s: float,
        is_ragged: bool,
        now_s: float,
    ) -> tuple[int, int]:
        """How many samples further stamps can no longer change, and how many may go out."""
        arrivals, count = self._arrivals, len(is_gap)
        is_first = self._time_s is None  # its own lateness is not known yet
        doubts = np.flatnonzero(np.concatenate((is_gap[:1] | is_first, is_gap[1:])))
        if not len(doubts):
            return count, count
        # What is unexplained from each doubt on.
        owed_s = np.cumsum(levels[doubts][::-1])[::-1] + (0.0 if is_gap[-1] else levels[-1])
        if now_s - arrivals[-1] >= _SILENT_S + _SHORT_WAIT * wander_s:
            is_open = is_gap[doubts] & (owed_s < max(_SUDDEN * wander_s, self._habit.most_late_s))
            return (int(doubts[is_open][0]) if is_open.any() else count), count

        is_odd = (excess[doubts] > _SUDDEN * wander_s) | ~is_gap[doubts] | (wander_s == 0)
        long_s = min(_LONG_WAIT * wander_s, lateness.LONGEST_CATCH_UP_S)
        waits_s = np.where(is_odd | (owed_s > _LATEST_S), SETTLE_S + _SHORT_WAIT * wander_s, long_s)
        waits_s[~is_gap[doubts]] = SETTLE_S
        records = np.flatnonzero(late <= _CAUGHT_UP_S)
        caught_up_s = arrivals[records[np.searchsorted(records, doubts)]]
        watched_s = arrivals[max(int(np.searchsorted(arrivals, now_s - _BURST_S)) - 1, 0)]
        held_s = arrivals[-1] - arrivals[doubts]
        is_open = (watched_s - caught_up_s < waits_s) & (
            is_gap[doubts] | (held_s < _LONGEST_HOLD_S)
        )
        is_early = is_gap[doubts] & is_ragged & (arrivals[-1] < self._joined_s + _JOINING_S)
        is_open |= is_early
        is_open &= self._stamps[-1] - self._stamps[doubts] < 2 * lateness.LONGEST_CATCH_UP_S
        if not is_open.any():
            return count, count
        is_open = np.maximum.accumulate(is_open)
        is_held = (is_open & is_odd & (held_s < _LONGEST_HOLD_S) | is_early) & (
            doubts >= self._n_out
        )
        # One sample stays, to carry the news of a gap should the stream end here.
        return int(doubts[is_open][0]), int(doubts[is_held][0]) if is_held.any() else count - 1

    def _hand_out(
        self, paced: Times, lost_s: Times, is_ragged: bool, wander_s: float
    ) -> list[Stretch]:
        out = self._n_out
        earlier = tuple(
            (out - int(gap), float(lost_s[gap])) for gap in np.flatnonzero(lost_s[:out])
        )
        paced, steps = paced[out:], self._steps[out : len(paced)]
        lost_s = lost_s[out:] + (steps - 1) * self._period_s
        stretches = []
        for start, stop in runs(lost_s > 0):
            is_break = bool(lost_s[start] or earlier) or self._time_s is None
            times = paced[start:stop]
            if is_ragged:
                times = self._smooth(times, None if is_break else self._time_s)
            arrivals = self._arrivals[out + start : out + stop]
            after_gap = is_break and self._started
            stretches.append(Stretch(times, arrivals, after_gap, float(lost_s[start]), earlier))
            if is_break:
                self._anchor_s, self._since_anchor = paced[start], -1
            self._since_anchor += stop - start
            self._started, self._time_s, earlier = True, float(times[-1]), ()
        self._n_out += len(paced)
        if self._since_anchor * self._stated_s >= _RATE_AFTER_S:
            self._learn_period((times[-1] - self._anchor_s) / self._since_anchor, wander_s)
        return stretches

    def _smooth(self, paced: Times, before_s: float | None) -> Times:
        """Follow down at once and up slowly, so that no time is later than it can be."""
        longest = np.arange(1, len(paced) + 1) * (self._period_s * (1 + _FOLLOW))
        lowest = np.minimum.accumulate(paced - longest)
        if before_s is not None:
            lowest = np.minimum(lowest, before_s)
        return np.maximum(lowest + longest, paced - _MOST_BEHIND_S)

    def _learn_period(self, measured_s: float, wander_s: float) -> None:
        shortest_s, longest_s = (self._stated_s * (1 + sign * lateness.SLOW) for sign in (-1, 1))
        if wander_s:  # a backlog that builds up, or clears, must not pass for another pace
            longest_s = max(self._stated_s, self._period_s)
            if self._since_anchor * self._stated_s * lateness.DRIFT < wander_s:
                shortest_s = min(self._stated_s, self._period_s)
        self._period_s = min(max(measured_s, shortest_s), longest_s)

    def _settle(self, count: int, latest_s: float, unexplained_s: float) -> None:
        if not count:
            return
        self._last = _Settled(self._stamps[count - 1], latest_s, unexplained_s)
        self._stamps, self._arrivals, self._steps = (
            held[count:] for held in (self._stamps, self._arrivals, self._steps)
        )
        self._n_out -= count


def runs(begins: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """(start, stop) of each run, given the samples that begin one."""
    return list(pairwise((0, *(np.flatnonzero(begins[1:]) + 1).tolist(), len(begins))))
