"""One gesture gives one command, and a held one holds."""

from decoding.recording import REST
from decoding.step import Belief

SHORTEST_S = 0.4
LONGEST_S = 30.0  # a changed contact can pass for a gesture that never ends
USUAL_THRESHOLD = 0.5  # of confidence: where held-out rest kept under the ceiling


class Latch:
    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self._command, self._began_s = REST, 0.0
        self._answered = False  # whether the present gesture has had its command
        self._stuck = False

    def forget(self) -> None:
        self._command = REST

    def decide(self, belief: Belief, time_s: float) -> str:
        if belief.over:
            self._answered = self._stuck = False
        if self._command != REST and time_s - self._began_s >= LONGEST_S:
            self._command, self._stuck = REST, True
        due = time_s - self._began_s >= SHORTEST_S - 1e-3
        if belief.leader != self._command or (due and not belief.firmness):
            self._command = REST
        # Within one gesture, only a level that is beyond doubt gives a further command.
        free = not self._answered or (belief.firmness >= 1 and not self._stuck)
        if self._command == REST and free and belief.confidence > self._threshold:
            self._command, self._began_s, self._answered = belief.leader, time_s, True
        return self._command
