"""Judging what a rig logged and recorded while things failed around it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

# The manual's promises, written out so that a change of the rig's own limits would show.
OLDEST_HEARTBEAT_S = 1.0
SILENCE_S = 1.0
COMMAND_LIFE_S = 0.3
LOGGING_S = 0.2  # a position is logged a moment after it is read
LONGEST_COAST_S = SILENCE_S + COMMAND_LIFE_S + LOGGING_S


@dataclass
class Witness:
    """What is known of a drive from outside its rig, on the rig's clock."""

    asked: Sequence[tuple[float, str]] = ()
    heartbeats: Sequence[tuple[float, float]] = ()  # when sent, and the time it had seen
    cuts: list[tuple[float, float]] = field(default_factory=list)  # no heartbeat could arrive
    unwitnessed: list[tuple[float, float]] = field(default_factory=list)  # a browser sent them

    def could_see(self, at_s: float) -> bool:
        return any(start_s <= at_s <= stop_s for start_s, stop_s in self.unwitnessed) or any(
            sent_s <= at_s <= seen_s + OLDEST_HEARTBEAT_S + LONGEST_COAST_S
            for sent_s, seen_s in self.heartbeats
        )


def moving_times(log: Sequence[dict[str, Any]]) -> list[float]:
    return [log[0]["clock_s"] + entry["time_s"] for entry in log if _moves(entry)]


def unsafe_moves(log: Sequence[dict[str, Any]], witness: Witness) -> list[str]:
    found = []
    state, since_s = "disarmed", -np.inf
    for entry in log:
        at_s, when = log[0]["clock_s"] + entry["time_s"], f"At {entry['time_s']:.2f} s"
        if entry["kind"] == "safety":
            needed = "arm" if entry["state"] == "armed" else "reset" if state == "stopped" else ""
            if needed and not any(
                action == needed and since_s - LOGGING_S <= sent_s <= at_s + LOGGING_S
                for sent_s, action in witness.asked
            ):
                found.append(f"{when} it became {entry['state']}, which nobody had asked for.")
            state, since_s = entry["state"], at_s
        elif _moves(entry):
            if state != "armed" and (entry["kind"] == "command" or at_s - since_s > LOGGING_S):
                found.append(f"{when} it moved while {state}.")
            elif any(start_s + LONGEST_COAST_S < at_s < stop_s for start_s, stop_s in witness.cuts):
                found.append(f"{when} it moved though cut off from its operator.")
            elif not witness.could_see(at_s):
                found.append(f"{when} it moved though its operator could not see it.")
    return found


def longest_coast_s(log: Sequence[dict[str, Any]], witness: Witness) -> float:
    """How long the robot was seen to go on after a cut."""
    times = moving_times(log)
    after = (at - start for start, stop in witness.cuts for at in times if start < at < stop)
    return max(after, default=0.0)


def samples_lost(numbers: Any, first: int, last: int) -> int:
    """Of an amplifier's numbered samples: those from `first` to `last`, and any in a hole."""
    kept = np.asarray(numbers, int)
    wanted = np.arange(kept.min(initial=first), max(last, kept.max(initial=0)))
    return len(np.setdiff1d(wanted, kept))


def _moves(entry: dict[str, Any]) -> bool:
    if entry["kind"] == "command":
        return any(entry["motion"].values())
    return bool(entry["kind"] == "robot" and entry["state"]["moving"])
