"""A published network that classifies windows, or regresses the velocity through them."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import Field

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.pretraining import TunedNetwork, TunedSettings
from decoding.decoders.regressing import EitherSettings, RegressingDecoder
from decoding.progress import Report

if TYPE_CHECKING:
    from torch import nn


class BaselineSettings(EitherSettings, TunedSettings):
    dropout: float = Field(
        default=0.5, ge=0, lt=1, title="Dropout", description="Share of features left out"
    )


class VelocityNetwork(TunedNetwork, RegressingDecoder):
    """For a velocity, its module is trained on the squared error."""

    Settings: ClassVar[Any]  # a subclass joins those of both bases
    settings: Any

    def fit_velocities(
        self, windows: Array, velocities: Array, training: TrainingSet, report: Report
    ) -> None:
        from torch.nn.functional import mse_loss

        self._train(windows, velocities.astype(np.float32), mse_loss, training, report)

    def regress(self, windows: Array) -> Array:
        from decoding.networks.velocity_output import velocities

        return velocities(self._module, self._scaled(windows))


class BaselineNetwork(VelocityNetwork):
    """A subclass writes `network`, whose outputs are logits or else points of a velocity."""

    Settings = BaselineSettings
    shortest_window_s = 0.5
    settings: BaselineSettings

    @abstractmethod
    def network(self, n_outputs: int) -> "nn.Module":
        """A new, untrained module. Import it here."""

    def build(self) -> "nn.Module":
        from torch import nn

        from decoding.networks.velocity_output import VelocityOutput

        if not self.gives_velocity:
            return self.network(len(self.setup.classes))
        output = VelocityOutput(self.n_axes, self.window_samples, self.rate_hz)
        return nn.Sequential(self.network(output.n_inputs), output)
