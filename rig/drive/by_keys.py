"""A reference run: a key stands in for each decision, under the same rules."""

from collections import deque
from contextlib import ExitStack

from common.run_spec import DriveSpec
from rig.drive.robot import SupervisedRobot
from rig.drive.task_mode import TaskMode
from rig.drive.task_runner import TaskRunner
from rig.live.activity import Activity
from rig.messages import Command
from rig.sources.base import TURN_S
from robots.safety.control import Person, Refused
from robots.tasks.base import Briefing, Decision


class ByKeys(TaskMode):
    def __init__(
        self, run: Activity, drive: DriveSpec, robot: SupervisedRobot, stack: ExitStack
    ) -> None:
        super().__init__(run, drive, robot, stack, Briefing(keys=True, real=robot.driver.real))
        self._runner = TaskRunner(self.task, self.supervisor, run.clock)
        self._pressed: deque[Decision] = deque()

    def advance(self) -> None:
        self.run.ending.wait(TURN_S)
        now_s = self.run.clock()
        # There is no EEG to be late, so the supervisor's limit on its age watches this loop.
        self.supervisor.eeg_decoded(now_s)
        pressed = [self._pressed.popleft() for _ in range(len(self._pressed))]
        self._runner.turn([*pressed, Decision(probabilities={}, time_s=now_s)])

    def obey(self, command: Command, person: Person) -> bool:
        if command.action != "press":
            return super().obey(command, person)
        self.supervisor.require_control(person)
        if command.text not in self.task.keys:
            raise Refused("This task has no such key. Reload the page.")
        if self.supervisor.permit().granted:
            self.run.log("press", key=command.text, by=person.name)
            self._pressed.append(Decision(command.text, {}, time_s=self.run.clock()))
        return True
