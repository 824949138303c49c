"""Learn a person's pulses from roughly timed cues: their place on the scalp, echo and pace."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from decoding.decoders.base import Array, Tensors
from decoding.decoders.hybrid.gaze.pulses import ECHO, LAG, WAIT, Peaks, recoil, rises, strayness
from decoding.decoders.hybrid.gaze.saccades import quiet_covariance
from decoding.decoders.hybrid.sliding import Sliding, cut
from decoding.features.regularised_csp import TINY, Indices

# Lengths are in samples, at 100 Hz.
EARLIEST, LATEST = 70, 150  # a look, before and after its marker
EDGE = np.repeat([1 / 12, 0, -1 / 24], [12, 4, 24])  # a kernel for any jump, newest sample first
CALM = 80  # before a look, without a jump of its size
SOONEST_RETURN, QUICK_RETURN = 28, 130
CANDIDATES = 16  # trials of each look, whose largest rises are tried as its pattern
PATTERN_SPREAD = 0.12  # allowed for across the scalp
# A jump far too small for a command still shows that the eyes are away, if it clears the noise.
NOTICED, NOTICED_SPREADS = (0.08, 0.55), 3.2
# A command's size: less for someone whose looks vary, and more where the eyes show faintly.
SMALLEST, OF_SMALL_LOOKS, SPREADS, HIGHEST = (0.35, 0.5), 0.65, 4.0, 0.75
STRAYEST, MOST_RECOIL, ANY_RECOIL = 0.6, 0.5, 1e3
AXES = {"look_left": ("sideways", -1), "look_right": ("sideways", 1), "look_down": ("down", 1)}


def fit_pulses(
    sliding: Sliding, cues: dict[str, Indices], longest_look_s: float
) -> Sequence[Tensors]:
    """A finder for each pace that the looks may have. None, if the cues show no pulses."""
    risen, covariance = _risen(sliding, EDGE)
    names = list(dict.fromkeys(AXES[name][0] for name in cues))
    signs = np.array([[AXES[look][1] * (AXES[look][0] == one) for one in names] for look in cues])
    every, counts = np.concatenate(list(cues.values())), list(map(len, cues.values()))
    jumps = [
        _locate(risen, covariance, every[sides != 0], sides[sides != 0])
        for sides in np.repeat(signs, counts, axis=0).T
    ]
    if any(len(places) < 3 for places, _ in jumps):
        return []
    trace = _filters(covariance, _patterns(risen, jumps))[0] @ sliding.wide
    kernel = _kernel(trace, *jumps[0])
    risen, covariance = _risen(sliding, kernel)
    patterns = _patterns(risen, jumps)
    filters = _filters(covariance, patterns)
    traces = filters @ risen
    spreads = np.quantile(np.abs(traces), 0.25, axis=1) / 0.319  # clear of the looks themselves
    noticed = np.clip(NOTICED_SPREADS * spreads, *NOTICED)
    echoes = [_echo(trace, *found) for trace, found in zip(traces, jumps, strict=True)]
    sizes = (trace[places] * sides for trace, (places, sides) in zip(traces, jumps, strict=True))
    small = [OF_SMALL_LOOKS * np.quantile(one, 0.1) for one in sizes]
    finder = {
        "kernel": kernel,
        "patterns": patterns,
        "filters": filters,
        "others": _others(covariance, patterns),
        "looks": signs.astype(float),
        "echoes": np.array(echoes),
        "noticed": noticed,
        "smallest": np.clip(SPREADS * spreads, np.clip(small, *SMALLEST), HIGHEST),
    }
    strays = [
        [strayness(finder, axis, risen[:, at]) for at in places]
        for axis, (places, _) in enumerate(jumps)
    ]
    finder["strayest"] = np.maximum([1.5 * np.quantile(one, 0.85) for one in strays], STRAYEST)
    finder["most_recoil"] = np.full(len(names), ANY_RECOIL)
    if "down" in names:
        down = names.index("down")
        usual = np.median([recoil(traces[down], at) for at in jumps[down][0]])
        finder["most_recoil"][down] = max(usual + 0.25, MOST_RECOIL)
    holds_s = np.concatenate(list(map(_holds, traces, echoes, jumps))) / sliding.rate_hz
    finder["holds_s"] = (
        np.quantile(holds_s, (0.15, 0.85)) * (0.8, 1.2) if len(holds_s) else np.zeros(2)
    )
    return [finder | {"pace": np.array(pace)} for pace in _paces(holds_s, longest_look_s)]


def _paces(holds_s: Array, longest_look_s: float) -> list[tuple[float, float, float]]:
    """Whether to wait for the return, and how long a look and a doubtful one can last.

    The safest comes first.
    """
    usual_s = 1.5 * np.quantile(holds_s, 0.75) if len(holds_s) else longest_look_s
    quick_s, usual_s = np.clip(usual_s, 1.0, 1.5), np.clip(usual_s, 2, longest_look_s)
    return [(1, quick_s, quick_s), (0, longest_look_s, usual_s), (0, usual_s, usual_s)]


def _risen(sliding: Sliding, kernel: Array) -> tuple[Array, Array]:
    """With room after the last cue, and its covariance."""
    risen = np.hstack([rises(sliding.wide[:, a:b], kernel) for a, b in sliding.pieces])
    return np.pad(risen, ((0, 0), (0, LATEST + ECHO + QUICK_RETURN))), _covariance(risen[:, ::3])


def _patterns(risen: Array, jumps: Sequence[tuple[Indices, Indices]]) -> Array:
    """Each side counts alike, or the filter would reject the rarer as a stranger."""

    def pattern(places: Indices, sides: Indices) -> Array:
        each = [side * np.median(risen[:, places[sides == side]], axis=1) for side in set(sides)]
        return np.mean(each, axis=0)

    return np.array([pattern(*found) for found in jumps])


def _kernel(trace: Array, places: Indices, sides: Indices) -> Array:
    """The matched filter for this person's jump, against their own background."""
    windows = sliding_window_view(np.pad(trace, (len(EDGE) - 1, 0), "edge"), len(EDGE))[:, ::-1]
    windows = windows - windows.mean(axis=1, keepdims=True)
    jump = np.median(windows[places] * sides[:, None], axis=0)
    noise = quiet_covariance(windows[::5].T)
    kernel = np.linalg.solve(noise + np.diag(noise).mean() * np.eye(len(EDGE)), jump)
    kernel -= kernel.mean()
    return kernel / (kernel @ jump + TINY)


def _covariance(samples: Array) -> Array:
    """With the blinks, so that filters reject them, but with no knock above the rest."""
    sizes = np.linalg.norm(samples, axis=0)
    tamed = samples * np.minimum(np.quantile(sizes, 0.99) / (sizes + TINY), 1)
    return tamed @ tamed.T / samples.shape[1]


def _filters(covariance: Array, patterns: Array) -> Array:
    """Each passes its own pattern whole, and as little else as it can."""
    loading = PATTERN_SPREAD**2 * np.square(patterns).mean(axis=1).min() + TINY
    solved = np.linalg.solve(covariance + loading * np.eye(len(covariance)), patterns.T)
    return np.linalg.pinv(patterns @ solved) @ solved.T


def _others(covariance: Array, patterns: Array) -> Array:
    """The projection away from the looks, and from the largest thing besides: the blinks."""
    away = np.eye(len(covariance)) - np.linalg.pinv(patterns) @ patterns
    largest = np.linalg.eigh(away @ covariance @ away)[1][:, -1:]
    return away - largest @ largest.T @ away


def _locate(
    risen: Array, covariance: Array, cues: Indices, sides: Indices
) -> tuple[Indices, Indices]:
    """The peak of each cued look on one axis, and its side.

    A mean over trials would be blurred by rough markers, and would hold the returns too. So single
    rises are tried as the pattern, and the one whose jumps best follow the cues is refined.
    """
    firsts = np.maximum(cues + LAG - EARLIEST, 0)
    whitener = np.linalg.pinv(covariance + 0.01 * np.diag(covariance).mean() * np.eye(len(risen)))
    tried = firsts[np.linspace(0, len(cues) - 1, min(len(cues), CANDIDATES)).astype(int)]
    candidates = []
    for window in cut(risen, tried + EARLIEST + LATEST, EARLIEST + LATEST):
        largest = window[:, (window * (whitener @ window)).sum(axis=0).argmax()]
        candidates += [largest, -largest]

    def follow(pattern: Array) -> tuple[float, Indices, Indices]:
        return _onsets(_filters(covariance, pattern[None])[0] @ risen, firsts, sides)

    def refined(found: tuple[float, Indices, Indices]) -> tuple[float, Indices, Indices]:
        for _ in range(2):
            if len(found[1]):
                found = follow(_patterns(risen, [found[1:]])[0])
        return found

    likeliest = sorted(map(follow, candidates), key=lambda found: -found[0])[:4]
    return max(map(refined, likeliest), key=lambda found: found[0])[1:]


def _onsets(trace: Array, firsts: Indices, sides: Indices) -> tuple[float, Indices, Indices]:
    """The first large jumps after a calm: how well they match the cues, and those that do."""
    from scipy.ndimage import maximum_filter1d

    windows = cut(trace[None], firsts + EARLIEST + LATEST, EARLIEST + LATEST)[:, 0]
    usual, sizes = np.median((sides[:, None] * windows).max(axis=1)), np.abs(trace)
    peaks = np.flatnonzero((sizes > 0.5 * usual) & (sizes == maximum_filter1d(sizes, 21)))
    calm = [sizes[max(at - CALM, 0) : max(at - 15, 1)].max() < 0.7 * sizes[at] for at in peaks]
    peaks = peaks[np.array(calm, dtype=bool)]
    places, found, wrong = [], [], 0
    for first, side in zip(firsts.tolist(), sides.tolist(), strict=True):
        near = peaks[(peaks >= first) & (peaks < first + EARLIEST + LATEST)]
        if not len(near):
            continue
        at = near[np.abs(near - first - EARLIEST - 25).argmin()]
        if side * trace[at] > 0:
            places.append(at)
            found.append(side)
        else:
            wrong += 1
    score = (len(places) - wrong) / (len(firsts) + 0.25 * len(peaks))
    return score, np.array(places, dtype=np.int64), np.array(found, dtype=np.int64)


def _echo(trace: Array, places: Indices, sides: Indices) -> Array:
    """What follows a peak of 1, by least squares over the looks and their quick returns."""
    from scipy.signal import argrelmin

    lead, length = 2 * LAG, QUICK_RETURN + ECHO  # a return rises before it peaks
    courses = cut(trace[None], places + length, length)[:, 0] / trace[places, None]
    courses = courses[(sides * trace[places] > 0.5) & (np.abs(courses).max(axis=1) < 2.5)]
    if not len(courses):
        return np.zeros(ECHO)
    # A pulse's own fall is a dip as deep as a return, but sooner.
    fall = int(np.median(courses, axis=0)[: SOONEST_RETURN + 1].argmin())
    soonest = max(fall + WAIT, SOONEST_RETURN) if fall < SOONEST_RETURN else SOONEST_RETURN
    rows = []
    for course in courses:
        dips = soonest + argrelmin(course[soonest:QUICK_RETURN], order=5)[0]
        rows.append(np.eye(length, lead + ECHO, lead))
        if len(dips) and course[back := dips[course[dips].argmin()]] < -0.5:
            rows[-1] += max(course[back], -1) * np.eye(length, lead + ECHO, lead - back)
    design = np.vstack(rows)
    moments = design.T @ design + np.eye(lead + ECHO)
    return np.linalg.solve(moments, design.T @ courses.ravel())[lead:]


def _holds(trace: Array, echo: Array, jumps: tuple[Indices, Indices]) -> Array:
    """From each look to the next jump the other way."""
    ats, sizes = np.array(Peaks(echo, 0.5).push(trace)).reshape(-1, 2).T
    backs = (ats[(ats > at) & (side * sizes < 0)][:1] - at for at, side in zip(*jumps, strict=True))
    return np.concatenate(list(backs))
