"""A plain causal decoder of a cursor's velocity, to calibrate the simulated participant with."""

from collections.abc import Sequence

import numpy as np
from scipy import signal
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import GroupKFold
from sklearn.preprocessing import StandardScaler

from decoding.recording import Recording

LAGS_S = (0.0, 0.05, 0.1)
STEP_S = 0.125
LOW_PASS_HZ = 1.0
PENALTIES = np.logspace(-4, 1, 6)  # for each row
FOLDS = 5


def causal_correlations(recording: Recording, targets: Sequence[str]) -> dict[str, float]:
    """By target, over all the held-out trials joined, those along the other axis included."""
    rate_hz = recording.rate_hz
    eeg = recording.read().astype(float)
    low_pass = signal.butter(2, LOW_PASS_HZ, fs=rate_hz, output="sos")
    slow = signal.sosfilt(low_pass, eeg - eeg[:, :1])
    spans = [
        np.arange(event.onset_s + max(LAGS_S), event.onset_s + event.duration_s, STEP_S)
        for event in recording.events
    ]
    samples = np.round(np.concatenate(spans) * rate_hz).astype(int)
    trials = np.repeat(np.arange(len(spans)), [len(span) for span in spans])
    features = np.vstack([slow[:, samples - round(lag_s * rate_hz)] for lag_s in LAGS_S]).T
    measured = recording.read(targets)[:, samples].T
    decoded = np.empty_like(measured)
    blocks = trials * min(FOLDS, len(spans)) // len(spans)
    for block in np.unique(blocks):
        held = blocks == block
        scale = StandardScaler().fit(features[~held])
        inner = list(GroupKFold(2).split(features[~held], groups=trials[~held]))
        ridge = RidgeCV(PENALTIES * np.sum(~held), cv=inner, scoring="neg_mean_squared_error")
        ridge.fit(scale.transform(features[~held]), measured[~held])
        decoded[held] = ridge.predict(scale.transform(features[held]))
    return {
        name: float(np.corrcoef(decoded[:, axis], measured[:, axis])[0, 1])
        for axis, name in enumerate(targets)
    }
