"""HF-CNN (Jeong et al. 2020): first rest or movement, then which movement."""

from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.network import NetworkDecoder, NetworkSettings
from decoding.progress import Report
from decoding.recording import REST
from decoding.transfer import alignment

if TYPE_CHECKING:
    from decoding.decoders.hf_cnn.network import HierarchicalFlow
    from decoding.decoders.hf_cnn.training import Hierarchy

BETA_FROM_HZ = 14.0


class HfCnnSettings(NetworkSettings):
    recipe: Literal["default", "paper"] = Field(
        default="default",
        title="Recipe",
        description="paper has the published preprocessing, sizes and schedule, and needs far "
        "more trials",
    )
    epochs: int = Field(
        default=8, ge=1, le=10_000, title="Epochs", description="Of fine-tuning both CNNs together"
    )
    stage_epochs: int = Field(
        default=5,
        ge=1,
        le=10_000,
        title="Epochs for each CNN",
        description="Before that, of CNN I alone and then of CNN II alone",
    )
    learning_rate: float = Field(
        default=5e-3, gt=0, le=1, title="Learning rate", description="AdamW's largest step size"
    )
    dropout: float = Field(
        default=0.5, ge=0, lt=1, title="Dropout", description="Share of features left out"
    )
    mirror: bool = Field(
        default=True,
        title="Mirror left and right",
        description="With the classes left and right, also learn each trial's mirror image as the "
        "other hand. Turn it off if they are directions, or if one side is impaired",
    )


class HfCnn(NetworkDecoder):
    title = "HF-CNN"
    summary = "Two networks on shared features: one tells rest from movement, one which movement."
    Settings = HfCnnSettings
    shortest_window_s = 0.5
    recipes: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {
            "channels": "paper",
            "notch_hz": 60,
            "low_hz": 4,
            "high_hz": 40,
            "filter_order": 2,
            "ica": True,
            "mirror": False,
            "stage_epochs": 20,
            "epochs": 300,
            "min_epochs": 1,
            "patience": 300,
            "learning_rate": 1e-3,
        }
    }
    settings: HfCnnSettings

    def build(self) -> "HierarchicalFlow":
        from decoding.decoders.hf_cnn.fast import FORMS
        from decoding.decoders.hf_cnn.network import published
        from decoding.decoders.hf_cnn.small_network import on_log_power
        from decoding.networks.fast import accelerated

        sizes = len(self.channels), self.window_samples, self.rate_hz
        n_movements, settings = len(self._hierarchy.movements), self.settings
        if self._published:
            return accelerated(published(*sizes, n_movements, settings.dropout), FORMS)
        low_hz, high_hz = settings.low_hz, settings.high_hz
        edge_hz = BETA_FROM_HZ if low_hz < BETA_FROM_HZ < high_hz else (low_hz + high_hz) / 2
        bands_hz = [(low_hz, edge_hz), (edge_hz, high_hz)]
        return accelerated(on_log_power(*sizes, n_movements, settings.dropout, bands_hz), FORMS)

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        from decoding.decoders.hf_cnn.training import train_in_stages
        from decoding.networks.trainer import cosine

        if self._published:
            self._fit_scale()
        else:
            self.tensors["whitener"] = alignment.whitener(windows)
        inputs, classes = self._scaled(windows), training.class_indices
        split = self._inner_split(training)

        twins = alignment.mirrored_channels(self.channels)
        swapped = alignment.mirrored_classes(self.setup.classes)
        self.details["mirrored"] = bool(self.settings.mirror and twins and swapped)
        if self.details["mirrored"]:
            if split:  # the image of a validation trial must not be trained on
                split = split[0] + [at + len(classes) for at in split[0]], split[1]
            inputs = np.concatenate([inputs, inputs[:, twins]])
            classes = np.concatenate([classes, np.array(swapped)[classes]])

        trained = train_in_stages(
            self.build,
            inputs,
            classes,
            self._hierarchy,
            split,
            self.settings,
            self.settings.stage_epochs,
            self.setup.seed,
            report,
            schedule=None if self._published else cosine,
        )
        self._store(trained)

    def classify(self, windows: Array) -> Array:
        return self._hierarchy.probabilities(self._module, self._scaled(windows))

    @property
    def _published(self) -> bool:
        return self.settings.recipe == "paper"

    @property
    def _hierarchy(self) -> "Hierarchy":
        from decoding.decoders.hf_cnn.training import Hierarchy

        classes = self.setup.classes
        return Hierarchy(len(classes), classes.index(REST) if REST in classes else None)
