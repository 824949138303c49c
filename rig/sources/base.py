"""What the control loop and the recorder know of a source. Imports no LSL."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from decoding.recording import Samples

TURN_S = 0.02  # the longest that a loop waits for samples, so that it turns even without any

Times = NDArray[np.float64]  # seconds; on this machine's LSL clock unless it says otherwise

ClockKind = Literal["lsl", "unix", "own"]  # the clock with which a sender stamps its samples


@dataclass(frozen=True)
class SourceInfo:
    name: str
    rate_hz: float  # as stated; the true rate may differ a little
    channels: tuple[str, ...]  # the electrodes, by standard name where there is one
    other_channels: tuple[str, ...] = ()
    simulated: bool = False
    warnings: tuple[str, ...] = ()  # doubts about the stream, kept with its recording
    clock: ClockKind = "lsl"


@dataclass(frozen=True, eq=False)
class Chunk:
    """One or more consecutive samples. A chunk never spans a known gap."""

    eeg_uv: Samples  # channels × n
    other: Samples  # other channels × n, each in its own unit
    times_s: Times  # n, rising; smoothed, so that a burst is evenly spaced
    after_gap: bool = False  # samples are missing between the last chunk and this one
    # `times_s` before any shift to the time of arrival. Outside markers are placed by these.
    stamps_s: Times | None = None
    lost_s: float = 0.0  # the length of the gap just before this chunk, where it is known
    # A loss can pass for lateness at first. Once it is clear, the next chunk is `after_gap`, and
    # says here how many samples before its first each gap really lies, and how long it is.
    earlier_gaps: tuple[tuple[int, float], ...] = ()
    late_s: float = 0.0  # the greatest age of any of its samples on arrival


class Source(Protocol):
    @property
    def info(self) -> SourceInfo: ...

    def pull(self, timeout_s: float) -> list[Chunk]:
        """Everything waiting, oldest first. Returns as soon as there is something."""
