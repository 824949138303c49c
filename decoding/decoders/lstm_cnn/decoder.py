"""The hybrid car's three state recognisers, each alone and for any classes."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.lstm_cnn.classifier import Design, Kind, Recogniser, fit_recogniser
from decoding.decoders.network import NetworkSettings
from decoding.decoders.windowed import WindowedDecoder
from decoding.decoders.windowed_settings import WindowedSettings, with_default
from decoding.progress import Report

PAPER_PREPROCESSING = {
    "channels": "all",
    "low_hz": 1.0,
    "high_hz": 40.0,
    "common_average": True,
    "rate_hz": 250.0,
}


class RecogniserSettings(WindowedSettings):
    recipe: Literal["default", "paper"] = Field(
        default="default",
        title="Recipe",
        description="paper is the published preprocessing and size; default works on fewer trials",
    )


class RecogniserNetworkSettings(RecogniserSettings):
    epochs: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        title="Epochs",
        description="Empty: as many as make 150 batches, or 30 for the paper's recipe",
    )
    device: Literal["auto", "cpu"] = with_default(NetworkSettings, "device", "auto")


class RecogniserDecoder(WindowedDecoder):
    kind: ClassVar[Kind]
    Settings: ClassVar[type[RecogniserSettings]] = RecogniserNetworkSettings
    shortest_window_s = 0.5
    trains_network = True
    recipes: ClassVar[dict[str, dict[str, Any]]] = {"paper": PAPER_PREPROCESSING}
    settings: RecogniserSettings

    @property
    def design(self) -> Design:
        settings = self.settings
        return Design(
            self.kind,
            (settings.low_hz, settings.high_hz),
            self.rate_hz,
            len(self.setup.classes),
            paper=settings.recipe == "paper",
            **settings.model_dump(include={"epochs", "device"}),
        )

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        classes, folds = training.class_indices, training.inner_folds()
        self.tensors |= fit_recogniser(
            self.design, windows, classes, self.setup.seed, folds=folds, report=report
        )

    def prepare(self) -> None:
        self._recogniser = Recogniser(self.design, self.tensors)
        # The first call is slow, and must not fall on a live step.
        self.classify(np.zeros((1, len(self.channels), self.window_samples)))

    def classify(self, windows: Array) -> Array:
        return self._recogniser.probabilities(windows)


class LstmCnn(RecogniserDecoder):
    title = "LSTM-CNN"
    summary = "Convolutions, then an LSTM along the window: the hybrid car's state recogniser."
    kind = "lstm-cnn"


class Cnn(RecogniserDecoder):
    title = "Plain CNN"
    summary = "The LSTM-CNN's convolutions without its LSTM, as a baseline."
    kind = "cnn"


class Svm(RecogniserDecoder):
    title = "Support vector machine"
    summary = "A Gaussian kernel on spatially filtered band powers, as a baseline."
    kind = "svm"
    Settings = RecogniserSettings
    trains_network = False
