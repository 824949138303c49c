"""Decisions and cues as LSL streams, for a lab's own programs."""

import math
import socket
from collections.abc import Sequence

import pylsl

from decoding.step import Step

AXES = ("x", "y", "z")


class Outlets:
    """What the decoder said, before the safety supervisor: never a command for a robot.

    `classes` is empty for a velocity model. Times are on this machine's LSL clock.
    """

    def __init__(self, classes: Sequence[str], *, simulated: bool = False) -> None:
        self._classes, self._simulated = tuple(classes), simulated
        self._outlets = {
            "cues": self._open("cues", "Markers", ["cue"]),
            "decisions": self._open("decisions", "Markers", ["decision"]),
        }
        if classes:
            self._outlets["numbers"] = self._open("probabilities", "Control", classes)
        else:
            self._outlets["numbers"] = self._open("velocity", "Control", AXES)

    def decision(self, step: Step, time_s: float) -> None:
        """A step that is not valid goes out as "invalid", with NaN for its numbers."""
        if self._classes:
            numbers = [(step.probabilities or {}).get(name, math.nan) for name in self._classes]
        else:
            numbers = [*(step.velocity or [math.nan] * 3), 0.0, 0.0][: len(AXES)]
        if not step.valid:
            numbers = [math.nan] * len(numbers)
        self._outlets["numbers"].push_sample(numbers, time_s)
        self._outlets["decisions"].push_sample(
            [step.predicted if step.valid else "invalid"], time_s
        )

    def cue(self, label: str, time_s: float) -> None:
        self._outlets["cues"].push_sample([label], time_s)

    def close(self) -> None:
        self._outlets.clear()  # pylsl withdraws a stream only on deletion

    def _open(self, what: str, kind: str, labels: Sequence[str]) -> pylsl.StreamOutlet:
        name = f"bciweb-{what}"
        # The id is the same in every run, so that a listener's inlet carries on into the next.
        stream = pylsl.StreamInfo(
            name,
            kind,
            len(labels),
            pylsl.IRREGULAR_RATE,
            pylsl.cf_string if kind == "Markers" else pylsl.cf_float32,
            f"{name}@{socket.gethostname()}:{','.join(labels)}",
        )
        listing = stream.desc().append_child("channels")
        for label in labels:
            listing.append_child("channel").append_child_value("label", label)
        stream.desc().append_child("bciweb").append_child_value("kind", "output")
        if self._simulated:
            stream.desc().append_child_value("simulated", "true")
        return pylsl.StreamOutlet(stream)
