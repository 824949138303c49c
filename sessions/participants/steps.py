"""What every subject of a study goes through, in order."""

import secrets
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from common.settings import Settings
from decoding.protocols import Protocol

VERSION = 1
DOINGS = {"record": "Record a session", "train": "Train a decoder", "drive": "Run a task"}


class Step(Settings):
    # It stays the same from one version of a plan to the next.
    key: str = Field(default_factory=lambda: secrets.token_hex(4), pattern=r"^[0-9a-f]{8}$")
    title: str = Field(min_length=1, max_length=60, title="Title")
    does: Literal["record", "train", "drive"]

    movement: Literal["imagined", "executed"] = "imagined"
    # A copy, which no later edit of the study's protocols reaches. None: files are uploaded.
    protocol: Protocol | None = None

    decoder: str = ""

    robot: str = ""
    task: str = ""
    runs: int = Field(default=1, ge=1, le=100, title="Scored runs")


def latest(does: str, steps: Sequence[Step], before: Step) -> Step | None:
    earlier = steps[: [step.key for step in steps].index(before.key)]
    return next((step for step in reversed(earlier) if step.does == does), None)


def sources_of(training: Step, steps: Sequence[Step]) -> list[Step]:
    """The session before it, and the earlier ones with the same movement and classes."""

    def sort_of(step: Step) -> tuple[object, ...]:
        return step.does, step.movement, step.protocol and step.protocol.class_names

    if (last := latest("record", steps, training)) is None:
        return []
    return [step for step in steps[: steps.index(last) + 1] if sort_of(step) == sort_of(last)]
