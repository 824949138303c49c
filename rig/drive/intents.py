"""From a task's goal to the intent from which a participant's EEG is simulated."""

from collections.abc import Sequence

from decoding.protocols import actions_for
from decoding.recording import REST
from decoding.simulation import Intent
from robots.tasks.base import Goal


class Intents:
    def __init__(self, classes: Sequence[str]) -> None:
        self._actions = actions_for(classes)

    def of(self, goal: Goal) -> Intent:
        return Intent(self._actions.get(goal.action, REST), goal.velocity)
