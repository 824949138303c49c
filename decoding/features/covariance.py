"""Covariance geometry in plain NumPy.

Importing pyRiemann loads PyTorch and takes seconds, so a fitted model runs on these instead.
"""

import numpy as np
from numpy.typing import NDArray

Matrices = NDArray[np.float64]  # ... × channels × channels


def shrunk_covariances(windows: NDArray[np.float64]) -> Matrices:
    """Oracle approximating shrinkage: positive definite even for flat or dependent channels."""
    n_channels, n_samples = windows.shape[-2:]
    centred = windows - windows.mean(axis=-1, keepdims=True)
    plain = centred @ centred.swapaxes(-1, -2) / n_samples
    power = np.trace(plain, axis1=-2, axis2=-1)[..., None, None] / n_channels
    square = np.mean(plain**2, axis=(-2, -1), keepdims=True)
    spread = (n_samples + 1) * (square - power**2 / n_channels)
    shrinkage = np.divide(square + power**2, spread, out=np.ones_like(spread), where=spread > 0)
    shrinkage = np.minimum(shrinkage, 1)
    return (1 - shrinkage) * plain + shrinkage * np.maximum(power, 1e-20) * np.eye(n_channels)


def inverse_root(matrix: Matrices) -> Matrices:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors / np.sqrt(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def tangent_vectors(covariances: Matrices, whitener: Matrices) -> NDArray[np.float64]:
    """Map to the tangent space at the matrix whose `inverse_root` is `whitener`."""
    values, vectors = np.linalg.eigh(whitener @ covariances @ whitener)
    logs = np.log(np.maximum(values, np.finfo(float).tiny))
    mapped = (vectors * logs[..., None, :]) @ vectors.swapaxes(-1, -2)
    rows, columns = np.triu_indices(len(whitener))
    return mapped[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
