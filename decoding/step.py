"""What a decoder says about the newest samples."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from decoding.recording import REST


@dataclass(frozen=True)
class Step:
    sample: int  # the newest sample used, counted from the first one pushed
    predicted: str = REST  # after smoothing and thresholds: what a task gets
    probabilities: dict[str, float] | None = None  # of this window alone, in the stored order
    velocity: tuple[float, ...] | None = None
    trusted: bool = True  # False for a window of implausible size: its outputs mean nothing
    valid: bool = True  # False when a NaN or an infinity reached the window: never a command
    confidence: float | None = None  # of the smoothed leader, from chance (0) to certainty (1)
    recentred_by: float | None = None  # the largest factor that it applied; None when it is off


class StepStream(Protocol):
    """What a control loop needs of a `decoding.stream.Stream`."""

    def reset(self) -> None: ...

    def push(self, samples_uv: NDArray[np.floating], newest_only: bool = False) -> list[Step]: ...
