"""A live sitting: cues go out to the participant's screen, and labelled EEG goes to disk."""

import math
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from decoding.evaluation.optional_stopping import ENDED_ON_SCORE
from decoding.protocols import Protocol
from rig.calibration.cue_outputs import RecordingStage
from rig.calibration.curve_watch import CurveWatch
from rig.calibration.sequence import NOT_SEEN, Sitting
from rig.drive.loop import TURN_S
from rig.live.activity import Activity, as_person
from rig.messages import Command, SittingPlan
from robots.safety.control import HEARTBEAT_LIMIT_S, Control, Person, Refused
from robots.safety.supervisor import LATCHING_GAP_S

# Breaks, practice and repeats make a sitting longer than its trials.
DISK_MARGIN = 2.0
SET_UP_S = 1200
SCREEN_SILENCE_S = 2 * HEARTBEAT_LIMIT_S
SCREEN_VOUCHES_S = 0.4  # two heartbeats; less than it takes a frozen screen to blank its cue


class Calibration(Activity):
    unattended_limit_s = 7200

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._lock = threading.RLock()
        self._control = Control(self.clock)
        self._control.take(as_person(self.spec.starter))
        self._sitting: Sitting | None = None
        self._screen_seen_s = -math.inf
        self._watch: CurveWatch | None = None
        self._ended_by_hand = False

    def prepare(self, scratch: Path, stack: ExitStack) -> None:
        plan = self.spec.plan
        assert isinstance(plan, SittingPlan)
        protocol = Protocol.parse(plan.protocol)
        seconds = SET_UP_S + DISK_MARGIN * protocol.duration_s
        acquisition = self.acquire(scratch, stack, seconds, protocol.class_names)
        self._stage = RecordingStage(protocol, self.spec.seed, acquisition, self.outlets)
        self._sitting = Sitting(
            protocol, self.spec.seed, plan.done, self._stage, self.clock, self.log
        )
        self._watch = CurveWatch(acquisition.recorder.folder, protocol, self._done, self.log)
        stack.callback(self._note_early_end)
        stack.callback(self._watch.close)

    def turn(self) -> None:
        assert self.acquisition and self._sitting
        chunks = self.acquisition.pull(TURN_S)
        with self._lock:
            sitting, now_s = self._sitting, self.clock()
            if any(chunk.after_gap for chunk in chunks):
                sitting.eeg_broke()
            sitting.eeg_arriving(now_s - self.acquisition.newest_s <= LATCHING_GAP_S)
            if now_s - self._screen_seen_s > SCREEN_SILENCE_S:
                sitting.pause(NOT_SEEN)
            sitting.tick(min(self.acquisition.newest_s, self._screen_seen_s + SCREEN_VOUCHES_S))
            self._stage.follow_cursor(now_s)

    def stop(self, reason: str, person: Person | None) -> bool:
        with self._lock:
            if self._sitting:
                self._sitting.pause(reason, person.name if person else None)
        return True

    def carry_out(self, command: Command, person: Person) -> None:
        with self._lock:
            match command.action:
                case "heartbeat":
                    self._control.heartbeat(person)
                    if command.from_screen and self._control.holds(person):
                        self._screen_seen_s = self.clock()
                case "take_control":
                    self._control.take(person)
                    self.log("control", holder=person.name, by=person.name)
                case "release_control":
                    self._control.release(person)
                    self.log("control", holder=None, by=person.name)
                case _:
                    self._control.require(person)
                    self._direct(command, person)

    def _direct(self, command: Command, person: Person) -> None:
        sitting = self._sitting
        if command.action == "end":
            self._ended_by_hand = True
            self.end(f"Ended by {person.name}.", by=person.name)
            return
        if sitting is None or self.acquisition is None or self.ending.is_set():
            raise Refused("The EEG is not open. Wait a moment.")
        match command.action:
            case "proceed":
                if self.clock() - self._screen_seen_s > SCREEN_SILENCE_S:
                    raise Refused("Open the participant's screen first, and keep it in view.")
                if self.clock() - self.acquisition.newest_s > LATCHING_GAP_S:
                    raise Refused("No EEG is arriving. Check the headset and its LSL program.")
                sitting.proceed(person.name)
            case "pause":
                sitting.pause(f"Paused by {person.name}.", person.name)
            case "void":
                sitting.void(command.serial, person.name)
            case "shown":
                sitting.shown(command.serial, command.at_s)
            case "hidden":
                sitting.pause(NOT_SEEN)
            case _:
                raise Refused("A sitting does not take that command.")

    def status(self) -> dict[str, Any]:
        with self._lock:
            sitting = self._sitting and self._sitting.snapshot()
            if sitting and (screen := sitting["screen"]):
                screen["path"] = self._stage.path_to_draw(screen)
            return {
                "control": self._control.snapshot(),
                "sitting": sitting,
                "screen_open": self.clock() - self._screen_seen_s <= SCREEN_SILENCE_S,
            }

    def details(self) -> dict[str, Any]:
        return {"curve": self._watch and self._watch.status}

    def _done(self) -> int:
        with self._lock:
            return self._sitting.snapshot()["done"] if self._sitting else 0

    def _note_early_end(self) -> None:
        """In the recording itself, so that every later score of it can say so."""
        assert self.acquisition and self._sitting and self._watch
        if self._watch.shown and self._sitting.state != "done" and self._ended_by_hand:
            self.acquisition.recorder.mark(self.acquisition.newest_s, ENDED_ON_SCORE)
            self.log("ended_on_score")

    @property
    def unattended_s(self) -> float:
        return self._control.silent_s
