"""An LSTM that reads the window in time order and gives the velocity as it goes."""

from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from decoding.decoders.baselines.base import VelocityNetwork
from decoding.decoders.baselines.lagged import SLOW_BAND
from decoding.decoders.network import NetworkSettings
from decoding.decoders.pretraining import TunedSettings
from decoding.decoders.reach_settings import PAPER_PREPROCESSING, ReachSettings
from decoding.decoders.windowed_settings import with_default

if TYPE_CHECKING:
    from torch import nn


class LstmSettings(ReachSettings, TunedSettings):
    units: int = Field(default=64, ge=1, le=1024, title="Units", description="Of the LSTM")
    min_epochs: int = with_default(NetworkSettings, "min_epochs", 1)  # it has no batch norm
    learning_rate: float = with_default(NetworkSettings, "learning_rate", 3e-3)


class Lstm(VelocityNetwork):
    title = "LSTM"
    summary = "A recurrent network that gives the velocity as it reads the window."
    Settings = LstmSettings
    default_window_s = (0.0, 4.0)
    recipes: ClassVar[dict[str, dict[str, Any]]] = {"paper": PAPER_PREPROCESSING}
    target_settings = SLOW_BAND
    settings: LstmSettings

    def build(self) -> "nn.Module":
        from decoding.decoders.baselines.lstm.network import VelocityLstm

        sizes = len(self.channels), self.window_samples, self.n_axes, self.rate_hz
        return VelocityLstm(*sizes, self.settings.units)
