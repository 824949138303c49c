"""What the reports of the tasks with a cursor share."""

from collections.abc import Mapping, Sequence
from typing import Any

from robots.base import State
from robots.cursor import field
from robots.tasks.assisted import assistance_of
from robots.tasks.base import Attempt


def gains_report(attempts: Sequence[Attempt], trials: Sequence[Sequence[Any]]) -> State:
    """`trials` are those of each attempt. A gain is listed anew each time that it changed."""
    used: list[dict[str, Any]] = []
    last = None
    for number, some in enumerate(trials, 1):
        for gains in (gains for trial in some for gains in trial["gains"]):
            if gains != last:
                used.append({"from_attempt": number, **(last := gains)})
    measures = attempts[-1].measures if attempts else {}
    return {
        **assistance_of(attempts),
        "gains": used,
        "proposed": measures.get("proposed", {}),
        "steered_by": measures.get("steered_by", {}),
        "field": field.SHAPE,
    }


def gains_in_words(report: Mapping[str, Any]) -> str:
    used = (
        " and ".join(f"{axis} {one[axis]:g}" for axis in field.AXES if axis in one)
        for one in report["gains"]
    )
    return f"Gains: {', then '.join(used) or 'none was used'}."
