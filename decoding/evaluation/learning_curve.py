"""Accuracy against trials so far, and whether recording more is likely to help.

A quick linear model stands in for the decoder, so that the answer takes a moment and no PyTorch.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.dataset import Labelled, TrainingSet, Trial, clear_of, count_classes
from decoding.features.covariance import Matrices, inverse_root, shrunk_covariances, tangent_vectors
from decoding.metrics import scores
from decoding.plan import Plan
from decoding.preprocessing.filters import Butterworth, SignalPath
from decoding.preprocessing.stretches import stretches_holding
from decoding.progress import Report, portion, silent
from decoding.trials.collection import collect
from decoding.trials.defaults import with_defaults
from decoding.trials.whole_files import files_by_class

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

PATH = SignalPath(100.0, (Butterworth(8, 30),))
FOLDS = 5
SHARES = (0.25, 0.5, 0.75, 1.0)  # of each fold's training trials
HALF = SHARES.index(0.5)
DRAWS = 12
RIDGE = 0.1  # of a trial's mean squared distance from the centre
FEWEST_TO_JUDGE = 15  # trials of each class
SMALL_GAIN = 0.03

VERDICTS = {
    "early": f"Too early to say. That takes {FEWEST_TO_JUDGE} trials of each class.",
    "chance": "Not above chance so far. Check the electrodes and that the task is understood, "
    "or try executed movement. More of the same may not help.",
    "rising": "Above chance, and more trials may still help.",
    "enough": "More trials are unlikely to help much: the second half added under "
    f"{100 * SMALL_GAIN:.0f} points.",
}


def learning_curve(
    data: Sequence[Labelled], window_s: tuple[float, float] | None = None, report: Report = silent
) -> dict[str, Any]:
    plan = with_defaults(Plan.parse({"decoder": "tangent", "window_s": window_s}), data)
    found = collect(plan, data, portion(report, 0, 0.2))
    if files_by_class(found.trials):
        raise InputError(
            "Each class has recordings of its own, so a curve over their trials would show how "
            "the recordings differ. Score them with `evaluate`, which holds out whole ones."
        )
    training = TrainingSet(found.trials)
    covariances = _covariances(found.trials, found.channels, plan, portion(report, 0.2, 1))
    return {
        **curve_of(covariances, training.class_indices, _folds(found.trials)),
        "trial_counts": count_classes(found.trials, training.classes),
        "channels": list(found.channels),
        "simulated": found.simulated,
        "optimistic": True,  # once it has been looked at to decide when to stop
        "warnings": list(found.warnings),
    }


def curve_of(
    covariances: Matrices, classes: Indices, folds: Sequence[tuple[Indices, Indices]]
) -> dict[str, Any]:
    """Every point is scored on the same held-out trials, so their differences are not luck's."""
    counts, rng = np.bincount(classes), np.random.default_rng(0)
    named = np.zeros((len(SHARES), DRAWS, len(classes)), dtype=np.int64)
    sizes = np.zeros(len(SHARES))
    for fitted, held in folds:
        powers = np.trace(covariances[fitted], axis1=1, axis2=2)[:, None, None]
        centre = (covariances[fitted] / powers).mean(axis=0)
        vectors = tangent_vectors(covariances, inverse_root(centre))
        for at, share in enumerate(SHARES):
            for draw in range(DRAWS if share < 1 else 1):
                some = _some(fitted, classes, share, rng)
                named[at, draw:, held] = _classify(vectors[some], classes[some], vectors[held])[
                    :, None
                ]
            sizes[at] += len(some) / len(folds)
    weights = 1 / (len(counts) * counts[classes])
    right = (named == classes).mean(axis=1)
    accuracies, gains = right @ weights, right[-1] - right[HALF]
    gain = float(gains @ weights)
    doubt = float(np.linalg.norm((gains - gain) * weights))
    confusion = np.zeros((len(counts), len(counts)), dtype=np.int64)
    np.add.at(confusion, (classes, named[-1, 0]), 1)
    accuracy, (low, high) = scores.balanced_accuracy(confusion), scores.interval_95(confusion)
    chance = scores.chance_threshold(counts.tolist())
    if counts.min() < FEWEST_TO_JUDGE:
        verdict = "early"
    elif not scores.above_chance(accuracy, chance):
        verdict = "chance"
    else:
        # The figure is looked at after every trial, so it must clear chance by its whole interval.
        verdict = "enough" if low > chance and gain + doubt < SMALL_GAIN else "rising"
    return {
        "verdict": verdict,
        "advice": VERDICTS[verdict],
        "n_trials": len(classes),
        "balanced_accuracy": accuracy,
        "ci95": [low, high],
        "chance_threshold": chance,
        "gain": gain,
        "points": [
            {"trials": round(size), "balanced_accuracy": float(score)}
            for size, score in zip(sizes, accuracies, strict=True)
        ],
    }


def _covariances(
    trials: Sequence[Trial], channels: Sequence[str], plan: Plan, report: Report
) -> Matrices:
    spans = [trial.window for trial in trials]
    length = int((plan.trial_window_s[1] - plan.trial_window_s[0]) * PATH.rate_hz + 1e-9)
    windows = []
    for span, stretch in zip(spans, stretches_holding(spans, channels, PATH, report), strict=True):
        assert stretch is not None, "a trial's window is finite and holds no gap"
        windows.append(stretch.signal[:, : stretch.count_before(span.stop)][:, -length:])
    return np.array([shrunk_covariances(window) for window in windows])


def _folds(trials: Sequence[Trial]) -> list[tuple[Indices, Indices]]:
    """Contiguous blocks, without the training trials that touch them."""
    folds = []
    for held in np.array_split(np.arange(len(trials)), FOLDS):
        clear = set(clear_of(trials, [trials[at] for at in held]))
        fitted = np.array([at for at, trial in enumerate(trials) if trial in clear], np.int64)
        if not len(fitted):
            raise InputError(
                "The trials' windows overlap too much to hold any out. Give a shorter window."
            )
        folds.append((fitted, held))
    return folds


def _some(fitted: Indices, classes: Indices, share: float, rng: np.random.Generator) -> Indices:
    groups = [fitted[classes[fitted] == index] for index in np.unique(classes[fitted])]
    return np.concatenate([rng.permutation(g)[: max(round(share * len(g)), 1)] for g in groups])


def _classify(vectors: Array, classes: Indices, unseen: Array) -> Indices:
    """Ridge regression on the classes, each of which counts the same."""
    present, places, counts = np.unique(classes, return_inverse=True, return_counts=True)
    weights = len(classes) / (len(present) * counts[places])
    centre = np.average(vectors, axis=0, weights=weights)
    centred = vectors - centre
    kernel = centred @ centred.T
    penalty = np.diag(RIDGE * max(kernel.diagonal().mean(), 1e-12) / weights)
    shares = np.linalg.solve(kernel + penalty, np.eye(len(present))[places] - 1 / len(present))
    return present[((unseen - centre) @ centred.T @ shares).argmax(axis=1)]
