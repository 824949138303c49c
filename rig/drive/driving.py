"""A live run that moves a robot: it opens the robot and the task, and routes commands to them."""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

from common.run_spec import DriveSpec, RehearsalSource, ReplaySource
from rig.boards import playback
from rig.drive.by_decoder import ByDecoder, load_model
from rig.drive.by_keys import ByKeys
from rig.drive.by_rehearsal import ByRehearsal
from rig.drive.robot import SupervisedRobot
from rig.drive.task_mode import TaskMode
from rig.live.activity import Activity, as_person
from rig.messages import Command
from rig.sources.base import TURN_S
from robots.base import Check
from robots.safety.clearance import unmet
from robots.safety.control import Person, Refused


class Driving(Activity):
    """Commands and frames do not wait for `prepare`, so the robot and the mode may be missing."""

    unattended_limit_s = 600

    def __init__(self, *arguments: Any, data: Path) -> None:
        super().__init__(*arguments)
        assert isinstance(self.spec.plan, DriveSpec)
        self._drive, self._data = self.spec.plan, data
        self.playback_folder = data / playback.FOLDER
        self._robot: SupervisedRobot | None = None
        self._mode: TaskMode | None = None  # stays None in a run that is driven only by hand
        self._early_stop: tuple[str, Person | None] | None = None

    def prepare(self, scratch: Path, stack: ExitStack) -> None:
        # First: importing PyTorch stalls every thread for longer than a driver may be silent.
        model = load_model(self, self._drive, scratch) if self.spec.source else None
        robot = self._robot = SupervisedRobot(self, self._drive, self._data, stack)
        supervisor = robot.supervisor
        stack.enter_context(self.beside(lambda: supervisor.watch(self.ending)))
        if self._early_stop:
            supervisor.stop(*self._early_stop)
        if not robot.driver.real:
            supervisor.take_control(as_person(self.spec.starter))
        if model:
            mode = ByRehearsal if isinstance(self.spec.source, RehearsalSource) else ByDecoder
            self._mode = mode(self, self._drive, robot, stack, model, scratch)
        elif self._drive.task:
            self._mode = ByKeys(self, self._drive, robot, stack)

    def turn(self) -> None:
        assert self._robot is not None
        if self._mode:
            self._mode.turn()
        else:
            self.ending.wait(TURN_S)
        self._robot.record()

    def stop(self, reason: str, person: Person | None) -> bool:
        if self._robot is None:
            self._early_stop = (reason, person)
        # Asked again: the robot may have appeared in between.
        return self._robot is None or self._robot.supervisor.stop(reason, person)

    def carry_out(self, command: Command, person: Person) -> None:
        if self._robot is None:
            raise Refused("The rig is still reaching the robot. Wait a moment.")
        supervisor = self._robot.supervisor
        if command.action == "arm":
            supervisor.require_control(person)
            if problem := command.decoding and self._decoding_problem(self._checklist()):
                raise Refused(problem)
            supervisor.arm(person, decoding=command.decoding)
        elif command.action == "end":
            supervisor.require_control(person)
            self.end(f"Ended by {person.name}.", by=person.name)
        elif not any(part and part.obey(command, person) for part in (self._robot, self._mode)):
            raise Refused("This run does not take that command.")

    def status(self) -> dict[str, Any]:
        safety = self._robot.supervisor.snapshot() if self._robot else {}
        task = self._mode.status() if self._mode else {"task": None}
        return safety | task | {"cue": self._replayed_cue()}

    def details(self) -> dict[str, Any]:
        checks = self._checklist()
        return {
            "problem": self._decoding_problem(checks),
            "checklist": [asdict(check) for check in checks or ()],
            "confirmed": sorted(self._robot.driver.confirmed) if self._robot else [],
            "link": self._robot.driver.link_report() if self._robot else {},
            **dict.fromkeys(("tuning", "outcome", "report")),
            **(self._mode.details() if self._mode else {}),
        }

    @property
    def unattended_s(self) -> float:
        return self._robot.supervisor.unattended_s if self._robot else 0.0

    def _decoding_problem(self, checks: list[Check] | None) -> str | None:
        """Why the decoder may not be armed now."""
        if not (self.spec.source or self._drive.task):
            return "This run has no EEG. Arm it for driving by hand."
        if checks is None:
            opening = "The model and the EEG are" if self.spec.source else "The run is"
            return f"{opening} still being opened."
        return next((check.cure for check in unmet(checks)), None)

    def _checklist(self) -> list[Check] | None:
        """None until the run is open."""
        if not (self.ready and self._robot):
            return None
        return self._mode.checks() if self._mode else self._robot.supervisor.checks()

    def _replayed_cue(self) -> str | None:
        if not (isinstance(self.spec.source, ReplaySource) and self.acquisition):
            return None
        event = self.acquisition.replayed_event
        return self.spec.source.labels.get(event.label, event.label) if event else None
