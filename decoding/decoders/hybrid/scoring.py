"""The paper's rule for a right state, its statistics, and the commands at a threshold."""

from collections.abc import Iterable

import numpy as np

from decoding.decoders.hybrid.gate import Evidence, Gate
from decoding.decoders.hybrid.settings import STEP_S
from decoding.decoders.hybrid.sliding import Sliding
from decoding.features.regularised_csp import Indices
from decoding.recording import REST

THRESHOLDS = tuple(step / 100 for step in range(10, 100))


def state_confusion(sliding: Sliding, state_indices: Indices, decided: Indices) -> Indices:
    """Experiment A. A task is right if its windows name its state and otherwise only rest.

    The windows that lie between two tasks make a trial of rest.
    """
    n_states = state_indices.max() + 1
    confusion = np.zeros((n_states, n_states), dtype=np.int64)
    in_task = sliding.overlap * sliding.length > STEP_S / 2 * sliding.rate_hz
    gaps = sliding.nearest + (sliding.since_s > sliding.length / sliding.rate_hz)
    trials = np.where(in_task, sliding.nearest, -1 - gaps)
    for trial in np.unique(trials[sliding.each_second]):
        true = state_indices[sliding.trial_labels[trial]] if trial >= 0 else 0
        named = decided[sliding.each_second & (trials == trial)]
        wrong = named[(named != 0) & (named != true)]
        confusion[true, np.bincount(wrong).argmax() if len(wrong) else named.max()] += 1
    return confusion


def agreement(confusion: Indices) -> dict[str, float]:
    """Accuracy, Cohen's kappa, and its large-sample standard error."""
    total = max(int(confusion.sum()), 1)
    shares = confusion / total
    true, named = shares.sum(axis=1), shares.sum(axis=0)
    observed, chance = float(np.trace(shares)), min(float(true @ named), 1 - 1e-12)
    kappa = (observed - chance) / (1 - chance)
    # By the delta method: how far kappa moves with each cell.
    slopes = (np.eye(len(shares)) - (1 - kappa) * np.add.outer(named, true)) / (1 - chance)
    variance = (shares * slopes**2).sum() - (shares * slopes).sum() ** 2
    return {"accuracy": observed, "kappa": kappa, "se": float(np.sqrt(max(variance, 0) / total))}


def gated(
    evidence: Iterable[Evidence], threshold: float, window_s: float
) -> list[tuple[float, str]]:
    """The commands that a run would give at this threshold."""
    gate = Gate(threshold, window_s)
    return [(one.time_s, name) for one in evidence if (name := gate.command(one)) != REST]
