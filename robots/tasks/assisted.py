"""The switch of every task that has assistance, and how its report says which way it stood."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field

from robots.tasks.base import Attempt


def assist_field(help_given: str) -> Any:
    """For the setting `assist`. Each attempt keeps its value as the measure `assisted`."""
    return Field(True, title="Assistance", description=f"{help_given} Off: the paper's experiment.")


def assistance_of(attempts: Sequence[Attempt]) -> dict[str, bool]:
    """For a report. An attempt that does not say had none."""
    return {"assisted": any(one.measures.get("assisted") for one in attempts)}
