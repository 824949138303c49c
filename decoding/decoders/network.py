"""A windowed classifier whose work is done by a PyTorch module."""

from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array, part_of, prefixed
from decoding.decoders.windowed import WindowedDecoder, WindowedSettings
from decoding.networks.settings import TrainerSettings
from decoding.progress import Report

if TYPE_CHECKING:
    from torch import nn

    from decoding.networks.trainer import Loss, Trained

WEIGHTS = "network"  # the prefix of the module's tensors


class NetworkSettings(TrainerSettings, WindowedSettings):
    """Those of the windows, and then those of the trainer."""


class NetworkDecoder(WindowedDecoder):
    """A subclass writes `build`. The module gives logits: windows × classes (× crops)."""

    Settings = NetworkSettings
    trains_network = True
    settings: NetworkSettings

    @abstractmethod
    def build(self) -> "nn.Module":
        """Make a new, untrained module. Import PyTorch here.

        Returns
        -------
        torch.nn.Module
            For `len(self.channels)` channels, `self.window_samples` samples at `self.rate_hz`, and
            `len(self.setup.classes)` classes.
        """

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        from decoding.networks.classification import balanced_loss

        classes = training.class_indices
        self._train(windows, classes, balanced_loss(classes), training, report)

    def prepare(self) -> None:
        from decoding.networks import trainer

        self._module = trainer.restore(self.build, part_of(WEIGHTS, self.tensors))
        # PyTorch's first call is slow, and must not fall on a live step.
        self.decode(np.zeros((1, len(self.channels), self.window_samples)))

    def classify(self, windows: Array) -> Array:
        from decoding.networks import classification

        return classification.probabilities(self._module, self._scaled(windows))

    def _train(
        self,
        windows: Array,
        targets: np.ndarray,
        loss: "Loss",
        training: TrainingSet,
        report: Report,
    ) -> None:
        from decoding.networks.trainer import train_network

        self._fit_scale()
        arrays, split = (self._scaled(windows), targets), self._inner_split(training)
        seed = self.setup.seed
        self._store(train_network(self.build, arrays, loss, split, self.settings, seed, report))

    def _inner_split(self, training: TrainingSet) -> tuple[list[int], list[int]] | None:
        """None when the settings leave no number of epochs to choose."""
        settings = self.settings
        return training.inner_folds()[0] if settings.min_epochs < settings.epochs else None

    def _store(self, trained: "Trained") -> None:
        self.tensors.update(prefixed(WEIGHTS, trained.weights))
        self.details.update(epochs=trained.epochs, device=trained.device)

    def _fit_scale(self) -> None:
        # One scale for all channels keeps their ratios, and does not blow up a flat one.
        if "whitener" not in self.tensors:
            peaks_uv = self.tensors["usual_peaks_uv"][1]
            self.tensors["scale_uv"] = np.median(peaks_uv, keepdims=True) / 3

    def _scaled(self, windows: Array) -> np.ndarray:
        """Whitened, if fitting stored a whitener, or else divided by one scale."""
        with np.errstate(over="ignore"):  # the result is then no number, and so no command
            if "whitener" in self.tensors:
                return (self.tensors["whitener"] @ windows).astype(np.float32)
            return (windows / self.tensors["scale_uv"]).astype(np.float32)
