"""All that the pipeline's parts are fitted on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from decoding.dataset import TrainingSet
from decoding.decoders.base import Setup
from decoding.decoders.hybrid.gestures import IMAGERY, Gestures
from decoding.decoders.hybrid.settings import HybridSettings, Switch
from decoding.decoders.hybrid.sliding import Mask, Sliding
from decoding.decoders.rcsp_cnn.classifier import Recipe
from decoding.features.regularised_csp import Folds, Indices
from decoding.progress import Report, silent


@dataclass(frozen=True)
class TrainingData:
    settings: HybridSettings
    setup: Setup
    training: TrainingSet
    sliding: Sliding

    @classmethod
    def of(
        cls, settings: HybridSettings, setup: Setup, training: TrainingSet, report: Report
    ) -> "TrainingData":
        length = settings.window_samples(setup.window_s)
        gestures = Gestures(setup.classes)
        sliding = Sliding.of(training, setup.channels, gestures, settings.rate_hz, length, report)
        return cls(settings, setup, training, sliding)

    @cached_property
    def gestures(self) -> Gestures:
        return Gestures(self.setup.classes)

    @cached_property
    def folds(self) -> list[tuple[Mask, Mask]]:
        return self.sliding.inner_folds(self.training)

    def folds_among(self, rows: Indices) -> Folds:
        """The inner folds, as places in `rows`."""
        return [
            (np.flatnonzero(fitted[rows]).tolist(), np.flatnonzero(valid[rows]).tolist())
            for fitted, valid in self.folds
        ]

    def adjusted(self, recipe: Recipe) -> Recipe:
        return replace(recipe, epochs=self.settings.epochs, device=self.settings.device)

    def lacking(self) -> list[str]:
        """The classes, rest among them, that have too few windows to be learnt."""
        sliding, names = self.sliding, self.gestures.names
        if not len(sliding.starts):
            return list(names)
        counts = np.bincount(sliding.labels[sliding.each_second], minlength=len(names))
        if IMAGERY in self.gestures.states and not self.settings.paper:
            counts[0] = min(counts[0], np.sum(sliding.resting & (sliding.labels == 0)))
        return [name for name, count in zip(names, counts, strict=True) if count < 2]


def donors_of(data: TrainingData) -> list[TrainingData]:
    from_donors = (
        TrainingData.of(data.settings, data.setup, one, silent) for one in data.training.donors
    )
    return [donor for donor in from_donors if not donor.lacking()]


def verdict(switch: Switch, without: float | None, with_it: float | None) -> dict[str, Any]:
    """Whether a part is used, and the inner folds' scores that this rests on."""
    harms = without is not None and with_it is not None and with_it < without
    used = switch == "on" or (switch == "auto" and not harms)
    return {"setting": switch, "used": used, "inner_without": without, "inner_with": with_it}
