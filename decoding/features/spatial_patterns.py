"""Common spatial patterns, in one band or in a bank of them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from decoding.features.covariance import Matrices, inverse_root, shrunk_covariances

Array = NDArray[np.float64]

BANK_ORDER = 4


def band_covariances(windows: Array, edges_hz: Sequence[float], rate_hz: float) -> Matrices:
    """Windows × bands × channels × channels. The filters act inside each finished window."""
    if len(edges_hz) == 2:  # the signal path has kept just this band
        return shrunk_covariances(windows)[:, None]
    n_samples = windows.shape[-1]
    spectra = np.fft.rfft(windows)
    hz = np.fft.rfftfreq(n_samples, 1 / rate_hz)
    bands = []
    for low, high in pairwise(edges_hz):
        # A Butterworth's gain: with square edges, a short window could have no bin in the band.
        width = hz * (high - low)
        gain = width**BANK_ORDER / np.hypot(width**BANK_ORDER, (hz**2 - low * high) ** BANK_ORDER)
        bands.append(shrunk_covariances(np.fft.irfft(spectra * gain, n_samples)))
    return np.stack(bands, axis=1)


def contrast_filters(covariances: Matrices, chosen: NDArray[np.bool_], n_pairs: int) -> Array:
    """Bands × pairs × 2 × channels: the least and the most power in the `chosen` trials.

    The first pair is the most extreme. With an odd number of channels, the last may be one twice.
    """
    inside, outside = covariances[chosen].mean(axis=0), covariances[~chosen].mean(axis=0)
    bands = []
    for one, other in zip(inside, outside, strict=True):
        whitener = inverse_root(one + other)
        filters = np.linalg.eigh(whitener @ one @ whitener)[1].T @ whitener
        bands.append(np.stack([filters, filters[::-1]], axis=1)[: (len(filters) + 1) // 2])
    return np.array(bands)[:, :n_pairs]


def log_powers(covariances: Matrices, filters: Array, bands: NDArray[np.int64]) -> Array:
    """Windows × filters, where each filter (a row) works in its own one of the bands."""
    powers = [covariances[:, band] @ row @ row for row, band in zip(filters, bands, strict=True)]
    return np.log(np.maximum(np.stack(powers, axis=1), np.finfo(float).tiny))
