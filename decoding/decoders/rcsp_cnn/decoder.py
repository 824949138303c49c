"""The hybrid car's classifier of imagery or of gaze, standing alone (An et al.)."""

from itertools import pairwise
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.rcsp_cnn import classifier
from decoding.decoders.windowed import WindowedDecoder, WindowedSettings
from decoding.decoders.windowed_settings import with_default
from decoding.networks.settings import TrainerSettings
from decoding.progress import Report, portion
from decoding.transfer.alignment import mirrored_channels, mirrored_classes

SPLIT_HZ = {"rhythm": 14.0, "waveform": 4.0}  # mu from beta; a step of gaze from the rest
PAPER_BAND_HZ = 4.0


class RcspCnnSettings(WindowedSettings):
    recipe: Literal["default", "paper"] = Field(
        default="default",
        title="Recipe",
        description="paper: the published network alone, on 4 Hz bands of every channel",
    )
    features: Literal["rhythm", "waveform"] = Field(
        default="rhythm",
        title="Features",
        description="rhythm for imagery; waveform for gaze, with channels=all and low_hz=0.1",
    )
    pairs: int = Field(
        default=classifier.IMAGERY.pairs,
        ge=1,
        le=16,
        title="Filter pairs",
        description="Kept from the whole bank, for each class against the others",
    )
    mirror: bool = Field(
        default=True,
        title="Mirror",
        description="With the classes left and right, also learn each trial's mirror image as the "
        "other hand",
    )
    updates: int = Field(
        default=classifier.IMAGERY.updates,
        ge=1,
        le=100_000,
        title="Batches",
        description="How long the network trains, unless epochs is given",
    )
    epochs: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        title="Epochs",
        description="Empty: as many as hold those batches; with the paper's recipe, up to 100",
    )
    device: Literal["auto", "cpu"] = with_default(TrainerSettings, "device", "auto")


class RcspCnn(WindowedDecoder):
    title = "Regularised CSP and CNN"
    summary = "Spatial filters that can borrow from other people, then a residual network."
    Settings = RcspCnnSettings
    trains_network = True
    recipes: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {
            "channels": "all",
            "low_hz": 4,
            "high_hz": 40,
            "rate_hz": 250,
            "pairs": 2,
            "mirror": False,
        }
    }
    settings: RcspCnnSettings

    @property
    def recipe(self) -> classifier.Recipe:
        settings = self.settings
        return classifier.Recipe(
            settings.features,
            self._bank(),
            settings.pairs,
            paper=settings.recipe == "paper",
            epochs=settings.epochs,
            updates=settings.updates,
            device=settings.device,
        )

    def learn_with_donors(self, windows: Array, training: TrainingSet, report: Report) -> None:
        self.learn(windows, training, report)  # the donors regularise its spatial filters

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        twins, opposites = mirrored_channels(self.channels), mirrored_classes(self.setup.classes)
        mirror = (twins, opposites) if self.settings.mirror and twins and opposites else None
        tensors, details = classifier.fit_rcsp(
            self.recipe,
            windows,
            training.class_indices,
            self.rate_hz,
            training.inner_folds(),
            donors=self.donor_windows(training, portion(report, 0, 0.2)),
            mirror=mirror,
            seed=self.setup.seed,
            report=portion(report, 0.2, 1),
        )
        self.tensors.update(tensors)
        self.details.update(details, mirrored=bool(mirror))

    def prepare(self) -> None:
        self._classifier = classifier.RcspClassifier(self.recipe, self.rate_hz, self.tensors)

    def classify(self, windows: Array) -> Array:
        return self._classifier.probabilities(windows)

    def _bank(self) -> tuple[tuple[float, float], ...]:
        settings = self.settings
        low, high, split = settings.low_hz, settings.high_hz, SPLIT_HZ[settings.features]
        if settings.features == "waveform":
            return ((0, split), (split, high)) if low < split < high else ((0, high),)
        if settings.recipe == "paper":
            edges = np.linspace(low, high, max(round((high - low) / PAPER_BAND_HZ), 1) + 1)
            return tuple(pairwise(edges.tolist()))
        return ((low, high), (low, split), (split, high)) if low < split < high else ((low, high),)
