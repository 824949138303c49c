"""Covariances in the Riemannian tangent space, then logistic regression."""

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from decoding.calibration import sharpness, softmax
from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.windowed import WindowedDecoder, WindowedSettings
from decoding.features.covariance import inverse_root, shrunk_covariances, tangent_vectors
from decoding.progress import Progress, Report


class TangentSettings(WindowedSettings):
    regularisation: float = Field(
        default=1.0,
        ge=1e-4,
        le=1e4,
        title="Regularisation",
        description="The logistic regression's penalty on large weights",
    )


class Tangent(WindowedDecoder):
    title = "Tangent space"
    summary = "Band power and coupling between channels. Trains in seconds, from few trials."
    Settings = TangentSettings
    settings: TangentSettings

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        report(Progress(0, "fitting"))
        from pyriemann.tangentspace import TangentSpace

        space = TangentSpace(metric="riemann")
        vectors = space.fit_transform(shrunk_covariances(windows))
        classes = training.class_indices

        # The regression's own confidence follows the size of the vectors, not how often it is
        # right, so it is rescaled to fit its record on the inner folds.
        scores = np.zeros((len(classes), len(training.classes)))
        for fitted, valid in training.inner_folds():
            report(Progress(0.5, "fitting"))
            if set(classes[fitted]) == set(classes):
                weights, bias = self._regress(vectors[fitted], classes[fitted])
                scores[valid] = vectors[valid] @ weights.T + bias
        scale = sharpness(scores, classes)

        weights, bias = self._regress(vectors, classes)
        whitener = inverse_root(space.reference_)
        self.tensors.update(whitener=whitener, weights=scale * weights, bias=scale * bias)

    def classify(self, windows: Array) -> Array:
        vectors = tangent_vectors(shrunk_covariances(windows), self.tensors["whitener"])
        return softmax(vectors @ self.tensors["weights"].T + self.tensors["bias"])

    def _regress(self, vectors: Array, classes: NDArray[np.int64]) -> tuple[Array, Array]:
        """Weights and a bias for each class."""
        from sklearn.linear_model import LogisticRegression

        fitted = LogisticRegression(
            C=1 / self.settings.regularisation, class_weight="balanced", max_iter=1000
        ).fit(vectors, classes)
        weights, bias = fitted.coef_, fitted.intercept_
        if len(weights) == 1:  # of two classes, scikit-learn scores only the second
            return np.vstack([np.zeros_like(weights), weights]), np.append(0, bias)
        return weights, bias
