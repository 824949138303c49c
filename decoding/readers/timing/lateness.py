"""Late is not lost.

A stamp is taken when a sample is sent, so it can be late but not early. A sample was therefore
taken no later than any following stamp, less the periods between the two: that is its `latest`
time. A delay vanishes from it once the sender catches up. A loss stays as a step.
"""

import numpy as np

JITTER_S = 0.04  # with ragged stamps, a smaller step is not taken for a gap
COUNTED_JITTER_S = 0.5  # the same where a counter finds the small gaps; it may wrap in a long one
DRIFT = 0.0025  # how far a sender's pace may stray from its period
SLOW = 0.1  # a steady sender this much slower than its period is losing samples
STEADY_S = 0.025  # the most that a steady sender wanders
SETTLE_S = 0.1  # a sender that hands over its backlog at once has caught up in this time
LONGEST_CATCH_UP_S = 10.0
RESET_S = 2.0  # stamps that go back this far come from a clock that was set anew


def median_pace_s(stamps_s: np.ndarray, counts: np.ndarray) -> float:
    """A first guess at the period, which neither bursts nor a few gaps spoil much."""
    span = int(np.clip(len(stamps_s) // 8, 1, 2048))
    firsts = np.arange(0, len(stamps_s) - span, max(1, len(stamps_s) // 10_007))
    rises_s = stamps_s[firsts + span] - stamps_s[firsts]
    return float(np.median(rises_s / (counts[firsts + span] - counts[firsts])))


def latest_times(stamps_s: np.ndarray, due_s: np.ndarray) -> np.ndarray:
    """`due_s` is each sample's count of periods, in seconds from any start."""
    shortest_s = due_s * (1 - DRIFT)
    floor_s = np.minimum.accumulate((stamps_s - shortest_s)[::-1])[::-1]
    return np.asarray(np.minimum(floor_s + shortest_s, stamps_s))


def wander_s(stamps_s: np.ndarray, latest_s: np.ndarray) -> float:
    """How late a sender often stays for all of `SETTLE_S`, and yet catches up afterwards.

    It is near zero if every burst ends on time, however long the bursts are.
    """
    spans = np.floor((np.maximum.accumulate(stamps_s) - stamps_s[0]) / SETTLE_S)
    starts = np.flatnonzero(np.diff(spans, prepend=-1))
    return float(np.quantile(np.minimum.reduceat(stamps_s - latest_s, starts), 0.65))


def excess_s(
    rises_s: np.ndarray, periods_s: np.ndarray, slack: float, has_room: np.ndarray
) -> np.ndarray:
    """How much more than its periods `latest_times` rose at each sample. A rise is no loss where
    the stamps leave no room for a sample."""
    over_s = rises_s - periods_s * (1 + slack)
    return np.where(has_room, over_s, np.minimum(over_s, 0.0))


def losses(
    excess_s: np.ndarray, least_s: float | np.ndarray, level_s: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Which samples follow a gap, and the time that is unexplained at each sample.

    Small losses add up, from `level_s`, until they pass `least_s` and make a gap. Samples that
    keep pace drain the sum.
    """
    least_s = np.broadcast_to(least_s, excess_s.shape)
    totals = level_s + np.cumsum(excess_s)
    zeros = np.minimum.accumulate(np.minimum(totals, 0.0))
    is_gap = np.zeros(len(totals), bool)
    suspects = np.flatnonzero((totals - zeros > least_s) & (excess_s > 0))
    if not len(suspects):
        return is_gap, totals - zeros
    lows = np.minimum.reduceat(totals, np.concatenate(([0], suspects)))[:-1]
    zero, gaps = 0.0, []
    for sample, low, total, least in zip(
        *(values.tolist() for values in (suspects, lows, totals[suspects], least_s[suspects])),
        strict=True,
    ):
        zero = min(zero, low)
        if total - zero > least:
            gaps.append(sample)
            zero = total
    is_gap[gaps] = True
    for start, stop in zip(gaps, [*gaps[1:], len(totals) - 1], strict=False):
        zeros[start + 1 : stop + 1] = np.minimum.accumulate(totals[start : stop + 1])[1:]
    return is_gap, totals - zeros
