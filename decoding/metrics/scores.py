"""Balanced accuracy and its statistics. Classes may be of any sizes.

A confusion matrix has a row for each true class. Rows without trials are passed over.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from common.statistics import wilson_interval

Confusion = NDArray[np.int64]

TIE = 1e-9  # scores closer than this are the same score
FAR_BELOW_P = 0.01


def confusion_matrix(
    true: Sequence[str], predicted: Sequence[str], classes: Sequence[str]
) -> Confusion:
    matrix = np.zeros((len(classes), len(classes)), dtype=np.int64)
    for row, column in zip(true, predicted, strict=True):
        matrix[classes.index(row), classes.index(column)] += 1
    return matrix


def _recalls(confusion: Confusion) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    counts = confusion.sum(axis=1)
    return np.diag(confusion)[counts > 0] / counts[counts > 0], counts[counts > 0]


def balanced_accuracy(confusion: Confusion) -> float:
    return float(_recalls(confusion)[0].mean())


def interval_95(confusion: Confusion) -> tuple[float, float]:
    """Each class's Wilson interval, combined by recovering the variances from their limits.

    A small class widens it as it should, which an interval on the total count would miss.
    """
    recalls, counts = _recalls(confusion)
    hits = np.rint(recalls * counts).astype(int)
    lows, highs = np.transpose(list(map(wilson_interval, hits.tolist(), counts.tolist())))
    below = np.linalg.norm(recalls - lows) / len(counts)
    above = np.linalg.norm(highs - recalls) / len(counts)
    return max(float(recalls.mean() - below), 0.0), min(float(recalls.mean() + above), 1.0)


def chance_threshold(counts: Sequence[int]) -> float:
    """The balanced accuracy that guessing exceeds at most one time in twenty."""
    scores, chances = _guessing(counts, _luckiest_guesses(counts))
    return float(scores[np.searchsorted(np.cumsum(chances), 0.95)])


def above_chance(score: float, threshold: float) -> bool:
    return score > threshold + TIE


def far_below_chance(confusion: Confusion) -> bool:
    """Whether the score is lower than guessing plausibly gets, and by a wide margin."""
    counts = confusion.sum(axis=1)
    if np.count_nonzero(counts) < 2:  # always naming the other class would do it
        return False
    present = counts[counts > 0].tolist()
    score, chance = balanced_accuracy(confusion), 1 / len(confusion)
    scores, chances = _guessing(present, [chance] * len(present))
    return score <= 0.7 * chance and bool(chances[scores <= score + TIE].sum() < FAR_BELOW_P)


def _luckiest_guesses(counts: Sequence[int]) -> list[float]:
    """How often to name each class so that the score varies most: evenly, for even classes."""
    sizes = np.array(counts, dtype=float)
    named = np.ones(len(sizes), dtype=bool)
    while True:
        rates = (1 - (named.sum() - 2) * sizes / sizes[named].sum()) / 2
        if (rates[named] >= 0).all():
            return np.where(named, rates, 0).tolist()
        named &= rates >= 0


def _guessing(
    counts: Sequence[int], rates: Sequence[float]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The scores, in order, of a guesser who names each class at its rate, and their chances."""
    from scipy.stats import binom

    scores, chances = np.zeros(1), np.ones(1)
    for count, rate in zip(counts, rates, strict=True):
        hits = np.arange(count + 1)
        odds = binom.pmf(hits, count, rate)
        hits, odds = hits[odds > 1e-15], odds[odds > 1e-15]
        sums = np.add.outer(scores, hits / count / len(counts)).ravel()
        # Exact while that is cheap; after that, scores within 0.0001 are merged.
        scores, places = np.unique(sums.round(12 if len(sums) < 1e5 else 4), return_inverse=True)
        chances = np.bincount(places, np.outer(chances, odds).ravel()).astype(np.float64)
    return scores, chances


def correlation(first: NDArray[np.floating], second: NDArray[np.floating]) -> float | None:
    """Pearson's r; None when either side never changes."""
    if np.ptp(first) == 0 or np.ptp(second) == 0:
        return None
    return float(np.corrcoef(first, second)[0, 1])
