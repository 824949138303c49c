"""A cursor task with a made-up decoder, under the real supervisor."""

from rig.drive.task_runner import TaskRunner
from robots.cursor.field import SIDES
from robots.cursor.robot import Screen
from robots.safety.supervisor import Supervisor
from robots.servo.simulator import SimulatedServoArm
from robots.tasks.base import Briefing, Decision
from tests.robots.fakes import ADA_AT_RIG, Clock

TURN_S = 0.1
VELOCITY = {"velocity_axes": ("vel_x", "vel_y")}
GAINS = {"gain_x": 1, "gain_y": 1}


class BlindArm(SimulatedServoArm):
    """As hardware: it says nothing of the block."""

    real = True

    def describe(self):
        state = super().describe()
        self.block = state.pop("block")
        return state


class Bench:
    """`decoder(velocity)` turns what is meant into what is decoded. `wants` overrules the goal."""

    def __init__(self, task_type, settings=None, decoder=tuple, arm=None, **briefing):
        told = briefing if "classes" in briefing else VELOCITY | briefing
        self.task = task_type(task_type.Settings(**settings or {}), Briefing(**told))
        self.clock, self.decoder, self.wants = Clock(), decoder, None
        arm_type = BlindArm if briefing.get("real") else SimulatedServoArm
        robot_type = arm_type if task_type.robot_kind == "servo" else Screen
        self.robot = robot_type(robot_type.Settings(**arm or {}), self.clock)
        self.supervisor = Supervisor(self.robot, self.clock)
        self.supervisor.take_control(ADA_AT_RIG, hardware_stop_in_reach=True)
        self.runner = TaskRunner(self.task, self.supervisor, self.clock)
        self.screen_shows = True
        self.arm()

    def arm(self):
        self.supervisor.reset(ADA_AT_RIG, self.clock())
        self.supervisor.eeg_decoded(self.clock())
        self.supervisor.arm(ADA_AT_RIG, decoding=True)

    def stop(self):
        self.supervisor.stop("A test.", ADA_AT_RIG)
        return self.run(1)

    def turn(self):
        self.clock.now_s += TURN_S
        self.supervisor.heartbeat(ADA_AT_RIG)
        self.supervisor.eeg_decoded(self.clock())
        self.runner.turn([self._decision()])
        if self.screen_shows:
            self.task.shown(self.task.goal.serial, self.clock())

    def until(self, condition, seconds=900):
        for _ in range(round(seconds / TURN_S)):
            self.turn()
            if condition():
                return self
        raise AssertionError(f"Still waiting, with {self.task.goal} and {self.task.prompt}")

    def run(self, seconds):
        for _ in range(round(seconds / TURN_S)):
            self.turn()
        return self

    def phase(self, name):
        return self.until(lambda: self.task.view()["phase"] == name)

    def attempts(self, count):
        return self.until(lambda: len(self.task.attempts) >= count)

    def finish(self):
        return self.until(lambda: self.task.finished).task.report(self.task.attempts)

    def touch(self, initials):
        """Steer to each of these targets in turn, and let the arm finish."""
        for initial in initials:
            self.wants = next(side for side in SIDES if side[0] == initial.lower())
            self.phase("steering").phase("over")
        self.wants = None
        return self.run(5.8)

    def answer(self, choice):
        self.until(lambda: self.task.prompt and choice in self.task.prompt.choices)
        prompt = self.task.prompt

        def press():
            self.task.answer(prompt.serial, choice, self.clock())
            return self.task.prompt != prompt

        return self.until(press)

    def _decision(self):
        goal, classes = self.task.goal, self.task.briefing.classes
        if classes:
            return Decision(probabilities={name: float(name == goal.action) for name in classes})
        decoded = self.decoder(SIDES[self.wants] if self.wants else goal.velocity or (0, 0))
        return Decision(velocity=decoded and decoded[: len(self.task.briefing.velocity_axes)])
