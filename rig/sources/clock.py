"""From a sender's clock to this machine's, without ever making old data look fresh."""

import time

import numpy as np

from decoding.readers.recorder.layout import OTHER_CLOCK_S
from rig.sources.base import ClockKind, Times

_DAY_S = 86_400.0
_RELAX = 0.005  # s per s: enough for any drift between two clocks, too little to hide a stall
_TICK_S = 1e-6


def clock_kind(stamp_s: float, arrived_s: float) -> ClockKind:
    if abs(arrived_s - stamp_s) < OTHER_CLOCK_S:
        return "lsl"
    # LSL's offset between the machines, which can be months, has been added to the stamp.
    return "unix" if abs(stamp_s - time.time()) < 400 * _DAY_S else "own"


class SenderClock:
    """Stamps on the LSL clock stand, unless they run ahead of their own arrival.

    Any other clock is shifted by the least delay seen lately, so a backlog keeps its age.
    """

    def __init__(self) -> None:
        self.kind: ClockKind | None = None
        self.shift_s = np.inf
        self._heard_s = 0.0
        self._last_s = -np.inf

    def restart(self) -> None:
        self.shift_s = np.inf

    def observe(self, stamps_s: Times, arrivals_s: Times) -> None:
        arrived_s, delay_s = float(arrivals_s[-1]), float((arrivals_s - stamps_s).min())
        self.kind = self.kind or clock_kind(arrived_s - delay_s, arrived_s)
        relaxed_s = self.shift_s + _RELAX * (arrived_s - self._heard_s)
        most_s = 0.0 if self.kind == "lsl" else np.inf
        self.shift_s = min(relaxed_s, delay_s, most_s)
        self._heard_s = arrived_s

    def local(self, stamps_s: Times) -> Times:
        """Strictly rising from one call to the next, even when the shift has just shrunk."""
        ticks = np.arange(1, len(stamps_s) + 1) * _TICK_S
        lowest = np.maximum(stamps_s + self.shift_s - ticks, self._last_s)
        times_s: Times = np.maximum.accumulate(lowest) + ticks
        self._last_s = times_s[-1]
        return times_s
