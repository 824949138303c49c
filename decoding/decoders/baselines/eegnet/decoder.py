"""EEGNet, trained on whole windows."""

from typing import TYPE_CHECKING

from pydantic import Field

from decoding.decoders.baselines.base import BaselineNetwork, BaselineSettings

if TYPE_CHECKING:
    from torch import nn


class EegnetSettings(BaselineSettings):
    filters: int = Field(
        default=8, ge=1, le=256, title="Filters", description="Temporal; each has two spatial ones"
    )


class Eegnet(BaselineNetwork):
    title = "EEGNet"
    summary = "A compact baseline network for any kind of EEG signal. Needs hundreds of trials."
    Settings = EegnetSettings
    settings: EegnetSettings

    def network(self, n_outputs: int) -> "nn.Module":
        from decoding.decoders.baselines.eegnet.fast import FORMS
        from decoding.decoders.baselines.eegnet.network import CLASSIFIER_NORM, EEGNet
        from decoding.networks.fast import accelerated

        plain = EEGNet(
            n_channels=len(self.channels),
            n_outputs=n_outputs,
            n_samples=self.window_samples,
            rate_hz=self.rate_hz,
            n_filters=self.settings.filters,
            dropout=self.settings.dropout,
            # The limit is made for logits. It would cut off the peak of a velocity.
            output_norm=None if self.gives_velocity else CLASSIFIER_NORM,
        )
        return accelerated(plain, FORMS)
