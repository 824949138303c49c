"""How much each member counts, and how sure the blend may be, from held-out scores alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decoding.calibration import soft_targets, softmax
from decoding.decoders.auto.members import Array, Indices, Split
from decoding.features.ridge import balance

SHARE_SPREAD = 1.0  # the prior's standard deviation for the logarithm of a share
# Factors from scores of size 1 to logits, and the belief in each before any trial is seen.
SCALES = np.linspace(0.01, 6, 300)
USUAL_SCALE = 0.7


@dataclass(frozen=True)
class Blend:
    shares: Array  # by member; they sum to 1
    factors: Array  # by member: the sum of their scores times these is the logits


def blend(held_out: Array, classes: Indices, folds: Sequence[Split], expected: Array) -> Blend:
    """`held_out` is members × trials × classes. Shares start as `expected`, and move only as far
    as the trials can justify: picking the best member on a few dozen trials picks noise."""
    scored = held_out.any(axis=2).all(axis=0)
    if len(np.unique(classes[scored])) < held_out.shape[2]:
        return Blend(expected, SCALES[0] * expected)
    sizes = np.sqrt(np.square(held_out[:, scored]).mean(axis=(1, 2)))
    scores = held_out / sizes[:, None, None]

    def shares_from(chosen: Indices) -> Array:
        return _shares(scores[:, chosen], classes[chosen], expected)

    # The shares flatter the trials that chose them, so sureness is judged one level further out.
    every, nested = np.flatnonzero(scored), np.zeros(held_out.shape[1:])
    for _, valid in folds:
        nested[valid] = np.tensordot(shares_from(np.setdiff1d(every, valid)), scores[:, valid], 1)
    size = np.sqrt(np.square(nested[scored]).mean())
    shares = shares_from(every)
    return Blend(shares, _scale(nested[scored] / size, classes[scored]) / size * shares / sizes)


def _shares(scores: Array, classes: Indices, expected: Array) -> Array:
    """By how closely the blend's scores follow the classes, as if their errors were Gaussian.

    Unlike a count or a log loss, that still tells members apart when all of them are right.
    """
    from scipy.optimize import minimize

    n_classes = scores.shape[2]
    if not len(classes):
        return expected
    roots = np.sqrt(balance(classes))[:, None]
    targets = (roots * (np.eye(n_classes)[classes] - 1 / n_classes)).ravel()
    rows = (roots * scores).reshape(len(scores), -1)
    agreements, overlaps = rows @ targets / np.linalg.norm(targets), rows @ rows.T
    freedom = len(classes) * (n_classes - 1)

    def loss(moves: Array) -> tuple[float, Array]:
        shares = softmax(np.log(expected) + moves)
        agreement, power = max(shares @ agreements, 0), shares @ overlaps @ shares + 1e-12
        unexplained = 1 + 1e-6 - agreement**2 / power
        slopes = agreement / power * (agreement / power * overlaps @ shares - agreements)
        gradient = freedom / unexplained * shares * (slopes - shares @ slopes)
        misfit = freedom / 2 * np.log(unexplained)
        return misfit + moves @ moves / 2 / SHARE_SPREAD**2, gradient + moves / SHARE_SPREAD**2

    start = np.zeros(len(expected))
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(-20, 20)] * len(start))
    return softmax(np.log(expected) + best.x)


def _scale(scores: Array, classes: Indices) -> float:
    """The posterior mean. The best fit would swing between none and certainty on ten trials."""
    targets = soft_targets(np.bincount(classes))[classes] * balance(classes)[:, None]
    fits = (targets * np.log(softmax(SCALES[:, None, None] * scores) + 1e-300)).sum(axis=(1, 2))
    return float(softmax(fits - SCALES / USUAL_SCALE) @ SCALES)
