"""What a task does, passed on to the log, the recording, the LSL outlets and the browsers."""

import math
from dataclasses import asdict
from typing import Any

from rig.live.acquisition import Acquisition
from rig.live.outlets import Outlets
from robots.safety.supervisor import Log
from robots.tasks.base import Task

VIEW_LOG_S = 0.05


class TaskRecord:
    def __init__(self, task: Task, log: Log) -> None:
        self.status: dict[str, Any] | None = None  # replaced, never changed: any thread reads it
        self.attempts = 0  # that are in the log
        self._task, self._log = task, log
        self._cues = 0
        self._view: tuple[float, Any] = (-math.inf, {})

    def follow(self, now_s: float, eeg: Acquisition | None, outlets: Outlets | None) -> None:
        task, view = self._task, self._task.view()
        goal = asdict(task.goal)
        del goal["velocity"]  # it may change at every turn
        if self.status is None or goal != self.status["goal"]:
            self._log("goal", **goal)
            if outlets:
                outlets.cue(task.goal.action, now_s)
        self.status = {"goal": goal, "view": view, "prompt": task.prompt and asdict(task.prompt)}
        if now_s - self._view[0] >= VIEW_LOG_S and view != self._view[1]:
            self._log("view", view=view)
            self._view = (now_s, view)
        for cue in task.cued[self._cues :]:
            self._log("cue", label=cue.label, clock_s=cue.shown_s, seconds=cue.seconds)
            if eeg:
                eeg.recorder.mark(cue.shown_s, cue.label, cue.seconds)
        for attempt in task.attempts[self.attempts :]:
            self._log("attempt", **asdict(attempt))
        self._cues, self.attempts = len(task.cued), len(task.attempts)
