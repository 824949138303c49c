"""What slow frontal activity alone predicts. If it tells the class, gaze may be the cause."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import Fold, Trial, sources_of
from decoding.preprocessing.filters import Butterworth, SignalPath
from decoding.preprocessing.stretches import Stretch, stretches_holding
from decoding.progress import Progress, Report, portion
from decoding.velocity.measured import measured_velocity

FRONTAL = ("Fp1", "Fp2", "AF7", "AF8", "F7", "F8")
SLOW = SignalPath(50.0, (Butterworth(0, 4.0),))
BASELINE_S = 0.5
BINS = 12
POINT_S, LAGS = 0.1, 4  # a velocity is regressed this often, on the newest of these points


def frontal_channels(trials: Sequence[Trial]) -> list[str]:
    recordings = [source.recording for source in sources_of(trials)]
    return [name for name in FRONTAL if all(name in one.eeg_channels for one in recordings)]


def predict_from_eyes(
    trials: Sequence[Trial], folds: Sequence[Fold], channels: Sequence[str], report: Report
) -> list[str]:
    """A class for each held-out trial, fold after fold."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    windows = [trial.window for trial in trials]
    stretches = stretches_holding(windows, channels, SLOW, portion(report, 0, 0.8))
    features = {
        trial: np.zeros(len(channels) * BINS) if stretch is None else _shifts(trial, stretch)
        for trial, stretch in zip(trials, stretches, strict=True)
    }
    predicted: list[str] = []
    for fold in folds:
        report(Progress(0.8, "fitting"))
        classifier = make_pipeline(
            StandardScaler(), LogisticRegression(class_weight="balanced", max_iter=1000)
        )
        classifier.fit([features[t] for t in fold.training.trials], fold.training.class_indices)
        indices = classifier.predict([features[trial] for trial in fold.test])
        predicted += [fold.training.classes[index] for index in indices]
    return predicted


def regress_from_eyes(
    trials: Sequence[Trial],
    folds: Sequence[Fold],
    channels: Sequence[str],
    targets: Sequence[str],
    report: Report,
) -> dict[Trial, tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each held-out trial: the velocity that the eyes suggest, and the measured one."""
    from sklearn.linear_model import Ridge
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    # A fold may train on trials that it has cut short.
    trials = list(dict.fromkeys([*trials, *(t for fold in folds for t in fold.training.trials)]))
    windows = [trial.window for trial in trials]
    stretches = stretches_holding(windows, channels, SLOW, portion(report, 0, 0.8))
    features, measured = {}, {}
    for trial, window, stretch in zip(trials, windows, stretches, strict=True):
        points = max(round((window.stop - window.start) / window.recording.rate_hz / POINT_S), 2)
        blank = np.zeros((points, len(channels) * LAGS))
        features[trial] = blank if stretch is None else _lagged(trial, stretch, points)
        measured[trial] = measured_velocity(window, targets, points)
    pairs = {}
    for fold in folds:
        report(Progress(0.8, "fitting"))
        learnt = fold.training.trials
        ridge = make_pipeline(StandardScaler(), Ridge()).fit(
            np.vstack([features[t] for t in learnt]), np.vstack([measured[t].T for t in learnt])
        )
        for trial in fold.test:
            decoded = ridge.predict(features[trial]).reshape(-1, len(targets))
            pairs[trial] = decoded.T, measured[trial]
    return pairs


def _lagged(trial: Trial, stretch: Stretch, points: int) -> NDArray[np.float64]:
    """Points × features: departures from where the window began, and their recent past."""
    first, last = (stretch.count_before(at) for at in (trial.window.start, trial.window.stop))
    ends = np.linspace(first, last, points + 1)[1:, None] - 1
    places = np.maximum(ends - np.arange(LAGS) * POINT_S * SLOW.rate_hz, 0).astype(int)
    shifts = stretch.signal[:, places] - stretch.signal[:, first, None, None]
    return shifts.swapaxes(0, 1).reshape(points, -1)


def _shifts(trial: Trial, stretch: Stretch) -> NDArray[np.float64]:
    """Mean departures from the baseline, in equal bins from the cue to the window's end.

    They start at the cue even when the window starts later, since that is when the eyes move.
    """
    cue = min(round(trial.onset_s * trial.window.recording.rate_hz), trial.window.start)
    first, last = stretch.count_before(cue), stretch.count_before(trial.window.stop)
    # Straight after a gap, the first sample is the only baseline there is.
    before = stretch.signal[:, max(first - round(BASELINE_S * SLOW.rate_hz), 0) : max(first, 1)]
    shifts = stretch.signal[:, first:last] - before.mean(axis=1, keepdims=True)
    if shifts.shape[1] < BINS:
        shifts = np.repeat(shifts, BINS, axis=1)
    return np.concatenate([part.mean(axis=1) for part in np.array_split(shifts, BINS, axis=1)])
