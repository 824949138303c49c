"""The settings of `mdcbn`."""

from pydantic import Field

from decoding.decoders.network import NetworkSettings
from decoding.decoders.reach_settings import ReachSettings
from decoding.decoders.windowed_settings import with_default


class MdcbnSettings(ReachSettings, NetworkSettings):
    ica: bool = with_default(ReachSettings, "ica", True)
    pretrain_epochs: int = Field(
        default=25,
        ge=1,
        le=10_000,
        title="Pre-training epochs",
        description="Of each axis's CNN, on whether the reach is positive, negative or still",
    )
    epochs: int = Field(
        default=40, ge=1, le=10_000, title="Epochs", description="Of the regression that follows"
    )
    batch_size: int = with_default(NetworkSettings, "batch_size", 48)
    learning_rate: float = with_default(NetworkSettings, "learning_rate", 0.02)
    filters: int = Field(
        default=8,
        ge=1,
        le=64,
        title="Spatial filters",
        description="For the power of each band on each axis, in the default recipe",
    )
