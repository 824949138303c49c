"""Probabilities that mean what they say, so that one threshold suits every model."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SCALES = np.geomspace(0.01, 100, 161)


def softmax(scores: Array) -> Array:
    """Turn scores into probabilities.

    Parameters
    ----------
    scores : ndarray, shape (..., n_classes)
        Logits, of any size.

    Returns
    -------
    ndarray, shape (..., n_classes)
        It sums to 1 along the last axis.
    """
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def soft_targets(counts: NDArray[np.int64]) -> Array:
    """A row for each true class. Even a perfect record on a few trials is short of certainty."""
    doubt = 1 / (counts.mean() + len(counts))
    return doubt + (1 - len(counts) * doubt) * np.eye(len(counts))


def sharpness(scores: Array, classes: NDArray[np.int64]) -> float:
    """The factor that makes held-out scores (trials × classes) into the best probabilities.

    It is positive, so it never changes which class wins. Scores that are no better than chance
    get a tiny one, and with it no confident decisions. A row of zeros is a trial that no fold
    held out.
    """
    scored = scores.any(axis=1)
    if len(np.unique(classes[scored])) == scores.shape[1]:
        scores, classes = scores[scored], classes[scored]
    counts = np.bincount(classes)
    targets = soft_targets(counts)[classes] / counts[classes, None]
    losses = [-(targets * np.log(softmax(scale * scores) + 1e-300)).sum() for scale in SCALES]
    return float(SCALES[np.argmin(losses)])
