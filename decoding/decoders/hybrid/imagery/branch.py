"""The imagery branch: energy rejection, the denoiser, then regularised CSP and its CNN."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from decoding.calibration import sharpness, softmax
from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.decoders.hybrid.gestures import IMAGERY, Gestures
from decoding.decoders.hybrid.imagery.denoising import Denoiser, fit_denoiser
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.hybrid.sliding import TASK_SHARE, Mask, spread
from decoding.decoders.hybrid.training_data import TrainingData, verdict
from decoding.decoders.rcsp_cnn import classifier as rcsp
from decoding.decoders.rcsp_cnn.blend import discriminant
from decoding.decoders.rcsp_cnn.classifier import RcspClassifier, fit_rcsp
from decoding.features.regularised_csp import ClassMeans, Indices, Search, bank_moments
from decoding.features.spatial_patterns import log_powers
from decoding.progress import Progress, Report, portion
from decoding.recording import REST

LOUDER, QUIETER = 4.0, 6.0  # in energy, than nine in ten of the training windows
MOST_EACH, MOST_TO_DENOISE = 400, 300  # windows
UPDATES = 100


def names_of(settings: HybridSettings, gestures: Gestures) -> tuple[str, ...]:
    """The classifier's classes. Ours has rest too, as a second opinion on the state."""
    return gestures.of(IMAGERY) if settings.paper else (REST, *gestures.of(IMAGERY))


def recent(settings: HybridSettings, windows: Array) -> Array:
    """Ours takes the part of a window that is sure to lie in the task."""
    return windows if settings.paper else windows[:, :, -round(TASK_SHARE * windows.shape[2]) :]


def _recipe(settings: HybridSettings) -> rcsp.Recipe:
    ours = replace(rcsp.IMAGERY, updates=UPDATES)
    return rcsp.PAPER_IMAGERY if settings.paper else ours


class ImageryBranch:
    def __init__(self, settings: HybridSettings, tensors: Tensors) -> None:
        self._settings, self._energies = settings, tensors["energies"]
        denoiser, classifier = part_of("denoiser", tensors), part_of("classifier", tensors)
        self._denoise = Denoiser(denoiser, self._energies.shape[1]) if denoiser else None
        self._classifier = (
            RcspClassifier(_recipe(settings), settings.rate_hz, classifier) if classifier else None
        )

    def accepts(self, windows: Array) -> Mask:
        return _within(self._energies, recent(self._settings, windows))

    def probabilities(self, windows: Array) -> Array:
        """Windows × `names_of`."""
        if self._classifier is None:
            return np.ones((len(windows), 1))
        windows = recent(self._settings, windows)
        return self._classifier.probabilities(self._denoise(windows) if self._denoise else windows)


@dataclass(frozen=True)
class Examples:
    rows: Indices
    windows: Array
    classes: Indices  # places in `names_of`

    @classmethod
    def of(cls, data: TrainingData) -> "Examples":
        sliding, settings = data.sliding, data.settings
        if settings.paper:
            usable = sliding.each_second
        else:  # a task's last second may be its end already, and rest must be clear of any task
            early = sliding.since_s * sliding.rate_hz <= 1.125 * sliding.length
            usable = np.where(sliding.labels == 0, sliding.resting, early)
        labels = data.gestures.indices(names_of(settings, data.gestures))
        each = [spread(usable & (sliding.labels == label), MOST_EACH) for label in labels]
        rows, classes = np.concatenate(each), np.repeat(range(len(each)), list(map(len, each)))
        return cls(rows, recent(settings, sliding.windows(rows)), classes)

    def subset(self, chosen: Mask) -> "Examples":
        return Examples(self.rows[chosen], self.windows[chosen], self.classes[chosen])


class ImageryTrainer:
    def __init__(self, data: TrainingData, donors: Sequence[TrainingData] = ()) -> None:
        self._data, examples = data, Examples.of(data)
        self._n_classes = len(names_of(data.settings, data.gestures))
        low, high = np.quantile(np.square(examples.windows).mean(axis=2), (0.1, 0.9), axis=0)
        self._energies = np.stack([low / QUIETER, LOUDER * np.maximum(high, np.median(high))])
        kept = examples.subset(_within(self._energies, examples.windows))
        self.examples = kept if self._has_every_class(kept.classes) else examples
        from_donors = map(Examples.of, donors)
        self._donors = [one for one in from_donors if self._has_every_class(one.classes)]

    def denoiser(self, report: Report) -> Tensors:
        data, sliding = self._data, self._data.sliding
        windows = sliding.windows(spread(sliding.each_second, MOST_TO_DENOISE))
        channels, updates = data.setup.channels, data.settings.updates
        return fit_denoiser(windows, channels, updates, data.setup.seed, report)

    def fit(self, denoiser: Tensors, report: Report) -> tuple[Tensors, dict[str, Any]]:
        """The branch, with this denoiser or with none, and its classifier's choices."""
        data, examples = self._data, self.examples
        tensors = {"energies": self._energies} | prefixed("denoiser", denoiser)
        if self._n_classes < 2:
            return tensors, {}
        clean = self._cleaner(denoiser)
        classifier, details = fit_rcsp(
            data.adjusted(_recipe(data.settings)),
            clean(examples.windows),
            examples.classes,
            data.settings.rate_hz,
            data.folds_among(examples.rows),
            donors=((clean(donor.windows), donor.classes) for donor in self._donors),
            seed=data.setup.seed,
            report=report,
        )
        return tensors | prefixed("classifier", classifier), details

    def out_of_fold(self, denoiser: Tensors) -> tuple[Array, float | None]:
        """Every window's probabilities, and the balanced accuracy on the examples among them.

        A discriminant stands in for the CNN here: it scores much the same, and six more networks
        would double the time of a fit.
        """
        data, examples, sliding = self._data, self.examples, self._data.sliding
        scores = np.zeros((len(sliding.ends), self._n_classes))
        judged = np.zeros(len(sliding.ends), dtype=bool)
        if self._n_classes < 2:
            return scores + 1, None
        recipe, clean = _recipe(data.settings), self._cleaner(denoiser)

        def moments_of(windows: Array) -> Array:
            return bank_moments(clean(windows), recipe.bands_hz, sliding.rate_hz)

        # Other gestures' windows never give an imagery command.
        rows = np.union1d(np.flatnonzero(_imagery_or_rest(data)), examples.rows)
        moments = sliding.mapped(lambda some: moments_of(recent(data.settings, some)), rows)
        from_donors = [ClassMeans.of(moments_of(one.windows), one.classes) for one in self._donors]
        own = moments[np.searchsorted(rows, examples.rows)]
        search = Search(own, examples.classes, from_donors, not recipe.paper, False, recipe.pairs)
        for fitting, validating in data.folds:
            fitted, valid = np.flatnonzero(fitting[examples.rows]), validating[rows]
            if not self._has_every_class(examples.classes[fitted]):
                continue
            patterns = search.patterns(fitted.tolist(), ())
            powers = partial(log_powers, filters=patterns.filters, bands=patterns.bands)
            weights, bias = discriminant(powers(own[fitted]), examples.classes[fitted])
            scores[rows[valid]] = powers(moments[valid]) @ weights.T + bias
            judged[rows[valid]] = True
        scores *= sharpness(scores[examples.rows], examples.classes)
        seen = judged[examples.rows]
        accuracy = balanced_accuracy(examples.classes[seen], scores[examples.rows[seen]])
        return softmax(scores), accuracy

    def _cleaner(self, denoiser: Tensors) -> Callable[[Array], Array]:
        return Denoiser(denoiser, len(self._data.setup.channels)) if denoiser else np.asarray

    def _has_every_class(self, classes: Indices) -> bool:
        return bool(np.bincount(classes, minlength=self._n_classes).min() > 1)


def fit_imagery(
    data: TrainingData, donors: Sequence[TrainingData], report: Report
) -> tuple[Tensors, dict[str, Any], Array]:
    """Tensors, details, and every window's out-of-fold probabilities."""
    trainer, switch = ImageryTrainer(data, donors), data.settings.denoiser
    denoiser = trainer.denoiser(portion(report, 0, 0.3)) if switch != "off" else {}
    report(Progress(0.3, "trying the denoiser"))
    plain, without = trainer.out_of_fold({})
    cleaned, with_it = trainer.out_of_fold(denoiser) if denoiser else (plain, None)
    found = verdict(switch, without, with_it)
    part = portion(report, 0.5, 1, "imagery")
    tensors, details = trainer.fit(denoiser if found["used"] else {}, part)
    return tensors, {"imagery": details, "denoiser": found}, cleaned if found["used"] else plain


def balanced_accuracy(classes: Indices, probabilities: Array) -> float | None:
    right = probabilities.argmax(axis=1) == classes
    recalls = [right[classes == index].mean() for index in np.unique(classes)]
    return float(np.mean(recalls)) if recalls else None


def _imagery_or_rest(data: TrainingData) -> Mask:
    sliding = data.sliding
    imagined = data.gestures.indices(data.gestures.of(IMAGERY))
    return np.isin(sliding.trial_labels[sliding.nearest], imagined) | sliding.resting


def _within(limits: Array, windows: Array) -> Mask:
    """The paper's energy threshold, and a floor: a signal that fades would pass for imagery."""
    energies = np.square(windows).mean(axis=2)
    return (energies <= limits[1]).all(axis=1) & (energies.sum(axis=1) >= limits[0].sum())
