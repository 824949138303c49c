"""The trainer's settings. The web process imports these, so they load no PyTorch."""

from typing import Literal

from pydantic import Field

from common.settings import Settings


class TrainerSettings(Settings):
    epochs: int = Field(
        default=100,
        ge=1,
        le=10_000,
        title="Epochs",
        description="The most to train for; an inner validation split picks the number",
    )
    min_epochs: int = Field(
        default=20,
        ge=1,
        title="Fewest epochs",
        description="Until the batch norms settle, a low validation loss is luck. With no fewer "
        "than epochs, nothing is validated",
    )
    patience: int = Field(
        default=30,
        ge=1,
        title="Patience",
        description="Stop after this many epochs without a lower validation loss",
    )
    batch_size: int = Field(default=16, ge=2, title="Batch size", description="Trials in a batch")
    learning_rate: float = Field(
        default=1e-3, gt=0, le=1, title="Learning rate", description="AdamW's step size"
    )
    weight_decay: float = Field(
        default=0.01, ge=0, le=10, title="Weight decay", description="AdamW's pull towards zero"
    )
    device: Literal["auto", "cpu"] = Field(
        default="auto", title="Device", description="auto trains on a GPU where there is one"
    )
