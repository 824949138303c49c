"""A window as tangent vectors: over the whole band, in mu and in beta, and in each half."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from decoding.channels import position_2d
from decoding.features.covariance import inverse_root

Array = NDArray[np.float64]

EDGES_HZ = (9.0, 13.0, 20.0, 28.0)  # between the bands that are whitened apart
BETA_FROM_HZ = 13.0
NARROWEST_HZ = 2.0
LOADING = 0.005  # of a channel's usual power, so that a direction with no signal is not blown up
FLOOR = 0.05  # added to each whitened power before its logarithm
BURST_S = 0.1
NEIGHBOUR_SHARE = 0.2
NEIGHBOUR_REACH = 0.2  # in `position_2d`'s unit: from one 10-10 site to the next
BATCH_WINDOWS = 64

WHOLE, MU, BETA, EARLY, LATE = "whole", "mu", "beta", "first half", "second half"
STRONGEST = "strongest rhythm"


@dataclass(frozen=True)
class Views:
    """Each band is whitened by the person's own mean covariance in it. That aligns people, and
    lets every hertz count alike, where a plain covariance is ruled by the strongest rhythm.
    One view is that plain covariance, for a person whose one sharp rhythm says it all."""

    channels: Sequence[str]
    band_hz: tuple[float, float]
    rate_hz: float
    n_samples: int
    only: tuple[str, ...] = ()  # the views that are wanted, if not all

    @cached_property
    def names(self) -> tuple[str, ...]:
        split = 0 < self._first_beta < len(self._bands)
        every = (WHOLE, *((MU, BETA) if split else ()), EARLY, LATE, STRONGEST)
        return tuple(name for name in every if name in (self.only or every))

    def whiteners(self, windows: Array) -> Array:
        """For each band, and then for all as one. Every window counts the same, however loud."""
        spectra, found = np.fft.rfft(windows), []
        for bins in (*self._bands, self._every_bin):
            part = spectra[:, :, bins]
            covariances = (part @ part.conj().swapaxes(1, 2)).real * 2 / self.n_samples**2
            powers = np.maximum(np.trace(covariances, axis1=1, axis2=2), 1e-20)
            mean = (covariances / powers[:, None, None]).mean(axis=0)
            # By the median, or one noisy electrode would drown the others.
            usual = np.quantile(np.diag(mean), 0.5, method="higher")
            mean += (LOADING * usual + 1e-9) * np.eye(len(mean))
            found.append(inverse_root(mean * np.median(powers)) * np.sqrt(part.shape[2]))
        return np.array(found)

    def vectors(self, windows: Array, whiteners: Array) -> Array:
        """Windows × views × features."""
        starts = range(0, len(windows), BATCH_WINDOWS)
        return np.concatenate(
            [self._vectors(windows[at : at + BATCH_WINDOWS], whiteners) for at in starts]
        )

    def mirrored_features(self, twins: Sequence[int]) -> NDArray[np.intp]:
        """Where each feature goes when the channels change places with their `twins`."""
        rows, columns = self._upper
        places = np.zeros((len(twins), len(twins)), np.intp)
        places[rows, columns] = places[columns, rows] = np.arange(len(rows))
        return places[np.ix_(twins, twins)][rows, columns]

    def _vectors(self, windows: Array, whiteners: Array) -> Array:
        spectra = np.fft.rfft(windows)
        white = np.zeros((3, *spectra.shape), complex)
        white[2, :, :, self._every_bin] = whiteners[-1] @ spectra[:, :, self._every_bin]
        counts = np.zeros(2)
        for at, (bins, whitener) in enumerate(zip(self._bands, whiteners[:-1], strict=True)):
            side = int(at >= self._first_beta)
            white[side, :, :, bins] = whitener @ spectra[:, :, bins]
            counts[side] += bins.stop - bins.start
        mu, beta, plain = np.fft.irfft(white, self.n_samples)
        whole = (mu + beta) / np.sqrt(counts.sum())
        # A burst would rule the covariance. So loud moments are turned down, and the overall
        # power, which tells movement from rest, is put back as a geometric mean.
        loudness = _moving_mean(np.square(whole).mean(axis=1, keepdims=True), self._burst) + 1e-12
        logs, damping, middle = np.log(loudness), loudness**-0.5, self.n_samples // 2
        parts = {
            WHOLE: (whole, slice(None)),
            MU: (mu / max(counts[0], 1) ** 0.5, slice(None)),
            BETA: (beta / max(counts[1], 1) ** 0.5, slice(None)),
            EARLY: (whole, slice(middle)),
            LATE: (whole, slice(middle, None)),
            STRONGEST: (plain / np.sqrt(counts.sum()), slice(None)),
        }
        covariances = []
        for signal, times in (parts[name] for name in self.names):
            even = signal[..., times] * damping[..., times]
            power = np.exp(logs[..., times].mean(axis=2, keepdims=True))
            covariances.append(even @ even.swapaxes(1, 2) * (power / even.shape[2]))
        values, axes = np.linalg.eigh(np.stack(covariances, axis=1))
        axes = self._blur @ axes
        mapped = (axes * np.log(np.maximum(values, 0) + FLOOR)[..., None, :]) @ axes.swapaxes(2, 3)
        rows, columns = self._upper
        return mapped[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))

    @cached_property
    def _bands(self) -> list[slice]:
        """Bins of a window's spectrum. There is always one, however short the window."""
        low, high = self.band_hz
        inner = [hz for hz in EDGES_HZ if low + NARROWEST_HZ <= hz <= high - NARROWEST_HZ]
        edges = sorted({self._bin(hz) for hz in (low, *inner, high)})
        return [slice(*pair) for pair in pairwise(edges)] or [slice(edges[0], edges[0] + 1)]

    @property
    def _every_bin(self) -> slice:
        return slice(self._bands[0].start, self._bands[-1].stop)

    @cached_property
    def _first_beta(self) -> int:
        return sum(bins.stop <= self._bin(BETA_FROM_HZ) for bins in self._bands)

    def _bin(self, hz: float) -> int:
        return round(hz * self.n_samples / self.rate_hz)

    @property
    def _burst(self) -> int:
        return min(round(BURST_S * self.rate_hz), self.n_samples)

    @cached_property
    def _upper(self) -> tuple[NDArray[np.intp], ...]:
        return np.triu_indices(len(self.channels))

    @cached_property
    def _blur(self) -> Array:
        """Neighbours share a little, since no source lies just where another person's does."""
        places = np.array([position_2d(name) or (np.nan, np.nan) for name in self.channels])
        steps = np.linalg.norm(places[:, None] - places, axis=2) / NEIGHBOUR_REACH
        blur = NEIGHBOUR_SHARE * np.nan_to_num(np.exp(-(steps**2) / 2))
        np.fill_diagonal(blur, 1)
        return blur


def _moving_mean(values: Array, length: int) -> Array:
    from scipy.ndimage import uniform_filter1d

    return np.maximum(uniform_filter1d(values, length, axis=-1), 0)
