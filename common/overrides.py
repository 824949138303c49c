"""The decoder's settings that a run may change, because fitting does not depend on them."""

from pydantic import Field

from common.settings import Settings


class Overrides(Settings):
    """None leaves a setting as the model has it."""

    confidence: float | None = Field(default=None, ge=0, lt=1)
    recentre: bool | None = None
