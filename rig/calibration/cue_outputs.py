"""Where a calibration's cues go: into the recording, over LSL, and to a simulated participant."""

from functools import lru_cache
from typing import Any

import numpy as np

from decoding.protocols import Protocol, cursor_path, schedule
from decoding.simulation import Intent
from rig.live.acquisition import Acquisition
from rig.live.outlets import Outlets

TARGET_RATE_HZ = 50.0
DRAWN_RATE_HZ = 10.0  # the screen draws a smooth curve through these points


@lru_cache(maxsize=2)
def _drawn_path(seed: int, place: int, seconds: float) -> list[float]:
    return [*np.round(cursor_path(seed, place, seconds, DRAWN_RATE_HZ)[0], 3).tolist(), 0.0]


class CueOutputs:
    def __init__(
        self, protocol: Protocol, seed: int, acquisition: Acquisition, outlets: Outlets | None
    ) -> None:
        self._protocol, self._seed = protocol, seed
        self._acquisition, self._outlets = acquisition, outlets
        self._classes = [protocol.trial_class(t.class_name) for t in schedule(protocol, seed)]
        self._following: tuple[int, float, np.ndarray] | None = None
        acquisition.recorder.note_actions(protocol.actions)

    def task_began(self, label: str, place: int, at_s: float) -> int:
        """Returns a mark that is void until kept, so that a crash leaves no half trial."""
        cued = self._classes[place]
        if cued.follows_cursor:
            self._following = (place, at_s, self._velocity(place))
        else:
            self._acquisition.intend(Intent(cued.action))
        if self._outlets:
            self._outlets.cue(label, at_s)
        return self._acquisition.recorder.mark(at_s, f"void/{label}", self._protocol.task_s)

    def task_ended(self) -> None:
        self._following = None
        self._acquisition.intend(Intent())

    def keep(self, mark: int, label: str, place: int, at_s: float) -> None:
        if cursor := self._classes[place].cursor:
            velocity = self._velocity(place)
            times_s = at_s + np.arange(len(velocity)) / TARGET_RATE_HZ
            self._acquisition.recorder.target(cursor.target, times_s, velocity)
        self._acquisition.recorder.relabel(mark, label)

    def discard(self, mark: int, label: str, at_s: float) -> None:
        self._acquisition.recorder.relabel(mark, f"void/{label}")
        if self._outlets:
            self._outlets.cue(f"void/{label}", at_s)

    def follow_cursor(self, now_s: float) -> None:
        if self._following is None:
            return
        place, began_s, velocity = self._following
        index = min(max(int((now_s - began_s) * TARGET_RATE_HZ), 0), len(velocity) - 1)
        cued = self._classes[place]
        assert cued.cursor, "a protocol follows only a cursor that it shows"
        self._acquisition.intend(Intent(cued.action, cued.cursor.velocity(float(velocity[index]))))

    def cursor_to_draw(self, screen: dict[str, Any]) -> dict[str, Any]:
        shows_task = screen["kind"] == "task" and "symbol" in screen
        if not (shows_task and (cursor := self._classes[screen["place"]].cursor)):
            return {"path": None}
        path = _drawn_path(self._seed, screen["place"], self._protocol.task_s)
        return {"path": path, "direction": cursor.direction}

    def _velocity(self, place: int) -> np.ndarray:
        return cursor_path(self._seed, place, self._protocol.task_s, TARGET_RATE_HZ)[1]
