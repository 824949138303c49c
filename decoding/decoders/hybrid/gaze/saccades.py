"""Find the eyes' jumps: steps that are abrupt, unlike drift, and that last, unlike blinks."""

from dataclasses import dataclass

import numpy as np

from decoding.decoders.base import Array, Tensors
from decoding.decoders.hybrid.gaze.fading import COURSE, UNFADED, fit_fade, start_slow
from decoding.decoders.hybrid.sliding import Sliding, cut
from decoding.features.covariance import inverse_root
from decoding.features.regularised_csp import TINY, Indices

# Lengths are in samples, at 100 Hz.
GAP = 6  # on either side of a saccade's middle, while the eyes move
SHORT, LONG = 20, 60  # an edge compares the means up to the one, a shift the medians to the other
BEFORE_PEAK, AFTER_PEAK = 35, 12
BEHIND, AHEAD = BEFORE_PEAK + LONG, AFTER_PEAK + LONG
BEFORE, AFTER = 40, 60  # the window that the gaze classifier sees
LATEST_LOOK = 150  # after its cue
NOTICED = 0.4  # of the smallest look
SMALLEST, SPREADS = (0.55, 0.7), 3.6  # a command's size: more, where the eyes show faintly
# A jump is the return from one that was too small to count, unless it is this many times longer.
MISSED, MISSED_IN_NOISE, QUIET = 3.0, 1.4, 0.1  # the last is a spread, under which no noise counts
EDGE_SHARE = 0.5
# Of the person's usual edge, against its shift. A ramp has 0.4, and a high-pass makes ramps.
ABRUPTNESS, AFTER_HIGH_PASS, HIGH_PASS = 0.52, 0.67, 0.6
LOOK_SPREAD, PATTERN_SPREAD = 0.15, 0.02  # allowed for in a look's aim, and across the scalp
SEPARATE = 0.45  # of the looks' longest axis; a shorter one is noise, as between left and right


@dataclass(frozen=True)
class Saccade:
    at: int
    known_at: int  # how many samples it takes to find it
    step: Array  # in the plane of the looks
    window: Array | None = None  # of a step: channels × samples around it, from its own baseline
    clean: bool = True  # enough to give a command


class SaccadeFinder:
    def __init__(self, tensors: Tensors) -> None:
        self._slow = start_slow(tensors["fade"])
        self._axes, self._dimensions = tensors["axes"], tensors["looks"].shape[1]
        self._abruptness = float(tensors["abruptness"][0])
        self._least = NOTICED * np.linalg.norm(tensors["looks"], axis=1).min()
        self._held = np.zeros((len(self._axes), 0))
        self._count = 0

    def push(self, wide: Array) -> tuple[list[Saccade], Array]:
        """The saccades that these samples reveal, and for each sample whether one may be coming."""
        held = np.hstack([self._held, self._slow(wide)])
        self._held = held[:, -(BEHIND + AHEAD) :]
        self._count += wide.shape[1]
        plane = self._axes[: self._dimensions] @ held
        earlier = plane[:, np.maximum(np.arange(held.shape[1]) - BEHIND, 0)]
        moved = np.linalg.norm(plane - earlier, axis=0)[-wide.shape[1] :] > 1.5 * self._least
        if held.shape[1] <= BEHIND + AHEAD:
            return [], moved
        shift = shifts(plane)
        sizes = np.linalg.norm(shift, axis=0)
        sharp = (edges(plane) * shift).sum(axis=0) / (sizes + TINY)  # the edge, along the shift
        # A shift is as large for a while on either side of a saccade. The edge dates it.
        scores = (sizes + np.minimum(sharp, 1.5 * sizes)) / 2
        large = (np.minimum(scores, sizes) > self._least) & (sharp >= self._abruptness * sizes)
        found = []
        for at in np.flatnonzero(large[BEHIND:-AHEAD]) + BEHIND:
            if scores[at - BEFORE_PEAK : at + AFTER_PEAK + 1].argmax() != BEFORE_PEAK:
                continue
            inside, outside = (
                steps_at(held, np.array([at]), axes)[0]
                for axes in np.split(self._axes, [self._dimensions])
            )
            if (
                outside @ outside <= 4 * len(outside) + 0.5 * inside @ inside
            ):  # or an electrode's pop
                window = windows_at(held, np.array([at]))[0]
                sample = int(at) + self._count - held.shape[1]
                found.append(Saccade(sample, sample + AHEAD + 1, inside, window))
        return found, moved


def edges(signal: Array, side: int = SHORT) -> Array:
    """At each sample, the mean just after it less the mean just before; 0 near the ends."""
    from scipy.ndimage import uniform_filter1d

    return _across(uniform_filter1d(signal, side - GAP + 1, axis=-1), side)


def shifts(signal: Array) -> Array:
    """As `edges`, but of medians over a longer time, which a blink hardly moves."""
    from scipy.ndimage import median_filter

    return _across(np.array([median_filter(row, LONG - GAP + 1) for row in signal]), LONG)


def _across(levels: Array, side: int) -> Array:
    reach, found = (side + GAP) // 2, np.zeros_like(levels)
    found[..., reach:-reach] = levels[..., 2 * reach :] - levels[..., : -2 * reach]
    return found


def steps_at(slow: Array, places: Indices, axes: Array) -> Array:
    """Places × axes: the shift, drawn towards the edge as far as no blink can account for it."""
    # Medians are taken after mixing, or the channels' shared noise would stay.
    around = axes @ cut(slow, places + LONG + 1, 2 * LONG + 1)
    side = LONG - GAP + 1
    shift = np.median(around[:, :, -side:], axis=2) - np.median(around[:, :, :side], axis=2)
    apart = edges(around)[:, :, LONG] - shift
    sizes, distances = (np.linalg.norm(one, axis=1, keepdims=True) for one in (shift, apart))
    return shift + EDGE_SHARE * apart * np.minimum(0.3 * sizes / (distances + TINY), 1)


def windows_at(slow: Array, places: Indices) -> Array:
    windows = cut(slow, places + AFTER, BEFORE + AFTER)
    return windows - windows[:, :, : BEFORE - GAP].mean(axis=2, keepdims=True)


def slow_signal(sliding: Sliding, fade: Array) -> Array:
    return np.hstack([start_slow(fade)(sliding.wide[:, a:b]) for a, b in sliding.pieces])


def fit_saccades(sliding: Sliding, cues: list[Indices]) -> tuple[Tensors, list[Indices]]:
    """From each look's cues: the finder's tensors, and where the eyes jumped after each cue."""
    slow = slow_signal(sliding, UNFADED)
    places, courses = zip(*_locate(slow, cues), strict=True)
    fade = fit_fade(np.median(np.concatenate(courses), axis=0))
    if fade.any():
        slow = slow_signal(sliding, fade)
    noise = quiet_covariance(edges(slow, LONG)[:, ::5])
    white = inverse_root(noise)
    patterns = np.array([_usual(steps_at(slow, some, white)) for some in places])
    patterns = np.linalg.solve(white, patterns.T).T
    # Measured against how much a look may vary, the looks are of about one size and square.
    across = PATTERN_SPREAD**2 * np.square(patterns).mean() * np.eye(len(noise))
    whitener = inverse_root(noise + LOOK_SPREAD**2 * patterns.T @ patterns + across)
    _, sizes, turn = np.linalg.svd(patterns @ whitener)
    axes = turn @ whitener
    plane = axes[: np.sum(sizes >= SEPARATE * sizes[0])]
    every = np.concatenate(places)
    shift = steps_at(slow, every, plane)
    edge = edges(plane @ cut(slow, every + LONG + 1, 2 * LONG + 1))[:, :, LONG]
    abruptness = np.median((edge * shift).sum(axis=1) / (np.square(shift).sum(axis=1) + TINY))
    looks = np.array([_usual(steps_at(slow, some, plane)) for some in places])
    along = looks / (np.square(looks).sum(axis=1, keepdims=True) + TINY)
    # The spread of each look's size at rest. Its lower quartile is clear of the looks themselves.
    spread = np.quantile(np.abs(shifts(along @ plane @ slow)), 0.25, axis=1) / 0.319
    share = AFTER_HIGH_PASS if fade.sum() > HIGH_PASS else ABRUPTNESS
    tensors = {
        "fade": fade,
        "axes": axes,
        "looks": looks,
        "smallest": np.clip(SPREADS * spread, *SMALLEST),
        "missed": np.array([MISSED if spread.max() < QUIET else MISSED_IN_NOISE]),
        "abruptness": np.array([share * min(abruptness, 1.1)]),
    }
    return tensors, list(places)


def _locate(slow: Array, cues: list[Indices]) -> list[tuple[Indices, Array]]:
    """For each look: where the eyes jumped, and each jump's course from then, of about size 1."""
    every = edges(slow)
    whitener = inverse_root(quiet_covariance(every[:, ::5]))
    found = []
    for some in cues:
        first = np.clip(some - GAP, BEHIND, slow.shape[1] - LATEST_LOOK - COURSE)
        white, rows = whitener @ cut(every, first + LATEST_LOOK, LATEST_LOOK), np.arange(len(some))
        # Blinks fall anywhere, so they fade from the mean of the trials. The first large step
        # is the look, since the return from a brief one is as large.
        mean = white.mean(axis=0)
        sizes = np.linalg.norm(mean, axis=0)
        pattern = mean[:, (sizes >= 0.8 * sizes.max()).argmax()]
        for _ in range(2):
            peaks = (pattern @ white).argmax(axis=1)
            pattern = _usual(white[rows, :, peaks])
        weights = pattern @ whitener / (pattern @ pattern + TINY)
        traces = weights @ cut(slow, first + peaks + COURSE, SHORT + COURSE)
        courses = traces[:, SHORT:] - traces[:, : SHORT - GAP].mean(axis=1, keepdims=True)
        found.append((first + peaks, courses))
    return found


def _usual(vectors: Array) -> Array:
    """The mean of the four in five that lie nearest to the median."""
    distances = np.linalg.norm(vectors - np.median(vectors, axis=0), axis=1)
    return vectors[distances <= np.quantile(distances, 0.8)].mean(axis=0)


def quiet_covariance(samples: Array) -> Array:
    """Of the quieter samples, which leaves out blinks and looks."""
    kept = samples
    for _ in range(4):
        covariance = kept @ kept.T / kept.shape[1]
        covariance += (1e-3 * np.diag(covariance).mean() + TINY) * np.eye(len(samples))
        sizes = np.square(inverse_root(covariance) @ samples).sum(axis=0)
        kept = samples[:, sizes <= np.quantile(sizes, 0.75)]
    return covariance
