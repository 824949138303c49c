"""Common spatial patterns and their filter-bank form, each with a regularised discriminant."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from decoding.calibration import sharpness, softmax
from decoding.dataset import TrainingSet
from decoding.decoders.base import Array, Tensors
from decoding.decoders.windowed import WindowedDecoder, WindowedSettings
from decoding.features.covariance import Matrices
from decoding.features.spatial_patterns import band_covariances, contrast_filters, log_powers
from decoding.progress import Progress, Report

Indices = NDArray[np.int64]


class CspSettings(WindowedSettings):
    pairs: int = Field(
        default=2,
        ge=1,
        le=32,
        title="Filter pairs",
        description="Spatial filters from each end, for each class against the others",
    )


class Csp(WindowedDecoder):
    title = "CSP and LDA"
    summary = "The classic baseline: spatial filters whose band power differs most by class."
    Settings = CspSettings
    settings: CspSettings

    def band_edges_hz(self) -> list[float]:
        return [self.settings.low_hz, self.settings.high_hz]

    def select(self, powers: Array, chosen: NDArray[np.bool_]) -> Indices:
        """Which pairs of features (trials × pairs × 2) to keep for telling the `chosen` trials."""
        return np.arange(powers.shape[1])

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        report(Progress(0, "fitting"))
        covariances, classes = self._covariances(windows), training.class_indices
        # A discriminant is too sure of features that were fitted to the same trials.
        scores = np.zeros((len(classes), len(training.classes)))
        folds = training.inner_folds()
        for at, (fitted, valid) in enumerate(folds, start=1):
            if np.bincount(classes[fitted], minlength=scores.shape[1]).min() > 1:
                inner = self._fitted(covariances[fitted], classes[fitted])
                scores[valid] = _scores(inner, covariances[valid])
            report(Progress(at / (len(folds) + 1), "fitting"))
        tensors, scale = self._fitted(covariances, classes), sharpness(scores, classes)
        self.tensors.update(
            tensors, weights=scale * tensors["weights"], bias=scale * tensors["bias"]
        )

    def classify(self, windows: Array) -> Array:
        return softmax(_scores(self.tensors, self._covariances(windows)))

    def _covariances(self, windows: Array) -> Matrices:
        return band_covariances(windows, self.band_edges_hz(), self.rate_hz)

    def _fitted(self, covariances: Matrices, classes: Indices) -> Tensors:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        n_classes = len(self.setup.classes)
        filters, bands = [], []
        for index in range(n_classes if n_classes > 2 else 1):
            chosen = classes == index
            found = contrast_filters(covariances, chosen, self.settings.pairs)
            rows = found.reshape(-1, found.shape[-1])
            their_bands = np.arange(len(found)).repeat(len(rows) // len(found))
            powers = log_powers(covariances, rows, their_bands).reshape(len(classes), -1, 2)
            kept = (2 * self.select(powers, chosen)[:, None] + np.arange(2)).ravel()
            filters.append(rows[kept])
            bands.append(their_bands[kept])
        tensors: Tensors = {"filters": np.vstack(filters), "bands": np.concatenate(bands)}

        discriminant = LinearDiscriminantAnalysis(
            solver="lsqr", shrinkage="auto", priors=np.full(n_classes, 1 / n_classes)
        ).fit(log_powers(covariances, tensors["filters"], tensors["bands"]), classes)
        weights, bias = discriminant.coef_, discriminant.intercept_
        if n_classes == 2:  # scikit-learn then scores only the second
            weights, bias = np.vstack([np.zeros_like(weights), weights]), np.append(0, bias)
        return tensors | {"weights": weights, "bias": bias}


def _scores(tensors: Tensors, covariances: Matrices) -> Array:
    powers = log_powers(covariances, tensors["filters"], tensors["bands"])
    return powers @ tensors["weights"].T + tensors["bias"]


class FbcspSettings(CspSettings):
    band_hz: float = Field(
        default=4.0,
        ge=1,
        title="Width of a band (Hz)",
        description="The whole band is cut into equal ones of about this width",
    )
    features: int = Field(
        default=4,
        ge=1,
        le=1000,
        title="Features",
        description="The most informative to keep for each class, each with its pair",
    )


class Fbcsp(Csp):
    title = "Filter-bank CSP and LDA"
    summary = "CSP in each of several narrow bands, keeping the most informative."
    Settings = FbcspSettings
    settings: FbcspSettings

    def band_edges_hz(self) -> list[float]:
        low_hz, high_hz = super().band_edges_hz()
        n_bands = max(1, round((high_hz - low_hz) / self.settings.band_hz))
        return np.linspace(low_hz, high_hz, n_bands + 1).tolist()

    def select(self, powers: Array, chosen: NDArray[np.bool_]) -> Indices:
        information = _mutual_information(powers.reshape(len(powers), -1), chosen)
        return np.unique(np.argsort(-information, kind="stable")[: self.settings.features] // 2)


def _mutual_information(features: Array, chosen: NDArray[np.bool_]) -> Array:
    """Between each feature and the two groups, taken as equally likely, by Parzen windows.

    scikit-learn's neighbour estimate is noisier on a few dozen trials, and far slower.
    """
    information = []
    for values in features.T:
        densities = []
        for group in (values[chosen], values[~chosen]):
            width = max((4 / (3 * len(group))) ** 0.2 * group.std(), 1e-9)
            densities.append(
                np.exp(-(((values[:, None] - group) / width) ** 2) / 2).mean(1) / width
            )
        shares = np.array(densities) / np.sum(densities, axis=0)
        entropies = -(shares * np.log2(shares + 1e-300)).sum(axis=0)
        information.append(1 - (entropies[chosen].mean() + entropies[~chosen].mean()) / 2)
    return np.array(information)
