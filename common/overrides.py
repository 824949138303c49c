"""The settings that a run may change, because fitting does not depend on them."""

from pydantic import Field

from common.settings import Settings


class Tuning(Settings):
    """None leaves a setting as the model has it."""

    confidence: float | None = Field(default=None, ge=0, lt=1)
    recentre: bool | None = None
