"""Ridge regression, with its penalty chosen on contiguous blocks of the rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

PENALTIES = 10.0 ** np.arange(2, -6, -1)  # against features of variance 1
BLOCKS = 5
DONOR_SHARES = (0.0, 0.25, 1.0, 4.0)  # what all the donors' rows weigh, against the person's


@dataclass(frozen=True)
class Ridge:
    weights: Array  # features × targets
    bias: Array
    penalty: float
    error: float  # on the blocks held out, where that of the targets' own mean is 1
    donor_share: float = 0.0


def fit_ridge(features: Array, targets: Array, from_donors: Array | None = None) -> Ridge:
    """Rows are in time order: neighbours are too alike to validate each other.

    `from_donors` has their features and targets side by side. They are fitted, never validated.
    """
    count = features.shape[1]
    centre = np.concatenate([features.mean(axis=0), targets.mean(axis=0)])
    table = np.hstack([features, targets]) - centre
    sizes = table.std(axis=0)
    # A flat channel is not blown up to the size of the others, and a still axis stays still.
    sizes[:count] = np.maximum(sizes[:count], max(0.01 * np.median(sizes[:count]), 1e-9))

    def moments_of(centred: Array) -> Array:
        rows = np.column_stack([centred / np.where(sizes > 0, sizes, 1), np.ones(len(centred))])
        return rows.T @ rows

    moments = [moments_of(block) for block in np.array_split(table, BLOCKS)]
    totals = [np.sum(moments, axis=0)]
    if from_donors is not None:
        donor_moments = moments_of(from_donors - centre) * len(table) / len(from_donors)
        totals = [totals[0] + share * donor_moments for share in DONOR_SHARES]
    errors = np.zeros((len(totals), len(PENALTIES)))
    for row, total in zip(errors, totals, strict=True):
        for held in moments:
            residuals = _residuals(total - held, count)
            row += (residuals * (held @ residuals)).sum(axis=(1, 2))
    share, best = np.unravel_index(errors.argmin(), errors.shape)
    weights = _residuals(totals[share], count)[best, :count] * sizes[count:] / sizes[:count, None]
    bias = centre[count:] - centre[:count] @ weights
    error = float(errors.min() / targets.size)
    return Ridge(weights, bias, float(PENALTIES[best]), error, DONOR_SHARES[share])


def _residuals(moments: Array, count: int) -> Array:
    """For each penalty, the matrix that takes a row (features, targets, 1) to its errors."""
    means = moments[-1, :-1] / moments[-1, -1]
    covariance = moments[:-1, :-1] / moments[-1, -1] - np.outer(means, means)
    powers, directions = np.linalg.eigh(covariance[:count, :count])
    along = directions.T @ covariance[:count, count:]
    weights = directions @ (along / (powers + PENALTIES[:, None])[:, :, None])
    less_targets = np.tile(-np.eye(along.shape[1]), (len(PENALTIES), 1, 1))
    bias = means[count:] - means[:count] @ weights
    return np.concatenate([weights, less_targets, bias[:, None]], axis=1)
