import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def ridge(rows: Array, targets: Array, penalty: float) -> Array:
    """Penalised least squares, in whichever form is the smaller."""
    loading = penalty * np.eye(min(rows.shape))
    if len(rows) < rows.shape[1]:
        return np.asarray(rows.T @ np.linalg.solve(rows @ rows.T + loading, targets))
    return np.asarray(np.linalg.solve(rows.T @ rows + loading, rows.T @ targets))


def balance(classes: NDArray[np.int64]) -> Array:
    """A weight for each row, of mean 1, with which every class counts the same."""
    counts = np.bincount(classes)
    return len(classes) / np.count_nonzero(counts) / counts[classes]
