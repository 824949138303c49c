"""A whole recording's rate, gaps and event positions, from its samples' stamps and counter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from decoding.readers.contents import Contents, listed
from decoding.readers.timing import lateness
from decoding.recording import Event

SPAN_S = 2.0  # long enough for most senders to be on time once, and for jitter to cancel
NEAR_S = 0.5  # an event in a gap, or a slow series, reaches no further than this to a sample
PACE_SPANS = 10  # the period is measured across this many
AT_ONCE = 2**16  # stamps, so that a long file's need few whole copies


@dataclass(frozen=True)
class Clock:
    times_s: np.ndarray  # when each sample was taken, as near as the stamps tell
    period_s: float  # as measured; 0 if time does not advance
    gaps: list[int]  # each is the first sample after one
    lost_s: dict[int, float] = field(default_factory=dict)  # each gap's length, where it is known

    @classmethod
    def measure(
        cls, stamps_s: np.ndarray, stated_hz: float | None = None, steps: np.ndarray | None = None
    ) -> "Clock":
        """`steps` are those of the device's counter, from `counter_steps`, where it has one."""
        if len(stamps_s) < 2:
            return cls(stamps_s, 0.0, [])
        counted = np.ones(len(stamps_s)) if steps is None else np.nan_to_num(steps, nan=1.0)
        with np.errstate(all="ignore"):
            stated_s = 1 / stated_hz if stated_hz else None
            pace_s = lateness.median_pace_s(stamps_s, np.cumsum(counted))
            stamps_s = _without_strays(stamps_s, pace_s)
            clock = _on_grid(stamps_s, pace_s, stated_s)
            if clock and steps is not None:
                clock = _as_counted(clock, counted)
            if clock is None and 0 < pace_s < np.inf:
                clock = _ragged(stamps_s, counted, pace_s, stated_s, steps is not None)
        if clock is None or not 0 < clock.period_s < np.inf:
            clock = cls(stamps_s, 0.0, [])
        return clock if steps is None else clock._with_skips(steps)

    @classmethod
    def counted(cls, steps: np.ndarray | None, rate_hz: float) -> "Clock":
        """For samples without stamps, whose counter alone can show a gap."""
        steps = np.empty(0) if steps is None else steps
        return cls(np.nancumsum(steps) / rate_hz, 1 / rate_hz, [])._with_skips(steps)

    def rate_hz(self) -> float:
        """Rounded stamps leave a whole rate slightly off."""
        measured = 1 / self.period_s
        if measured < np.inf and abs(measured - round(measured)) < 5e-4 * measured:
            return float(round(measured))
        return float(f"{measured:.6g}")

    def doubts(self, stated_hz: float) -> list[str]:
        if not self.period_s or abs(self.period_s * stated_hz - 1) < 0.01 + 2 / len(self.times_s):
            return []
        return [
            f"The rate is stated as {stated_hz:g} Hz, but the time stamps give "
            f"{1 / self.period_s:.5g} Hz. Unless samples were lost, correct it with --rate."
        ]

    def mark_gaps(self, contents: Contents) -> None:
        contents.gaps = sorted({*contents.gaps, *self.gaps})
        contents.lost_s |= self.lost_s
        contents.warnings += gap_warnings(contents.gaps, contents.lost_s)

    def place(self, events: Sequence[Event], contents: Contents, n_timed: float = np.inf) -> None:
        """Add events whose onsets are on this clock, each on the sample that has its time.

        Only the first `n_timed` samples have times that can be trusted.
        """
        onsets_s = np.array([event.onset_s for event in events])
        order = np.argsort(onsets_s)
        sorted_s, positions = onsets_s[order], np.full(len(events), np.nan)
        period_s = self.period_s or 1 / contents.rate_hz
        for start, stop in pairwise((0, *self.gaps, len(self.times_s))):
            last = stop if stop == len(self.times_s) else stop - 1
            times_s = np.maximum.accumulate(self.times_s[start:stop])
            after_s = times_s[-1] + (last - stop + 1.5) * period_s
            before_s = times_s[0] - period_s / 2
            if start in self.lost_s:
                before_s = min(
                    before_s, max(times_s[0] - NEAR_S, self.times_s[start - 1] + period_s / 2)
                )
            low, high = np.searchsorted(sorted_s, [before_s, after_s])
            if low < high:
                times_s = np.append(times_s, times_s[-1] + period_s)
                found = np.interp(sorted_s[low:high], times_s, np.arange(start, stop + 1))
                positions[order[low:high]] = np.minimum(found, last)
        positions[positions > n_timed] = np.nan
        placed = list(zip(positions.tolist(), events, strict=True))
        contents.events += [
            Event(position / contents.rate_hz, event.duration_s, event.label)
            for position, event in placed
            if position >= 0
        ]
        if lost := [event.label for position, event in placed if np.isnan(position)]:
            contents.warnings.append(
                f"Events that fall in a gap or outside the samples were left out ({len(lost)}): "
                f"{listed(dict.fromkeys(lost))}."
            )

    def _with_skips(self, steps: np.ndarray) -> "Clock":
        skips = np.flatnonzero(steps != 1).tolist()
        counted_s = {gap: float((steps[gap] - 1) * self.period_s) for gap in skips}
        lost_s = {gap: length_s for gap, length_s in counted_s.items() if length_s > 0}
        gaps = sorted({*self.gaps, *skips})
        return Clock(self.times_s, self.period_s, gaps, lost_s | self.lost_s)


def _on_grid(stamps_s: np.ndarray, pace_s: float, stated_s: float | None) -> Clock | None:
    """Where stamps lie on a grid, one lost sample shows. None if they do not."""
    jumps_s = np.diff(stamps_s)
    usual_s = float(np.quantile(jumps_s, 0.25, method="lower"))
    # The samples of a burst may be evenly spaced too, but far too closely.
    if not usual_s > max(pace_s / 20, 0.0):
        return None
    if stated_s and usual_s < 0.9 * stated_s and abs(pace_s - stated_s) < stated_s - usual_s:
        return None
    for start in range(0, len(jumps_s), AT_ONCE):
        counts = jumps_s[start : start + AT_ONCE] / usual_s
        near = counts[np.abs(counts) < 4.5]
        if np.any(np.abs(near - np.round(near)) > 0.1) or np.any(np.abs(near) < 0.5):
            return None
    is_late = jumps_s > 1.5 * usual_s
    is_gap = is_late | (jumps_s < 0.5 * usual_s)
    gaps = (np.flatnonzero(is_gap) + 1).tolist()
    if np.any((jumps_s < 0) & (jumps_s > -lateness.RESET_S)) and is_late.any():
        return None  # late, and then early again
    period_s = float(jumps_s.mean(where=~is_gap))
    lengths_s = (jumps_s[is_gap] - period_s).tolist()
    lost_s = {gap: s for gap, s in zip(gaps, lengths_s, strict=True) if 0 < s < np.inf}
    return Clock(stamps_s, period_s, gaps, lost_s)


def _as_counted(clock: Clock, steps: np.ndarray) -> Clock:
    """The counter has the last word, but it can go round unseen in a long gap."""
    jumps_s = {gap: clock.times_s[gap] - clock.times_s[gap - 1] for gap in clock.gaps}
    gaps = [
        gap
        for gap, jump_s in jumps_s.items()
        if abs(jump_s - steps[gap] * clock.period_s) > lateness.COUNTED_JITTER_S
    ]
    lost_s = {gap: clock.lost_s[gap] for gap in gaps if gap in clock.lost_s}
    return Clock(clock.times_s, clock.period_s, gaps, lost_s)


def _ragged(
    stamps_s: np.ndarray, steps: np.ndarray, pace_s: float, stated_s: float | None, counted: bool
) -> Clock:
    counts = np.cumsum(steps)
    period_s = _period_s(stamps_s, counts, pace_s, stated_s)
    due_s = counts * period_s
    resets = _resets(stamps_s, due_s, period_s)
    latest_s, gaps, lost_s = np.empty(len(stamps_s)), list(resets), {}
    least_s = max(lateness.COUNTED_JITTER_S if counted else lateness.JITTER_S, 0.75 * period_s)
    for start, stop in pairwise((0, *resets, len(stamps_s))):
        part = slice(start, stop)
        latest_s[part] = lateness.latest_times(stamps_s[part], due_s[part])
        for gap, length_s in _lost_s(
            stamps_s[part], latest_s[part], due_s[part], period_s, least_s
        ):
            gaps.append(start + gap)
            lost_s[start + gap] = length_s + float(steps[start + gap] - 1) * period_s
    gaps.sort()
    is_noise = _is_noise(stamps_s - due_s, stamps_s)
    times_s, elapsed_s, periods = np.empty(len(stamps_s)), 0.0, 0.0
    for start, stop in pairwise((0, *gaps, len(stamps_s))):
        part = slice(start, stop)
        late_s = stamps_s[part] - due_s[part]
        if is_noise:
            at_s, late_s = _means(due_s[part], late_s)
        else:
            is_on_time = stamps_s[part] - latest_s[part] < 1e-6
            is_on_time[np.argmin(stamps_s[part] - latest_s[part])] = True
            at_s, late_s = due_s[part][is_on_time], (latest_s[part] - due_s[part])[is_on_time]
        times_s[part] = due_s[part] + np.interp(due_s[part], at_s, late_s)
        if len(at_s) > 1:  # between medians, since the last stamps had no time to catch up
            half = len(at_s) // 2
            apart_s = at_s[-half:] - at_s[:half]
            weight = float(np.median(apart_s)) ** 3
            elapsed_s += weight * float(np.median((late_s[-half:] - late_s[:half]) / apart_s))
            periods += weight
    change = elapsed_s / periods if periods else 0.0
    return Clock(times_s, period_s * (1 + change * (abs(change) < lateness.DRIFT)), gaps, lost_s)


def _without_strays(stamps_s: np.ndarray, pace_s: float) -> np.ndarray:
    """One stamp that is far from both of its neighbours is wrong, and says nothing of them."""
    mended_s = stamps_s
    for start in range(0, len(stamps_s), AT_ONCE):
        some_s = stamps_s[start : start + AT_ONCE + 2]
        between_s, apart_s = (some_s[:-2] + some_s[2:]) / 2, np.abs(some_s[2:] - some_s[:-2])
        most_s = np.maximum(apart_s, pace_s) + lateness.JITTER_S
        if len(strays := np.flatnonzero(np.abs(some_s[1:-1] - between_s) > most_s)):
            mended_s = stamps_s.copy() if mended_s is stamps_s else mended_s
            mended_s[start + 1 + strays] = between_s[strays]
    return mended_s


def _period_s(
    stamps_s: np.ndarray, counts: np.ndarray, pace_s: float, stated_s: float | None
) -> float:
    """The pace that the most punctual samples keep while none is lost."""
    size = int(np.clip(SPAN_S / pace_s, 1, max(1, len(stamps_s) // 8)))
    n_spans = len(stamps_s) // size
    reach = int(np.clip(n_spans // 6, 1, PACE_SPANS))
    period_s = pace_s
    for _ in range(2):
        late_s = (stamps_s - counts * period_s)[: n_spans * size].reshape(n_spans, size)
        best = late_s.argmin(axis=1) + size * np.arange(n_spans)
        first, last = best[:-reach], best[reach:]
        paces_s = (stamps_s[last] - stamps_s[first]) / (counts[last] - counts[first])
        weights = (counts[last] - counts[first]) >= size * reach / 2
        paces_s = paces_s[weights & (paces_s > 0)]
        if not len(paces_s):
            break
        # A loss only ever slows the pace. The stated one is believed if it is kept now and then.
        near_s = float(np.quantile(paces_s, 0.35, method="lower"))
        if stated_s and np.mean(np.abs(paces_s / stated_s - 1) < 0.005) > 0.05:
            near_s = stated_s
        period_s = float(np.median(paces_s[np.abs(paces_s / near_s - 1) < 0.01]))
    return period_s


def _resets(stamps_s: np.ndarray, due_s: np.ndarray, period_s: float) -> list[int]:
    """Where the clock was set back: not by a sender that was late, and now catches up."""
    jumps_s, late_s = np.diff(stamps_s), stamps_s - due_s
    window = int(np.clip(lateness.LONGEST_CATCH_UP_S / period_s, 2, 2**14))
    resets = [0]
    for sample in (np.flatnonzero(jumps_s < -lateness.JITTER_S) + 1).tolist():
        back_s, first = -jumps_s[sample - 1], max(resets[-1], sample - window)
        was_on_time = late_s[sample - 1] - late_s[first:sample].min() < back_s / 2
        is_seen = (sample - first) * period_s > 4 * back_s or back_s > 0.5
        if back_s > lateness.RESET_S or (
            was_on_time and is_seen and np.ptp(late_s[first:sample][-window // 5 :]) < back_s / 2
        ):
            resets.append(sample)
    return resets[1:]


def _lost_s(
    stamps_s: np.ndarray, latest_s: np.ndarray, due_s: np.ndarray, period_s: float, least_s: float
) -> list[tuple[int, float]]:
    """Each gap that lateness shows, and its length."""
    late_s = stamps_s - latest_s
    wander_s = lateness.wander_s(stamps_s, latest_s)
    least_s = max(least_s, wander_s)
    slack = lateness.SLOW if wander_s <= lateness.STEADY_S else lateness.DRIFT
    # The end leaves no time to catch up, so there the sender may be as late as it ever was.
    on_time_s = due_s[late_s < least_s]
    catch_up_s = min(float(np.diff(on_time_s).max(initial=0.0)), lateness.LONGEST_CATCH_UP_S)
    bars_s = np.where(due_s[-1] - due_s < catch_up_s, least_s + late_s.max(), least_s)
    jumps_s, rises_s, periods_s = (np.diff(x, prepend=x[0]) for x in (stamps_s, latest_s, due_s))
    excess_s = lateness.excess_s(rises_s, periods_s, slack, jumps_s > 1.5 * period_s)
    is_gap, levels_s = lateness.losses(excess_s, bars_s)
    lengths_s = levels_s[is_gap] + slack * period_s
    return list(zip(np.flatnonzero(is_gap).tolist(), lengths_s.tolist(), strict=True))


def _is_noise(late_s: np.ndarray, stamps_s: np.ndarray) -> bool:
    """A late sample holds up those behind it. Stamps that overtake each other at random are
    therefore not late, but scattered about the true times."""
    changes_s = np.diff(late_s[:100_000])
    if len(changes_s) < 20 or np.mean(np.diff(stamps_s[:100_000]) < 0) < 0.01:
        return False
    return bool(np.mean(changes_s[1:] * changes_s[:-1] < -1e-12) > 0.55)


def _means(due_s: np.ndarray, late_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Over spans in which jitter cancels and drift stays."""
    n_spans = int(np.clip((due_s[-1] - due_s[0]) / SPAN_S, 1, len(due_s)))
    edges = np.linspace(0, len(due_s), n_spans + 1).astype(int)
    first_s = late_s[0]
    at_s, means_s = (
        np.add.reduceat(x, edges[:-1]) / np.diff(edges) for x in (due_s, late_s - first_s)
    )
    return at_s, first_s + means_s


def gap_warnings(gaps: Sequence[int], lost_s: Mapping[int, float]) -> list[str]:
    if not gaps:
        return []
    in_all = f", {round(sum(lost_s.values()), 3):g} s in all" if lost_s else ""
    return [f"The recording has gaps ({len(gaps):,}{in_all}). Times count recorded samples only."]
