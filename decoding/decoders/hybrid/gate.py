"""One command for a gesture that shows in many windows."""

import math
from dataclasses import dataclass

from decoding.evidence.latch import Latch
from decoding.recording import REST
from decoding.step import Belief

RELEASE = 0.7  # of the threshold


@dataclass(frozen=True)
class Evidence:
    """What one window says for its likeliest command."""

    time_s: float
    name: str
    score: float
    allowed: bool = True  # False while another gesture, or noise, is in the window
    over: bool | None = None  # of evidence that was accumulated: whether the gesture has ended


class Gate:
    """Accumulated evidence goes to the shared latch.

    A whole window's score is the paper's rule, and that of older models. It opens the gate again
    once it has fallen, and a window holds nothing of the last command.
    """

    def __init__(self, threshold: float, window_s: float) -> None:
        self._threshold, self._window_s = threshold, window_s
        self._given_s = -math.inf
        self._fallen = True
        self._latch = Latch(threshold)

    def command(self, evidence: Evidence) -> str:
        if evidence.over is not None:
            # With no firmness nothing is held: the car takes one step for each gesture.
            belief = Belief(evidence.name, evidence.score * evidence.allowed, 0.0, evidence.over)
            return self._latch.decide(belief, evidence.time_s)
        if evidence.score < RELEASE * self._threshold:
            self._fallen = True
        fresh = evidence.time_s - self._given_s >= self._window_s - 0.01
        if not (self._fallen and fresh and evidence.allowed and evidence.score >= self._threshold):
            return REST
        self._given_s, self._fallen = evidence.time_s, False
        return evidence.name
