"""What a decoder says about the newest samples."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from decoding.recording import REST


@dataclass(frozen=True)
class Belief:
    """What the evidence so far says, whatever the threshold."""

    leader: str  # the likeliest command
    confidence: float  # from 0 to 1; held-out rest keeps under the ceiling at 0.5
    firmness: float  # from 0 to 1: how firmly the signal stands far from rest
    over: bool  # any gesture has ended


@dataclass(frozen=True)
class Step:
    sample: int  # the newest sample used, counted from the first one pushed
    predicted: str = REST  # the command that a task gets
    probabilities: dict[str, float] | None = None  # of this window alone, in the stored order
    velocity: tuple[float, ...] | None = None
    trusted: bool = True  # False for a window of implausible size: its outputs mean nothing
    valid: bool = True  # False when a NaN or an infinity reached the window: never a command
    confidence: float | None = None  # from 0 to 1; a command needs it to pass the threshold
    belief: Belief | None = None  # of a model that has learnt rest
    held: str | None = None  # its command for a task that is steered by held ones
    recentred_by: float | None = None  # the largest factor that it applied; None when it is off


class StepStream(Protocol):
    """What a control loop needs of a `decoding.stream.Stream`."""

    def reset(self) -> None: ...

    def push(self, samples_uv: NDArray[np.floating], newest_only: bool = False) -> list[Step]: ...

    def peek(self) -> Step | None: ...
