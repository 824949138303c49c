"""ShallowConvNet, trained on crops."""

from typing import TYPE_CHECKING

from pydantic import Field

from decoding.decoders.baselines.base import BaselineNetwork, BaselineSettings

if TYPE_CHECKING:
    from torch import nn


class ShallowSettings(BaselineSettings):
    filters: int = Field(
        default=40, ge=1, le=256, title="Filters", description="Temporal, and as many spatial"
    )
    crop_share: float = Field(
        default=0.5,
        gt=0,
        le=1,
        title="Crop length",
        description="As a share of the window; at 1, and for a velocity, there is a single crop",
    )


class Shallow(BaselineNetwork):
    title = "ShallowConvNet"
    summary = "A small network that learns its own band-power filters. Needs more trials."
    Settings = ShallowSettings
    settings: ShallowSettings

    def network(self, n_outputs: int) -> "nn.Module":
        from decoding.decoders.baselines.shallow.fast import FORMS
        from decoding.decoders.baselines.shallow.network import ShallowConvNet
        from decoding.networks.fast import accelerated

        crop_share = 1 if self.gives_velocity else self.settings.crop_share
        plain = ShallowConvNet(
            n_channels=len(self.channels),
            n_outputs=n_outputs,
            crop_samples=round(crop_share * self.window_samples),
            rate_hz=self.rate_hz,
            n_filters=self.settings.filters,
            dropout=self.settings.dropout,
        )
        return accelerated(plain, FORMS)
