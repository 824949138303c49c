"""The gaze branch: regularised CSP and its CNN, on each saccade or else on whole windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.decoders.hybrid.gaze import saccades
from decoding.decoders.hybrid.gaze.eyes import Eyes
from decoding.decoders.hybrid.gaze.saccades import Saccade, SaccadeFinder, windows_at
from decoding.decoders.hybrid.gestures import GAZE
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.hybrid.sliding import spread
from decoding.decoders.hybrid.training_data import TrainingData
from decoding.decoders.rcsp_cnn import classifier as rcsp
from decoding.decoders.rcsp_cnn.classifier import RcspClassifier, fit_rcsp
from decoding.features.regularised_csp import Indices
from decoding.progress import Report

LEAST_FOUND = 0.6  # of the training looks; under this, whole windows decide
LEAST_AGREEMENT = 0.1  # the classifier's probability for a look that the step suggests
EXAMPLES_EACH, JITTER = 120, 4


class GazeBranch:
    def __init__(self, settings: HybridSettings, tensors: Tensors) -> None:
        self.finder = part_of("finder", tensors)  # empty when whole windows decide
        classifier = part_of("classifier", tensors)
        self._classifier = (
            RcspClassifier(_recipe(settings), settings.rate_hz, classifier) if classifier else None
        )

    def probabilities(self, windows: Array) -> Array:
        """Windows × looks. For saccades' windows, a last column is for none of them."""
        if self._classifier is None:
            return np.ones((len(windows), 1))
        return self._classifier.probabilities(windows)

    def confirmed(self, saccade: Saccade, look: int) -> Array | None:
        """The mean of the step's opinion and the classifier's, unless the classifier objects."""
        probabilities = self.probabilities(saccade.window[None])[0]
        if not probabilities[look] >= LEAST_AGREEMENT:
            return None
        return (probabilities + np.eye(len(probabilities))[look]) / 2


@dataclass(frozen=True)
class _Examples:
    windows: Array
    classes: Indices
    finder: Tensors
    rows: Indices | None = None  # of the sliding windows, if that is what they are


def fit_gaze(
    data: TrainingData, donors: Sequence[TrainingData], report: Report
) -> tuple[Tensors, dict[str, Any]]:
    examples, details = None, {}
    if not data.settings.paper:
        examples = _at_saccades(data)
        details["looks_found"] = _share_found(data, examples.finder)
    if examples is None or details["looks_found"] < LEAST_FOUND:
        examples = _whole_windows(data)
    tensors = prefixed("finder", examples.finder)
    if not examples.classes.any():
        return tensors, details
    cut = _at_saccades if examples.finder else _whole_windows
    classifier, choices = fit_rcsp(
        data.adjusted(_recipe(data.settings)),
        examples.windows,
        examples.classes,
        data.settings.rate_hz,
        [] if examples.rows is None else data.folds_among(examples.rows),
        donors=((theirs.windows, theirs.classes) for theirs in map(cut, donors)),
        seed=data.setup.seed,
        report=report,
    )
    return tensors | prefixed("classifier", classifier), details | choices


def _recipe(settings: HybridSettings) -> rcsp.Recipe:
    return rcsp.PAPER_GAZE if settings.paper else rcsp.GAZE


def _labels(data: TrainingData) -> list[int]:
    return data.gestures.indices(data.gestures.of(GAZE))


def _whole_windows(data: TrainingData) -> _Examples:
    sliding = data.sliding
    each = [spread(sliding.each_second & (sliding.labels == at), 400) for at in _labels(data)]
    rows, classes = np.concatenate(each), np.repeat(range(len(each)), list(map(len, each)))
    return _Examples(sliding.windows(rows), classes, {}, rows)


def _at_saccades(data: TrainingData) -> _Examples:
    """Each cued look, as it was and with a blink or some rest added; then blinks and rest alone."""
    sliding, rng = data.sliding, np.random.default_rng(data.setup.seed)
    cues = [sliding.cues[sliding.trial_labels == label] for label in _labels(data)]
    finder, places = saccades.fit_saccades(sliding, cues)
    slow = saccades.slow_signal(sliding, finder["fade"])

    def near(centres: Indices, within: int, count: int) -> Array:
        chosen = np.resize(centres, count) + rng.integers(-within, within + 1, count)
        return windows_at(slow, np.clip(chosen, saccades.BEFORE, slow.shape[1] - saccades.AFTER))

    ends = sliding.ends[sliding.resting] if sliding.resting.any() else sliding.ends
    idle = near(rng.permutation(ends) - sliding.length // 2, sliding.length // 8, 8 * EXAMPLES_EACH)
    sizes = np.abs(finder["axes"][: finder["looks"].shape[1]] @ idle).max(axis=(1, 2))
    blinks = idle[np.argsort(sizes)[-2 * EXAMPLES_EACH :]]

    def some(windows: Array, largest: float) -> Array:
        scales = rng.uniform(0.3, largest, (EXAMPLES_EACH, 1, 1))
        return scales * windows[rng.integers(len(windows), size=EXAMPLES_EACH)]

    each = [
        rng.uniform(0.7, 1.4, (EXAMPLES_EACH, 1, 1)) * near(found, JITTER, EXAMPLES_EACH)
        + some(blinks, 1.3) * rng.integers(2, size=(EXAMPLES_EACH, 1, 1))
        for found in places
    ]
    each.append(some(blinks, 2.5))
    return _Examples(np.concatenate(each), np.repeat(range(len(each)), EXAMPLES_EACH), finder)


def _share_found(data: TrainingData, finder: Tensors) -> float:
    """Of the cued looks, those that would have been named."""
    sliding, labels = data.sliding, _labels(data)
    found = []
    for first, last in sliding.pieces:
        eyes = Eyes(finder, data.settings.longest_look_s)
        jumps, _ = SaccadeFinder(finder).push(sliding.wide[:, first:last])
        found += [(first + one.at, eyes.jump(one.step, one.at / sliding.rate_hz)) for one in jumps]
    hits = [
        any(look == labels.index(label) and -30 <= at - cue <= 200 for at, look in found)
        for cue, label in zip(sliding.cues.tolist(), sliding.trial_labels.tolist(), strict=True)
        if label in labels
    ]
    return float(np.mean(hits))
