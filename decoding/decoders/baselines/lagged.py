"""Regression on the newest few samples of every channel: linear, and with a kernel."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array, Tensors
from decoding.decoders.reach_settings import PAPER_PREPROCESSING, ReachSettings
from decoding.decoders.regressing import RegressingDecoder
from decoding.progress import Progress, Report
from decoding.velocity.measured import at_points

STEP_S = 0.05  # between the points that are regressed; straight lines join them
SLOW_BAND: dict[str, Any] = {"low_hz": 0.1, "high_hz": 2, "filter_order": 2}

Choice = dict[str, float]


class LaggedSettings(ReachSettings):
    lag_s: float = Field(
        default=0.1, ge=0, le=1, title="Lags (s)", description="The past that each point sees"
    )


class LaggedDecoder(RegressingDecoder):
    Settings = LaggedSettings
    default_window_s = (0.0, 4.0)
    recipes: ClassVar[dict[str, dict[str, Any]]] = {"paper": PAPER_PREPROCESSING}
    target_settings = SLOW_BAND
    settings: LaggedSettings

    @abstractmethod
    def choices(self) -> list[Choice]:
        """What the inner folds choose between."""

    @abstractmethod
    def solver(self, features: Array, velocities: Array) -> Callable[[Choice], Tensors]:
        """For points × features and points × axes. The work that choices share is done once."""

    @abstractmethod
    def apply(self, fitted: Tensors, features: Array) -> Array:
        """Points × axes."""

    def fit_velocities(
        self, windows: Array, velocities: Array, training: TrainingSet, report: Report
    ) -> None:
        # A flat channel is not blown up to the size of the others.
        sizes = np.median(windows.std(axis=2), axis=0)
        self.tensors["scale_uv"] = np.maximum(sizes, 0.01 * sizes.max())[:, None]
        features, wanted = self._features(windows), velocities[:, :, self._points].swapaxes(1, 2)

        def errors(fitted: list[int], valid: list[int]) -> Iterator[float]:
            solve = self.solver(np.vstack(list(features[fitted])), np.vstack(list(wanted[fitted])))
            inputs, targets = np.vstack(list(features[valid])), np.vstack(list(wanted[valid]))
            for choice in self.choices():
                yield float(np.square(self.apply(solve(choice), inputs) - targets).sum())

        totals, folds = np.zeros(len(self.choices())), training.inner_folds()
        for at, (fitted, valid) in enumerate(folds):
            report(Progress(at / (len(folds) + 1), "choosing the penalty"))
            if fitted:
                totals += list(errors(fitted, valid))
        best = self.choices()[totals.argmin()]
        self.tensors.update(self.solver(np.vstack(list(features)), np.vstack(list(wanted)))(best))
        self.details.update(best)

    def regress(self, windows: Array) -> Array:
        decoded = (self.apply(self.tensors, features).T for features in self._features(windows))
        return np.array([at_points(one, self.window_samples) for one in decoded])

    @property
    def _points(self) -> np.ndarray:
        count = max(round(self.window_samples / self.rate_hz / STEP_S), 1)
        return np.ceil(np.arange(1, count + 1) * self.window_samples / count).astype(int) - 1

    def _features(self, windows: Array) -> Array:
        """Windows × points × features. Before its start, a window holds its first sample."""
        n_lags = round(self.settings.lag_s * self.rate_hz)
        padded = np.pad(windows / self.tensors["scale_uv"], ((0, 0), (0, 0), (n_lags, 0)), "edge")
        lagged = sliding_window_view(padded, n_lags + 1, axis=2)[:, :, self._points]
        return lagged.swapaxes(1, 2).reshape(len(windows), len(self._points), -1)


class Mlr(LaggedDecoder):
    title = "Multiple linear regression"
    summary = "Velocity as a weighted sum of the newest samples. It cannot see band power."

    def choices(self) -> list[Choice]:
        return [{"penalty": 10.0**power} for power in range(3, -5, -1)]

    def solver(self, features: Array, velocities: Array) -> Callable[[Choice], Tensors]:
        # Plain least squares collapses on an average reference, so this is ridge regression.
        centre, mean = features.mean(axis=0), velocities.mean(axis=0)
        centred = features - centre
        powers, directions = np.linalg.eigh(centred.T @ centred / len(centred))
        along = directions.T @ (centred.T @ velocities) / len(centred)

        def solve(choice: Choice) -> Tensors:
            weights = directions @ (along / (powers + choice["penalty"])[:, None])
            return {"weights": weights, "bias": mean - centre @ weights}

        return solve

    def apply(self, fitted: Tensors, features: Array) -> Array:
        return features @ fitted["weights"] + fitted["bias"]


class KrrSettings(LaggedSettings):
    centres: int = Field(
        default=500,
        ge=10,
        le=5000,
        title="Kernel centres",
        description="Training points, drawn at random, on which the kernel is built",
    )


class Krr(LaggedDecoder):
    title = "Kernel ridge regression"
    summary = "Velocity from the newest samples, through a Gaussian kernel."
    Settings = KrrSettings
    settings: KrrSettings

    def choices(self) -> list[Choice]:
        return [{"penalty": 10.0**power} for power in range(-1, -7, -1)]

    def solver(self, features: Array, velocities: Array) -> Callable[[Choice], Tensors]:
        """Nyström's method: every point is fitted, with weights on some of them."""
        order = np.random.default_rng(self.setup.seed).permutation(len(features))
        centres = features[order[: self.settings.centres]]
        width = np.array([2 * features.var(axis=0).sum()])  # the mean square of a distance
        powers, directions = np.linalg.eigh(_kernel(centres, centres, width))
        basis = directions / np.sqrt(np.maximum(powers, 1e-8))
        mean, gram, moment = velocities.mean(axis=0), 0 * basis, 0 * velocities[: len(centres)]
        for rows in np.array_split(order, len(order) // 4096 + 1):
            likeness = _kernel(features[rows], centres, width)
            gram += likeness.T @ likeness / len(order)
            moment += likeness.T @ (velocities[rows] - mean) / len(order)
        gram = basis.T @ gram @ basis

        def solve(choice: Choice) -> Tensors:
            ridged = gram + choice["penalty"] * np.eye(len(gram))
            weights = basis @ np.linalg.solve(ridged, basis.T @ moment)
            return {"centres": centres, "width": width, "weights": weights, "bias": mean}

        return solve

    def apply(self, fitted: Tensors, features: Array) -> Array:
        likeness = _kernel(features, fitted["centres"], fitted["width"])
        return likeness @ fitted["weights"] + fitted["bias"]


def _kernel(points: Array, centres: Array, width: Array) -> Array:
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1) - 2 * points @ centres.T
    return np.exp(-np.maximum(squares, 0) / width)
