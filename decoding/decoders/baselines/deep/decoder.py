"""DeepConvNet, trained on whole windows."""

from typing import TYPE_CHECKING

from pydantic import Field

from decoding.decoders.baselines.base import BaselineNetwork, BaselineSettings

if TYPE_CHECKING:
    from torch import nn


class DeepSettings(BaselineSettings):
    filters: int = Field(
        default=25,
        ge=1,
        le=256,
        title="Filters",
        description="In the first block; each of the other three doubles them",
    )


class Deep(BaselineNetwork):
    title = "DeepConvNet"
    summary = "A baseline network of four convolution blocks. Needs hundreds of trials."
    Settings = DeepSettings
    settings: DeepSettings

    def network(self, n_outputs: int) -> "nn.Module":
        from decoding.decoders.baselines.deep.fast import FORMS
        from decoding.decoders.baselines.deep.network import DeepConvNet
        from decoding.networks.fast import accelerated

        plain = DeepConvNet(
            n_channels=len(self.channels),
            n_outputs=n_outputs,
            n_samples=self.window_samples,
            rate_hz=self.rate_hz,
            n_filters=self.settings.filters,
            dropout=self.settings.dropout,
        )
        return accelerated(plain, FORMS)
