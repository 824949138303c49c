"""A run's task, whether a decoder or keys drive it: the operator's part in it, and its checks."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from common.run_spec import DriveSpec
from rig.drive.robot import SupervisedRobot
from rig.drive.task_record import TaskRecord
from rig.live.activity import Activity
from rig.messages import Command
from robots.base import Check
from robots.catalogue import TASKS
from robots.safety.control import Person, Refused
from robots.tasks.base import Briefing


class TaskMode(ABC):
    """The task belongs to the loop's thread, so `obey` queues what it has for it until `turn`."""

    def __init__(
        self,
        run: Activity,
        drive: DriveSpec,
        robot: SupervisedRobot,
        stack: ExitStack,
        briefing: Briefing,
    ) -> None:
        task_type = TASKS.get(drive.task)
        self.task = task_type(task_type.Settings.parse(drive.task_settings), briefing)
        self.task.prepare()
        self.run, self.supervisor, self.robot_type = run, robot.supervisor, type(robot.driver)
        self._record = TaskRecord(self.task, run.log)
        self._queued: deque[Callable[[], None]] = deque()
        stack.callback(self._close)

    @abstractmethod
    def advance(self) -> None:
        """Wait a moment for decisions, and give them to the task."""

    def turn(self) -> None:
        while self._queued:
            self._queued.popleft()()
        self.advance()
        self._follow()

    def obey(self, command: Command, person: Person) -> bool:
        """False if the command is not one for the task."""
        match command.action:
            case "answer" | "hold" | "shown" | "hidden":
                self.supervisor.require_operator(person)
                self._tell(command, person)
            case "adjust":
                self.supervisor.require_operator(person)
                self._adjust(command.text, command.value, person)
            case "pause":  # like a stop: from anyone, however late
                self._adjust("paused", 1.0, person)
            case _:
                return False
        return True

    def checks(self) -> list[Check]:
        checks, state = self.supervisor.checks(), self.supervisor.robot_state()
        problem = self.task.misfit(self.robot_type, state) or self.task.problem(state)
        label = "The robot is ready for the task"
        return [*checks, Check("task", label, not problem, problem or "")]

    def status(self) -> dict[str, Any]:
        return {"task": self._record.status}

    def details(self) -> dict[str, Any]:
        if not (attempts := list(self.task.attempts)):
            return {}
        return {"outcome": attempts[-1].outcome, "report": self.task.report(attempts)}

    def _tell(self, command: Command, person: Person) -> None:
        serial, prompt = command.serial, self.task.prompt
        if command.action in ("shown", "hidden"):
            at_s = command.at_s if command.action == "shown" else None
            self.run.log(command.action, serial=serial, clock_s=at_s)
            self._queued.append(partial(self.task.shown, serial, at_s))
        elif prompt and (prompt.serial, prompt.held) == (serial, command.action == "hold"):
            if not prompt.held:
                if command.text not in prompt.choices:
                    raise Refused("That is not one of the answers. Reload the page.")
                self.run.log("answer", prompt=prompt.text, choice=command.text, by=person.name)
            self._queued.append(partial(self.task.answer, serial, command.text, self.run.clock()))
        else:
            raise Refused("That question is no longer open.")

    def _adjust(self, dial: str, value: float, person: Person) -> None:
        if dial not in self.task.dials:
            raise Refused("This task has no such setting. Reload the page.")
        low, high = self.task.dials[dial]
        if not low <= value <= high:
            raise Refused(f"That cannot be {value:g}. Choose a value from {low:g} to {high:g}.")
        self.run.log("adjust", dial=dial, value=value, by=person.name)
        self._queued.append(partial(self.task.adjust, dial, value, self.run.clock()))

    def _follow(self) -> None:
        made = self._record.attempts
        self._record.follow(self.run.clock(), self.run.acquisition, self.run.outlets)
        if self._record.attempts != made:
            self.run.send_details_soon()
        if self.task.finished:
            self.run.end("The task is complete.")

    def _close(self) -> None:
        self.task.end(self.run.clock())
        self._follow()
