"""The gaze branch: regularised CSP and its CNN, on each saccade or else on whole windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.decoders.hybrid.gaze import saccades
from decoding.decoders.hybrid.gaze.eyes import Eyes
from decoding.decoders.hybrid.gaze.pairs import Pairs
from decoding.decoders.hybrid.gaze.pulse_fitting import EARLIEST, fit_pulses
from decoding.decoders.hybrid.gaze.pulses import PulseFinder
from decoding.decoders.hybrid.gaze.saccades import Saccade, SaccadeFinder, windows_at
from decoding.decoders.hybrid.gestures import GAZE
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.hybrid.sliding import spread
from decoding.decoders.hybrid.training_data import TrainingData
from decoding.decoders.rcsp_cnn import classifier as rcsp
from decoding.decoders.rcsp_cnn.classifier import RcspClassifier, fit_rcsp
from decoding.features.regularised_csp import Indices
from decoding.progress import Report

LEAST_FOUND = 0.25  # of the training looks, less the wrong ones; under this, whole windows decide
LATEST = 200  # samples from a marker to its look
WRONG_COST, EXTRA_COST = 2.0, 0.5  # against a look that is found
MARGIN = 0.08  # for each cue: by which a less safe way of finding looks must do better
# Steps rebuilt from pulses give wrong turns in quick runs, which a calibration does not show.
FADES_FAST, FADED_COST = 2.0, 0.5  # the first is a rate, a second
LEAST_AGREEMENT = 0.1  # the classifier's probability for a look that the step suggests
EXAMPLES_EACH, JITTER = 120, 4


def start_finder(finder: Tensors) -> SaccadeFinder | PulseFinder:
    return PulseFinder(finder) if "pace" in finder else SaccadeFinder(finder)


def start_eyes(finder: Tensors, longest_look_s: float) -> Eyes | Pairs:
    return Pairs(finder) if "pace" in finder else Eyes(finder, longest_look_s)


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
        if saccade.window is None:
            return np.eye(len(self.finder["looks"]) + 1)[look]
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
    finder, details = ({}, {}) if data.settings.paper else fit_finder(data)
    if "pace" in finder:
        return prefixed("finder", finder), details
    examples = _at_saccades(data) if finder else _whole_windows(data)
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
    finder, places = saccades.fit_saccades(sliding, list(_cues(data).values()))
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


def _cues(data: TrainingData) -> dict[str, Indices]:
    sliding, names = data.sliding, data.gestures.names
    return {names[label]: sliding.cues[sliding.trial_labels == label] for label in _labels(data)}


def fit_finder(data: TrainingData) -> tuple[Tensors, dict[str, Any]]:
    """Steps or pulses, at the pace that suits the cued looks best. Empty, if too few are found."""
    cues = _cues(data)
    steps, _ = saccades.fit_saccades(data.sliding, list(cues.values()))
    finders = list(fit_pulses(data.sliding, cues, data.settings.longest_look_s))
    # Steps that last are surer to judge than their edges alone.
    finders.insert(1, steps)
    tried = [_tried(data, finder) for finder in finders]
    doubt = FADED_COST * (steps["fade"].sum() > FADES_FAST)
    scores = [
        score - doubt * (one is steps) for one, (score, _) in zip(finders, tried, strict=True)
    ]
    chosen = next(at for at, score in enumerate(scores) if score >= max(scores) - MARGIN)
    finder, found = finders[chosen], tried[chosen][1]
    if scores[chosen] == -np.inf:
        return {}, {"looks_found": max(found for _, found in tried)}
    kind = "steps" if finder is steps else "quick" if finder["pace"][0] else "pulses"
    return finder, {"looks_found": found, "looks": kind}


def looks_in(wide: Array, finder: Tensors, settings: HybridSettings) -> list[tuple[int, int]]:
    """The sample at which each look began, and which it is."""
    eyes, found = start_eyes(finder, settings.longest_look_s), []
    for one in start_finder(finder).push(wide)[0]:
        look = eyes.jump(one.step, one.at / settings.rate_hz, one.clean)
        if look is not None:
            found.append((one.at - round(eyes.waited_s * settings.rate_hz), look))
    return found


def _tried(data: TrainingData, finder: Tensors) -> tuple[float, float]:
    """A score for each cued look, and the share of them that would have been named."""
    found = [
        (first + at, look)
        for first, last in data.sliding.pieces
        for at, look in looks_in(data.sliding.wide[:, first:last], finder, data.settings)
    ]
    answers = []
    for look, cues in enumerate(_cues(data).values()):
        for cue in cues.tolist():
            near = [(abs(at - cue), one) for at, one in found if -EARLIEST <= at - cue <= LATEST]
            answers.append(min(near)[1] == look if near else None)
    hits, wrong = answers.count(True), answers.count(False)
    cost = WRONG_COST * wrong + EXTRA_COST * max(len(found) - hits - wrong, 0)
    useful = hits - wrong >= LEAST_FOUND * len(answers)
    return (hits - cost) / len(answers) if useful else -np.inf, hits / len(answers)
