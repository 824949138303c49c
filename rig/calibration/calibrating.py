"""A calibration run: cues go out to the participant's screen, and labelled EEG goes to disk."""

import math
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from common.run_spec import CalibrationSpec
from decoding.evaluation.optional_stopping import ENDED_ON_SCORE
from decoding.protocols import Protocol
from rig.calibration.cue_outputs import CueOutputs
from rig.calibration.curve_watch import CurveWatch
from rig.calibration.sequence import NOT_SEEN, TrialSequence
from rig.live.activity import Activity, as_person
from rig.messages import Command
from rig.sources.base import TURN_S
from robots.safety.control import HEARTBEAT_LIMIT_S, Control, Person, Refused
from robots.safety.supervisor import LATCHING_GAP_S

# Breaks, practice and repeats make a run longer than its trials.
DISK_MARGIN = 2.0
SET_UP_S = 1200
SCREEN_SILENCE_S = 2 * HEARTBEAT_LIMIT_S
SCREEN_VOUCHES_S = 0.4  # two heartbeats; less than it takes a frozen screen to blank its cue


class Calibrating(Activity):
    unattended_limit_s = 7200

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._lock = threading.RLock()
        self._control = Control(self.clock)
        self._control.take(as_person(self.spec.starter))
        self._sequence: TrialSequence | None = None
        self._screen_seen_s = -math.inf
        self._watch: CurveWatch | None = None
        self._ended_by_hand = False

    def prepare(self, scratch: Path, stack: ExitStack) -> None:
        asked = self.spec.plan
        assert isinstance(asked, CalibrationSpec)
        protocol = Protocol.parse(asked.protocol)
        seconds = SET_UP_S + DISK_MARGIN * protocol.duration_s
        acquisition = self.acquire(scratch, stack, seconds, protocol.class_names)
        self._outputs = CueOutputs(protocol, self.spec.seed, acquisition, self.outlets)
        self._sequence = TrialSequence(
            protocol, self.spec.seed, asked.done, self._outputs, self.clock, self.log
        )
        self._watch = CurveWatch(acquisition.recorder.folder, protocol, self._done, self.log)
        stack.callback(self._note_early_end)
        stack.callback(self._watch.close)

    def turn(self) -> None:
        assert self.acquisition and self._sequence
        chunks = self.acquisition.pull(TURN_S)
        with self._lock:
            sequence, now_s = self._sequence, self.clock()
            if any(chunk.after_gap for chunk in chunks):
                sequence.eeg_broke()
            sequence.eeg_arriving(now_s - self.acquisition.newest_s <= LATCHING_GAP_S)
            if now_s - self._screen_seen_s > SCREEN_SILENCE_S:
                sequence.pause(NOT_SEEN)
            sequence.tick(min(self.acquisition.newest_s, self._screen_seen_s + SCREEN_VOUCHES_S))
            self._outputs.follow_cursor(now_s)

    def stop(self, reason: str, person: Person | None) -> bool:
        with self._lock:
            if self._sequence:
                self._sequence.pause(reason, person.name if person else None)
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
        sequence = self._sequence
        if command.action == "end":
            self._ended_by_hand = True
            self.end(f"Ended by {person.name}.", by=person.name)
            return
        if sequence is None or self.acquisition is None or self.ending.is_set():
            raise Refused("The EEG is not open. Wait a moment.")
        match command.action:
            case "proceed":
                if self.clock() - self._screen_seen_s > SCREEN_SILENCE_S:
                    raise Refused("Open the participant's screen first, and keep it in view.")
                if self.clock() - self.acquisition.newest_s > LATCHING_GAP_S:
                    raise Refused("No EEG is arriving. Check the headset and its link.")
                sequence.proceed(person.name)
            case "pause":
                sequence.pause(f"Paused by {person.name}.", person.name)
            case "void":
                sequence.void(command.serial, person.name)
            case "shown":
                sequence.shown(command.serial, command.at_s)
            case "hidden":
                sequence.pause(NOT_SEEN)
            case _:
                raise Refused("A calibration run does not take that command.")

    def status(self) -> dict[str, Any]:
        with self._lock:
            sequence = self._sequence and self._sequence.snapshot()
            if sequence and (screen := sequence["screen"]):
                screen |= self._outputs.cursor_to_draw(screen)
            return {
                "control": self._control.snapshot(),
                "sitting": sequence,
                "screen_open": self.clock() - self._screen_seen_s <= SCREEN_SILENCE_S,
            }

    def details(self) -> dict[str, Any]:
        return {"curve": self._watch and self._watch.status}

    def _done(self) -> int:
        with self._lock:
            return self._sequence.snapshot()["done"] if self._sequence else 0

    def _note_early_end(self) -> None:
        """In the recording itself, so that every later score of it can say so."""
        assert self.acquisition and self._sequence and self._watch
        if self._watch.shown and self._sequence.state != "done" and self._ended_by_hand:
            self.acquisition.recorder.mark(self.acquisition.newest_s, ENDED_ON_SCORE)
            self.log("ended_on_score")

    @property
    def unattended_s(self) -> float:
        return self._control.silent_s
