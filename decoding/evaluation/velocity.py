"""Scores of a decoded velocity against its target, and compact series for plots."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from decoding.card import Number, Series, Velocities, VelocityScore
from decoding.dataset import Trial
from decoding.decoders.base import Array
from decoding.metrics.scores import TIE, correlation
from decoding.velocity.measured import at_points

Pairs = Mapping[Trial, tuple[Array, Array]]  # decoded and target, each axes × points

ALPHA = 0.05
RESAMPLINGS = 1000
FEWEST_TO_SHUFFLE = 20  # trials; this many are put out of order before they are shifted
MOST_CHANCE_POINTS = 2000  # of a trial
SHOWN_TRIALS, SHOWN_POINTS, SHOWN_HZ = 48, 3000, 5


def score_velocities(
    pairs: Pairs, axes: Sequence[str], seed: int, alpha: float = ALPHA
) -> VelocityScore:
    """Chance exceeds each axis's chance level with the probability `alpha`."""
    decoded, target = (np.hstack(side) for side in zip(*pairs.values(), strict=True))
    # Trials may differ in length, or in rate.
    points = min(MOST_CHANCE_POINTS, int(np.median([pair[0].shape[1] for pair in pairs.values()])))
    even = np.array([[at_points(side, points) for side in pair] for pair in pairs.values()])
    rng = np.random.default_rng(seed)
    scored = {
        name: _scores(decoded[at], target[at], even[:, :, at : at + 1], rng, alpha)
        for at, name in enumerate(axes)
    }
    pooled = _scores(decoded.ravel(), target.ravel(), even, rng, alpha)
    velocities, paths = _series(list(pairs), even, axes)
    return {
        "correlation": {axis: one.r for axis, one in scored.items()},
        "correlation_ci95": {axis: one.ci95 for axis, one in scored.items()},
        "correlation_chance": {axis: one.chance for axis, one in scored.items()},
        "correlation_above_chance": {axis: one.above_chance for axis, one in scored.items()},
        "nrmse": {axis: one.nrmse for axis, one in scored.items()},
        "pooled_correlation": pooled.r,
        "pooled_correlation_chance": pooled.chance,
        "pooled_nrmse": pooled.nrmse,
        "velocities": velocities,
        "paths": paths,
    }


class _Axis(NamedTuple):
    r: Number
    ci95: list[float] | None
    chance: Number
    above_chance: bool
    nrmse: Number


def _scores(
    decoded: Array, target: Array, even: Array, rng: np.random.Generator, alpha: float
) -> _Axis:
    """`even` holds the same as trials × (decoded, target) × axes × points."""
    r, extent = correlation(decoded, target), float(np.ptp(target))
    chance = None if r is None else _chance(even, rng, alpha)
    return _Axis(
        r=r,
        ci95=None if r is None else _interval(even, rng),
        chance=chance,
        above_chance=r is not None and chance is not None and r > chance + TIE,
        nrmse=float(np.sqrt(np.mean((decoded - target) ** 2))) / extent if extent else None,
    )


def _standardised(even: Array) -> tuple[Array, Array]:
    """Each side as trials × axes × points, such that the sum of their product is r."""
    centred = (side - side.mean() for side in even.swapaxes(0, 1))
    decoded, target = (side / max(np.linalg.norm(side), 1e-300) for side in centred)
    return decoded, target


def _chance(even: Array, rng: np.random.Generator, alpha: float) -> float:
    decoded, target = _standardised(even)
    count = len(decoded)
    products = decoded.reshape(count, -1) @ target.reshape(count, -1).T
    shuffled = [products[range(count), rng.permutation(count)].sum() for _ in range(RESAMPLINGS)]
    # Cues often come in a repeating order, which a shift would bring back into step.
    if count >= FEWEST_TO_SHUFFLE:
        decoded = decoded[np.random.default_rng(count).permutation(count)]
    ours, theirs = (np.fft.rfft(np.hstack(list(side))) for side in (decoded, target))
    points = decoded.shape[2]
    # Every circular shift at once, less those that leave a trial on part of itself.
    shifted = np.fft.irfft(ours * theirs.conj(), count * points).sum(axis=0)[points:-points]
    return float(max(np.quantile(shuffled, 1 - alpha), np.quantile(shifted, 1 - alpha)))


def _interval(even: Array, rng: np.random.Generator) -> list[float]:
    """Whole trials are resampled, since the samples of one are far from independent."""
    x, y = _standardised(even)
    moments = np.array([part.mean(axis=(1, 2)) for part in (x, y, x * x, y * y, x * y)])
    counts = rng.multinomial(len(x), np.full(len(x), 1 / len(x)), RESAMPLINGS)
    mx, my, xx, yy, xy = moments @ counts.T / len(x)
    spread = np.sqrt(np.maximum((xx - mx**2) * (yy - my**2), 1e-300))
    return np.quantile(np.clip((xy - mx * my) / spread, -1, 1), (0.025, 0.975)).tolist()


def _series(
    trials: Sequence[Trial], even: Array, axes: Sequence[str]
) -> tuple[Velocities, dict[str, Series]]:
    windows = [trial.window for trial in trials]
    trial_s = float(np.median([(w.stop - w.start) / w.recording.rate_hz for w in windows]))
    points = int(np.clip(round(SHOWN_HZ * trial_s), 20, 300))

    def compact(pair: Array, from_zero: bool = False) -> Series:
        start = [0.0] if from_zero else []
        decoded, target = (
            [start + [float(f"{v:.4g}") for v in axis] for axis in at_points(side, points)]
            for side in pair
        )
        return {"decoded": decoded, "target": target}

    shown = [
        {"class": t.class_name, "recording": t.window.recording.name, "onset_s": t.onset_s}
        | dict(compact(pair))
        for t, pair in zip(trials[: min(SHOWN_TRIALS, SHOWN_POINTS // points)], even, strict=False)
    ]
    classes = np.array([trial.class_name for trial in trials])
    step_s = trial_s / even.shape[-1]
    paths = {
        name: compact(even[classes == name].mean(axis=0).cumsum(axis=-1) * step_s, from_zero=True)
        for name in dict.fromkeys(classes.tolist())
    }
    return {"axes": list(axes), "trial_s": trial_s, "trials": shown}, paths
