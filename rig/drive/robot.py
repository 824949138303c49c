"""A run's robot under its supervisor, with all that driving by hand takes."""

from contextlib import ExitStack
from pathlib import Path

from common.run_spec import DriveSpec
from rig.drive.places import KeptPlaces
from rig.live.activity import Activity, as_person
from rig.messages import Command
from robots.base import State
from robots.catalogue import ROBOTS, TASKS
from robots.safety.control import Person, Refused
from robots.safety.supervisor import Supervisor

STATE_LOG_S = 0.1


class SupervisedRobot:
    """Making one connects it, and `stack` closes it. Only `supervisor` may move `driver`."""

    def __init__(self, run: Activity, drive: DriveSpec, data: Path, stack: ExitStack) -> None:
        robot_type = ROBOTS.get(drive.robot)
        self.driver = robot_type(robot_type.Settings.parse(drive.robot_settings), run.clock)
        self._places = KeptPlaces(data, drive.robot, self.driver)
        stack.callback(self._places.save_if_changed)
        self.driver.rig_folder = data
        if drive.task:
            self.driver.expected = TASKS.get(drive.task).places
        stack.callback(self.driver.close)
        self.driver.connect()
        self.supervisor = Supervisor(self.driver, run.clock, run.log)
        self._run = run
        self._logged: tuple[float, State | None] = (0.0, None)

    def obey(self, command: Command, person: Person) -> bool:
        """False if the command is not one for the robot."""
        supervisor = self.supervisor
        match command.action:
            case "heartbeat":
                supervisor.heartbeat(person)
            case "take_control":
                supervisor.take_control(
                    person, hardware_stop_in_reach=command.hardware_stop_in_reach
                )
            case "lend_control":
                if command.borrower is None:
                    raise Refused("Control can be lent only to a member of this study.")
                supervisor.lend_control(person, as_person(command.borrower))
            case "release_control":
                supervisor.release_control(person)
            case "disarm":
                supervisor.disarm(person)
            case "reset" if not self._run.ending.is_set():
                supervisor.reset(person, command.seen_s)
            case "drive":
                supervisor.drive(person, command.motion)
            case "teach" | "forget":
                supervisor.teach(person, command.text, forget=command.action == "forget")
            case "confirm" | "retract":
                supervisor.confirm(person, command.text, retract=command.action == "retract")
                self._run.send_details_soon()
            case "enable":
                supervisor.enable(person, held=bool(command.value))
            case _:
                return False
        return True

    def record(self) -> None:
        """Log the robot's state and save its taught places, where they have changed."""
        logged_s, logged = self._logged
        if self._run.clock() - logged_s >= STATE_LOG_S:
            state = self.supervisor.robot_state()
            if state != logged:
                self._run.log("robot", state=state)
            self._logged = (self._run.clock(), state)
        self._places.save_if_changed()
