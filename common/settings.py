"""Settings declared once; forms, flags and the API are made from the declaration."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from common.errors import InputError


class Settings(BaseModel):
    """Checked, immutable settings, from which forms, flags and the API are made.

    Subclass it, and keep fields to bool, int, float, str and Literal, so that each is one form
    input or one `--set name=value`. Unknown names, NaN and infinity are refused.

    Examples
    --------
    >>> from pydantic import Field
    >>> class Band(Settings):
    ...     low_hz: float = Field(8.0, title="Low edge in Hz", ge=0.1, le=40)
    >>> Band.parse({"low_hz": "12"}).low_hz
    12.0
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Build from what a user typed.

        Parameters
        ----------
        values : mapping of str to object
            By field name. Text is converted to the field's type. A missing field has its default.

        Raises
        ------
        InputError
            It names each fault.
        """
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            raise InputError(" ".join(cls._explain(fault) for fault in error.errors())) from None

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        name = ".".join(str(part) for part in fault["loc"])
        message = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            known = ", ".join(cls.model_fields) or "none"
            return f"There is no setting named {name!r}. The settings are: {known}."
        if not name:
            return f"{message}."
        if fault["type"] == "missing":
            return f"{name} is missing. Give it a value."
        return f"{name} cannot be {fault['input']!r}: {message[0].lower()}{message[1:]}."
