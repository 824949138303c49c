"""The network's answer, averaged with those of linear discriminants of log power.

On a few dozen trials each of them errs in its own way, so their mean does better than a choice.
"""

from collections.abc import Callable, Sequence

import numpy as np

from decoding.calibration import sharpness
from decoding.decoders.base import Array, Tensors
from decoding.features.covariance import shrunk_covariances
from decoding.features.regularised_csp import TINY, Folds, Indices, usable_folds

# From the rows that may be learnt from, to each discriminant's own rows and every row's features.
Views = Callable[[list[int]], Sequence[tuple[list[int], Array]]]


def blend(
    views: Views,
    final: Sequence[tuple[list[int], Array]],
    classes: Indices,
    folds: Folds,
    logits: Array,
) -> Tensors:
    """Equal shares for all, together as sure as the discriminants' record on the folds allows."""
    held_out, judged = np.zeros_like(logits), np.zeros(len(classes), dtype=bool)
    for fitted, valid in usable_folds(folds, range(len(classes)), classes):
        inner = views(fitted)
        weights, bias = _joined(inner, classes)
        held_out[valid] = np.hstack([features[valid] for _, features in inner]) @ weights.T + bias
        judged[valid] = True
    if set(classes[judged]) != set(classes):  # with no record, nothing is sure
        held_out, judged = 0 * held_out, np.ones_like(judged)
    share = sharpness(held_out[judged], classes[judged]) * len(final) / (len(final) + 1)
    weights, bias = _joined(final, classes)
    # A network that has learnt little is not turned up to match.
    network_weight = np.array([share / max(_spread(logits), 0.5)])
    return {"weights": share * weights, "bias": share * bias, "network_weight": network_weight}


def discriminant(features: Array, classes: Indices) -> tuple[Array, Array]:
    """Weights and a bias for each class, all taken as equally likely."""
    means = np.array([features[classes == at].mean(axis=0) for at in range(classes.max() + 1)])
    within = shrunk_covariances((features - means[classes]).T)
    centre = means.mean(axis=0)
    weights = np.linalg.solve(within, (means - centre).T).T
    return weights, -(weights * (means + centre)).sum(axis=1) / 2


def _joined(views: Sequence[tuple[list[int], Array]], classes: Indices) -> tuple[Array, Array]:
    """A discriminant for each view, of the same spread, as one over all their features."""
    parts = []
    for rows, features in views:
        weights, bias = discriminant(features[rows], classes[rows])
        size = len(views) * max(_spread(features[rows] @ weights.T + bias), TINY)
        parts.append((weights / size, bias / size))
    return np.hstack([weights for weights, _ in parts]), np.sum([bias for _, bias in parts], axis=0)


def _spread(scores: Array) -> float:
    return float(scores.std(axis=1).mean())
