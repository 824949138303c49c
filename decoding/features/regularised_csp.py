"""Regularised common spatial patterns over a filter bank (An et al., equations 3 to 18).

β mixes other people's covariances into a person's, and γ shrinks the mix towards the identity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from decoding.features.covariance import Matrices, inverse_root
from decoding.features.spatial_patterns import BANK_ORDER

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Bands = Sequence[tuple[float, float]]
Folds = Sequence[tuple[Sequence[int], Sequence[int]]]

BETAS = (0.0, 0.03, 0.1, 0.3, 0.6)
GAMMAS = (0.001, 0.01, 0.03, 0.1)
PLAIN_GAMMA = 0.01
CANDIDATE_PAIRS = 2  # from each band, for each class against the others
TINY = 1e-30


def band_gains(bands_hz: Bands | Array, n_samples: int, rate_hz: float) -> Array:
    """Bands × cosine coefficients: a Butterworth's gain, or a low-pass's for a band from 0 Hz."""
    hz = np.maximum(np.arange(n_samples) * rate_hz / (2 * n_samples), 1e-9)
    low, high = np.asarray(bands_hz, dtype=float).T[:, :, None]
    return 1 / np.hypot(1, ((hz**2 - low * high) / (hz * (high - low))) ** BANK_ORDER)


def bank_moments(windows: Array, bands_hz: Bands, rate_hz: float) -> Matrices:
    """Windows × bands × channels × channels. The filters act inside each finished window."""
    from scipy.fft import dct

    spectra, n_samples = dct(windows, norm="ortho"), windows.shape[-1]
    gains = band_gains(bands_hz, n_samples, rate_hz)
    return np.stack([(spectra * gain**2) @ spectra.swapaxes(1, 2) for gain in gains], 1) / n_samples


def project(windows: Array, filters: Array, bands_hz: Array, rate_hz: float) -> Array:
    """Windows × filters × samples, where each filter (a row) has a band of its own."""
    from scipy.fft import dct, idct

    # Cosines, since a Fourier transform would wrap a step in gaze round to the window's start.
    return idct(dct(filters @ windows) * band_gains(bands_hz, windows.shape[-1], rate_hz))


@dataclass(frozen=True)
class ClassMeans:
    """Each class's mean covariance, with every window scaled to a trace of 1."""

    means: Matrices  # classes × bands × channels × channels
    count: int  # of the windows behind them

    @classmethod
    def of(cls, moments: Matrices, classes: Indices) -> "ClassMeans":
        scaled = moments / np.maximum(_traces(moments), TINY)
        means = [scaled[classes == index].mean(axis=0) for index in range(classes.max() + 1)]
        return cls(np.array(means), len(classes))

    @classmethod
    def pooled(cls, people: Sequence["ClassMeans"]) -> "ClassMeans":
        counts = [person.count for person in people]
        return cls(np.average([person.means for person in people], 0, counts), sum(counts))

    def aligned_to(self, other: "ClassMeans") -> "ClassMeans":
        """The same differences between classes, about the other's mean. Heads differ far more."""
        ours, theirs = (_shrunk(one.means.mean(axis=0), 1e-4) for one in (self, other))
        carry = theirs @ inverse_root(theirs) @ inverse_root(ours)
        return ClassMeans(carry @ self.means @ carry.swapaxes(1, 2), self.count)

    def regularised(self, others: "ClassMeans | None", beta: float, gamma: float) -> Matrices:
        """Equations 5 and 6."""
        if others is None:
            return _shrunk(self.means, gamma)
        weights = (1 - beta) * self.count, beta * others.count
        return _shrunk(np.average([self.means, others.means], 0, weights), gamma)


@dataclass(frozen=True)
class Patterns:
    """The chosen spatial filters, in pairs: the least and the most power in some class."""

    filters: Array  # filters × channels
    bands: Indices  # each one's place in the bank
    beta: float
    gamma: float


@dataclass(frozen=True)
class Search:
    """Chooses β, γ and the filters from whichever windows it is told to use."""

    moments: Matrices
    classes: Indices
    donors: Sequence[ClassMeans]
    align: bool
    by_variance: bool  # rank filters by variance difference, and not by mutual information
    pairs: int  # to keep for each class against the others

    def patterns(self, rows: Sequence[int], folds: Folds) -> Patterns:
        """Information is measured on the folds' held-out windows, or with no folds on `rows`."""
        parts = [(self._means(f), v) for f, v in usable_folds(folds, rows, self.classes)]
        own, others = self._means(rows)
        parts = parts or [((own, others), list(rows))]
        judged = self.classes[np.concatenate([valid for _, valid in parts])]

        def information(choice: tuple[float, float]) -> Array:
            contrasts = [
                _contrasts(_candidates(ours.regularised(theirs, *choice))[0], self.moments[valid])
                for (ours, theirs), valid in parts
            ]
            return _information(np.concatenate(contrasts), judged)

        found = {c: information(c) for c in product(BETAS if others else (0.0,), GAMMAS)}
        beta, gamma = max(found, key=lambda choice: found[choice][..., 0].mean())
        filters, differences = _candidates(own.regularised(others, beta, gamma))
        merits = differences if self.by_variance else found[beta, gamma]
        best = np.argsort(-merits.reshape(len(merits), -1), kind="stable")[:, : self.pairs]
        bands, ranks = np.unravel_index(best, merits.shape[1:])
        chosen = filters[np.arange(len(filters))[:, None], bands, ranks]
        return Patterns(chosen.reshape(-1, chosen.shape[-1]), bands.ravel().repeat(2), beta, gamma)

    def plain_patterns(self, rows: Sequence[int]) -> Patterns:
        """Every candidate of the first band, with no donors and nothing chosen."""
        own = ClassMeans.of(self.moments[list(rows), :1], self.classes[list(rows)])
        filters = _candidates(own.regularised(None, 0, PLAIN_GAMMA))[0]
        filters = filters.reshape(-1, filters.shape[-1])
        return Patterns(filters, np.zeros(len(filters), dtype=np.int64), 0, PLAIN_GAMMA)

    def _means(self, rows: Sequence[int]) -> tuple[ClassMeans, ClassMeans | None]:
        own = ClassMeans.of(self.moments[list(rows)], self.classes[list(rows)])
        others = [one.aligned_to(own) if self.align else one for one in self.donors]
        return own, ClassMeans.pooled(others) if others else None


def usable_folds(
    folds: Folds, rows: Sequence[int], classes: Indices
) -> list[tuple[list[int], list[int]]]:
    """The folds, cut down to these rows, that still fit on two windows of every class."""
    allowed = set(rows)
    cut = [([at for at in f if at in allowed], [at for at in v if at in allowed]) for f, v in folds]
    return [
        (fitted, valid)
        for fitted, valid in cut
        if valid and np.bincount(classes[fitted], minlength=classes.max() + 1).min() > 1
    ]


def waveform_filters(
    windows: Array, classes: Indices, band_hz: tuple[float, float], rate_hz: float, gamma: float
) -> Array:
    """Filters × channels along which the classes' mean waveforms differ most.

    A look to the left and one to the right have the same variance, so no contrast of variances
    need find the direction that tells them apart.
    """
    means = np.array([windows[classes == index].mean(axis=0) for index in np.unique(classes)])
    between, total = (
        bank_moments(one, [band_hz], rate_hz).mean(axis=(0, 1))
        for one in (means - means.mean(axis=0), windows)
    )
    whitener = inverse_root(_shrunk(total, gamma))
    return (np.linalg.eigh(whitener @ between @ whitener)[1].T @ whitener)[::-1][: len(means) - 1]


def _traces(matrices: Matrices) -> Array:
    return np.trace(matrices, axis1=-2, axis2=-1)[..., None, None]


def _shrunk(matrices: Matrices, gamma: float) -> Matrices:
    size = matrices.shape[-1]
    return (1 - gamma) * matrices + gamma * np.maximum(_traces(matrices), TINY) / size * np.eye(
        size
    )


def _candidates(means: Matrices) -> tuple[Array, Array]:
    """Equations 7 to 15, for each class against the others; of two classes, for the first.

    Filters as classes × bands × pairs × 2 × channels, and each pair's variance difference.
    """
    inside = means if len(means) > 2 else means[:1]
    whitener = inverse_root(inside + (means.sum(axis=0) - inside) / (len(means) - 1))
    shares, directions = np.linalg.eigh(whitener @ inside @ whitener)
    filters = directions.swapaxes(-1, -2) @ whitener
    pairs = min(CANDIDATE_PAIRS, (means.shape[-1] + 1) // 2)
    paired = np.stack([filters, filters[:, :, ::-1]], axis=3)
    return paired[:, :, :pairs], (shares[..., ::-1] - shares)[..., :pairs]


def _contrasts(filters: Array, moments: Matrices) -> Array:
    """Windows × classes × bands × pairs: the log ratio of each pair's powers."""
    rows = filters.reshape(*filters.shape[:2], -1, filters.shape[-1])
    powers = ((rows @ moments[:, None]) * rows).sum(axis=-1).reshape(-1, *filters.shape[:-1])
    return np.diff(np.log(np.maximum(powers, TINY)), axis=-1)[..., 0]


def _information(contrasts: Array, classes: Indices) -> Array:
    """Each pair's mutual information with its class, in bits, as for normal distributions.

    A histogram of a few dozen trials is mostly noise. A pair whose ratio goes the wrong way, as
    it can on held-out windows, counts against itself.
    """
    information = np.zeros(contrasts.shape[1:])
    for index in range(len(information)):
        inside, outside = (contrasts[side, index] for side in (classes == index, classes != index))
        if len(inside) and len(outside):
            apart = inside.mean(axis=0) - outside.mean(axis=0)
            within = (inside.var(axis=0) + outside.var(axis=0)) / 2 + 1e-12
            information[index] = np.sign(apart) * np.log2(1 + apart**2 / (4 * within)) / 2
    return information
