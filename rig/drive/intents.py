"""From a task's goal to the intent from which a participant's EEG is simulated."""

from decoding.card import Card
from decoding.protocols import ACTIONS, actions_for
from decoding.recording import REST
from decoding.simulation import Intent
from robots.tasks.base import Goal


class Intents:
    def __init__(self, card: Card) -> None:
        """The participant does for each class what the model's own recordings did."""
        declared = {name: one for name, one in card.get("actions", {}).items() if one in ACTIONS}
        actions = actions_for(card["classes"]) | declared | {REST: REST}
        # With targets, the classes only name the trials.
        self._actions = {} if card["targets"] else actions

    def of(self, goal: Goal) -> Intent:
        return Intent(self._actions.get(goal.action, REST), goal.velocity)
