"""A window as a short sequence of band powers, through the spatial filters that tell most."""

import numpy as np

from decoding.decoders.base import Array, Tensors
from decoding.features.covariance import inverse_root
from decoding.features.regularised_csp import TINY, Indices, bank_moments, project

BANDS_HZ: tuple[tuple[float, float], ...] = ((0, 4), (4, 8), (8, 14), (14, 30), (30, 45))
FRAMES = 16  # as many steps as the paper's LSTM reads
FILTERS_EACH = 4  # for each class against the first
SHRINKAGE = 0.01


def fit_stem(
    windows: Array, classes: Indices, band_hz: tuple[float, float], rate_hz: float
) -> Tensors:
    """Common spatial patterns of each class against the first, in the bands within `band_hz`.

    Windows of class -1 have no say in them.
    """
    inside = [(low, high) for low, high in BANDS_HZ if low < band_hz[1] and high > band_hz[0]]
    bands_hz = inside or [band_hz]
    moments = bank_moments(windows, bands_hz, rate_hz)
    present = np.unique(classes[classes >= 0] if classes.max() >= 0 else classes)
    first, *others = (_typical(moments[classes == index]) for index in present)
    whitener = inverse_root(first)
    chosen = []
    for other in others or [first]:
        ratios, directions = np.linalg.eigh(whitener @ other @ whitener)
        filters = directions.swapaxes(1, 2) @ whitener
        # Chance alone gives larger ratios in a narrow band, which has fewer independent samples.
        merits = np.abs(np.log(ratios)) * np.sqrt(np.diff(bands_hz))
        best = np.argsort(-merits, axis=None, kind="stable")[:FILTERS_EACH]
        places = zip(*np.unravel_index(best, ratios.shape), strict=True)
        chosen += [(filters[band, rank], bands_hz[band]) for band, rank in places]
    rows, bands = zip(*chosen, strict=True)
    stem = {"filters": np.array(rows), "bands_hz": np.array(bands, dtype=float)}
    frames = _frames(stem, windows[:: len(windows) // 400 + 1], rate_hz)
    spread = np.maximum(frames.std(axis=(0, 2)), 0.05)
    return stem | {"centre": frames.mean(axis=(0, 2)), "spread": spread}


def stem_frames(stem: Tensors, windows: Array, rate_hz: float) -> Array:
    """Windows × features × frames, standardised."""
    return (_frames(stem, windows, rate_hz) - stem["centre"][:, None]) / stem["spread"][:, None]


def _frames(stem: Tensors, windows: Array, rate_hz: float) -> Array:
    signals = project(windows, stem["filters"], stem["bands_hz"], rate_hz)
    edges = np.linspace(0, windows.shape[2], FRAMES + 1).astype(int)

    def means(values: Array) -> Array:
        return np.add.reduceat(values, edges[:-1], axis=2) / np.maximum(np.diff(edges), 1)

    # The slowest band keeps its sign as well, which is all that tells left from right in gaze.
    slow = signals[:, stem["bands_hz"][:, 0] == 0]
    return np.concatenate([np.log1p(means(np.square(signals))), np.arcsinh(means(slow))], axis=1)


def _typical(moments: Array) -> Array:
    """The mean for each band, in which no window counts for more than twice the median."""
    traces = np.maximum(np.trace(moments, axis1=2, axis2=3), TINY)[..., None, None]
    usual = np.median(traces, axis=0)
    mean = (moments * np.minimum(1, 2 * usual / traces)).mean(axis=0)
    size = moments.shape[-1]
    return mean + SHRINKAGE * usual / size * np.eye(size)
