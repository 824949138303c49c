"""One member of the blend: ridge regression from one view's vectors to the classes.

What donors teach is a Gaussian prior on its weights. So their part is computed once, and the
result equals that of pooling all the trials.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.features.ridge import balance, ridge

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Split = tuple[list[int], list[int]]

# Against vectors whose mean square is 1. It is fixed: a few dozen trials cannot choose it.
PENALTY = 10.0
OWN_WEIGHT = 4.0  # of one of the person's trials, where another person's has 1
MOST_DIRECTIONS = 300


@dataclass(frozen=True)
class Mirror:
    """The left hand's trial, seen in a mirror, is much like the right hand's."""

    features: NDArray[np.intp]
    classes: Sequence[int]


@dataclass(frozen=True)
class Prior:
    weights: Array  # features × classes
    directions: Array  # features × some: where the donors' vectors vary most
    powers: Array  # the sum of squares along each

    def spread(self, vectors: Array) -> Array:
        """Times the root of the weights' covariance, which is least where donors have spoken."""
        change = (PENALTY + self.powers) ** -0.5 - PENALTY**-0.5
        return vectors * PENALTY**-0.5 + (vectors @ self.directions * change) @ self.directions.T


@dataclass(frozen=True)
class Fitted:
    weights: Array  # features × classes
    bias: Array
    held_out: Array  # trials × classes; zeros for a trial that no fold could score


def no_prior(n_features: int, n_classes: int) -> Prior:
    return Prior(np.zeros((n_features, n_classes)), np.zeros((n_features, 0)), np.zeros(0))


def learn_prior(
    people: Sequence[tuple[Array, Indices, float]], n_classes: int, mirror: Mirror | None
) -> Prior:
    """From each donor's vectors, their classes, and what one of those trials weighs."""
    tables = []
    for vectors, classes, weight in people:
        centred = (vectors - _centre(vectors, classes)) / _size(vectors)
        tables.append(_table(centred, classes, n_classes, weight, mirror))
    rows, targets = (np.vstack(parts) for parts in zip(*tables, strict=True))
    if len(rows) >= rows.shape[1]:
        powers, directions = np.linalg.eigh(rows.T @ rows)
    else:
        powers, mixes = np.linalg.eigh(rows @ rows.T)
        directions = rows.T @ mixes / np.sqrt(np.maximum(powers, 1e-9))
    kept = slice(-MOST_DIRECTIONS, None)
    return Prior(ridge(rows, targets, PENALTY), directions[:, kept], powers[kept])


def fit_member(
    vectors: Array, classes: Indices, folds: Sequence[Split], prior: Prior, mirror: Mirror | None
) -> Fitted:
    n_classes, size = prior.weights.shape[1], _size(vectors)

    def fitted_on(chosen: Sequence[int]) -> tuple[Array, Array]:
        centre = _centre(vectors[chosen], classes[chosen])
        centred = (vectors[chosen] - centre) / size
        rows, targets = _table(centred, classes[chosen], n_classes, OWN_WEIGHT, mirror)
        change = ridge(prior.spread(rows), targets - rows @ prior.weights, 1.0)
        weights = (prior.weights + prior.spread(change.T).T) / size
        return weights, -centre @ weights

    held_out = np.zeros((len(classes), n_classes))
    for fitted, valid in folds:
        if len(np.unique(classes[fitted])) == n_classes:
            weights, bias = fitted_on(fitted)
            held_out[valid] = vectors[valid] @ weights + bias
    return Fitted(*fitted_on(list(range(len(classes)))), held_out)


def _centre(vectors: Array, classes: Indices) -> Array:
    return balance(classes) @ vectors / len(classes)


def _size(vectors: Array) -> float:
    return max(float(np.sqrt(vectors.var(axis=0).sum())), 1e-9)


def _table(
    centred: Array, classes: Indices, n_classes: int, weight: float, mirror: Mirror | None
) -> tuple[Array, Array]:
    """Rows and targets for least squares, each times the root of its weight."""
    roots = np.sqrt(weight * balance(classes) / (2 if mirror else 1))[:, None]
    rows, targets = roots * centred, roots * (np.eye(n_classes)[classes] - 1 / n_classes)
    if mirror is None:
        return rows, targets
    images = rows[:, mirror.features], targets[:, list(mirror.classes)]
    return np.vstack([rows, images[0]]), np.vstack([targets, images[1]])
