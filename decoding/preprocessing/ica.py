"""Find the independent components that look like the eyes, and the matrix that removes them."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

EYE_CHANNELS = ("Fp1", "Fp2")
STAND_INS = ("Fpz", "AF7", "AF8", "AF3", "AF4")
LEAST_CORRELATION = 0.5  # of a component with an eye channel
LEAST_FRONTAL_SHARE = 0.7  # of its largest weight on the scalp, found at that channel
MOST_SAMPLES = 12_000
MOST_ITERATIONS = 100  # blinks separate in far fewer; the Gaussian remainder never settles


def eye_channels(available: Sequence[str]) -> tuple[str, ...]:
    """Fp1 and Fp2 or, on a headset with neither, its other channels on the forehead."""
    nearest = tuple(name for name in EYE_CHANNELS if name in available)
    return nearest or tuple(name for name in STAND_INS if name in available)


def eye_remover(signal: Array, eye_rows: Sequence[int], seed: int) -> tuple[Array, int]:
    """From filtered training samples: channels × channels, and how many components it removes."""
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    identity = np.eye(len(signal))
    chosen = np.random.default_rng(seed).permutation(signal.shape[1])[:MOST_SAMPLES]
    centred = signal[:, chosen] - signal[:, chosen].mean(axis=1, keepdims=True)
    covariance = centred @ centred.T / len(chosen)
    powers, directions = np.linalg.eigh(covariance)
    # Flat channels and an average reference leave fewer components than channels.
    floor = 1e-9 * powers[-1]
    kept = powers > floor
    live_rows = [row for row in eye_rows if covariance[row, row] > floor]
    if kept.sum() < 2 or not live_rows:
        return identity, 0
    whitener = (directions[:, kept] / np.sqrt(powers[kept])).T
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        ica = FastICA(whiten=False, max_iter=MOST_ITERATIONS, random_state=seed)
        unmixing = ica.fit((whitener @ centred).T).components_ @ whitener
    # The components have unit variance, so a pattern is their covariance with the channels.
    patterns = covariance @ unmixing.T
    at_eyes = np.abs(patterns[live_rows])
    alike = at_eyes >= LEAST_CORRELATION * np.sqrt(np.diag(covariance)[live_rows, None])
    frontal = at_eyes >= LEAST_FRONTAL_SHARE * np.abs(patterns).max(axis=0)
    ocular = (alike & frontal).any(axis=0)
    if ocular.all():  # nothing would be left
        return identity, 0
    return identity - patterns[:, ocular] @ unmixing[ocular], int(ocular.sum())
