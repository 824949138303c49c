"""The electrodes' impedances before a recording, as a board measured them or a person typed."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.channels import standard_name

MOST_KOHM = 1e6


class Impedance(Settings):
    kohm: dict[str, Annotated[float, Field(ge=0, le=MOST_KOHM)]] = Field(
        {}, description="In kΩ, by electrode. Any may be left out.", examples=[{"C3": 4.5}]
    )
    below_kohm: float | None = Field(
        None, gt=0, le=MOST_KOHM, description="Every electrode was below this many kΩ."
    )
    measured: bool = Field(False, description="By the board itself, and not typed in.")

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        limit = self.below_kohm
        if limit and (over := [name for name, kohm in self.kohm.items() if kohm >= limit]):
            raise ValueError(
                f"The impedance of {', '.join(over)} is not below {limit:g} kΩ. Correct it, or "
                "the limit"
            )
        return self


def checked_impedance(given: Mapping[str, Any], electrodes: Collection[str]) -> dict[str, Any]:
    """An `Impedance` as it is stored, under these electrodes' names. Empty if it says nothing."""
    impedance = Impedance.parse(given)
    named = {
        name if name in electrodes else standard_name(name): kohm
        for name, kohm in impedance.kohm.items()
    }
    if unknown := [name for name in named if name not in electrodes]:
        raise InputError(
            f"An impedance is given for {', '.join(unknown)}, which is not one of the electrodes: "
            f"{', '.join(electrodes)}."
        )
    if not (named or impedance.below_kohm):
        return {}
    return {
        "kohm": {name: named[name] for name in electrodes if name in named},
        "below_kohm": impedance.below_kohm,
        "measured": impedance.measured and bool(named),
    }
