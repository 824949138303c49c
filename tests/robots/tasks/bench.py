"""A task, a simulator and a made-up decoder, joined as the control loop joins them."""

import contextlib

from common.errors import InputError
from decoding.protocols import PROTOCOLS
from robots.catalogue import ROBOTS, TASKS, simulator_for
from robots.tasks.base import Briefing, Decision
from tests.robots.fakes import Clock

REACH = ("left", "right", "forward", "backward", "up", "down")
HYBRID = ("clench", "look_down", "look_left", "look_right", "imagine_left", "imagine_right")
CURSOR = ("left", "right", "up", "down")
CLASSES = {
    "reach-grasp": REACH,
    "drink": REACH,
    "pour": ("rest", "rotate_90", "rotate_180"),
    "course": HYBRID,
    "commands": HYBRID,
    "targets": CURSOR,
    "sequence": CURSOR,
    "choose": ("left", "right"),
    "steer": ("left", "right", "forward", "rest"),
}


def classes_for(task_type):
    """Those of the first protocol whose model the task accepts."""
    for name in PROTOCOLS.names():
        with contextlib.suppress(InputError):
            classes = PROTOCOLS.get(name).class_names
            task_type(task_type.Settings(), Briefing(classes, window_s=4))
            return classes
    raise AssertionError(f"No protocol gives the classes that {task_type.title} needs.")


CLASSES |= {
    name: classes_for(TASKS.get(name)) for name in TASKS.names() if name not in TASKS.built_in
}
SELF_PACED = {"course", "commands"}  # their decoder names a gesture only while it lasts
TURN_S = 0.1
STEP_TURNS = 5


class Bench:
    """`says(meant)` is the decoder: a class, its probabilities, or None for no step."""

    def __init__(
        self, name, says=lambda meant: meant, settings=None, classes=None, robot=None, **briefing
    ):
        task_type = TASKS.get(name)
        card = {"classes": classes or CLASSES[name], "window_s": (0, 1 if name == "steer" else 4)}
        self.self_paced, self.scene = name in SELF_PACED, None
        self.task = task_type(task_type.Settings(**settings or {}), Briefing.of(card, **briefing))
        self.clock, self.says = Clock(), says
        robot_type = ROBOTS.get(robot or simulator_for(task_type))
        self.robot = robot_type(robot_type.Settings(), self.clock)
        self.meant, self.motion, self.turns, self.track = "rest", {}, 0, []
        self.operator = lambda prompt: None

    def turn(self):
        task, now_s = self.task, self.clock()
        if task.scene != self.scene:
            self.scene = task.scene
            self.robot.arrange(task.scene.name)
        if self.turns % STEP_TURNS == 0 and (said := self.says(self.meant)):
            if isinstance(said, str):
                said = {name: float(name == said) for name in (*task.briefing.classes, said)}
            task.decide(Decision(max(said, key=said.get), said, None, now_s), now_s)
        if task.prompt and (choice := self.operator(task.prompt)):
            task.answer(task.prompt.serial, choice, now_s)
        self.state = self.robot.state()
        if task.briefing.real:  # hardware does not know what it holds
            self.state.pop("held", None)
            self.state.pop("standing", None)
        # A cursor is the task's own, and no robot's.
        moving = self.state["moving"] or task.view().get("moving", False)
        self.track.append(self.state | {"moving": moving})
        self.motion = task.advance(self.state, now_s)
        self.robot.send(self.robot.confine(self.motion))
        if self.self_paced or task.goal.serial or task.goal.action != "rest":
            self.meant = task.goal.action
        self.turns += 1
        self.clock.now_s += TURN_S

    def until(self, condition, seconds=600):
        for _ in range(round(seconds / TURN_S)):
            self.turn()
            if condition():
                return self
        raise AssertionError(f"Still waiting, with {self.task.goal} and {self.task.prompt}")

    def run(self, seconds):
        until_s = self.clock() + seconds
        return self.until(lambda: self.clock() >= until_s, seconds + 1)

    def attempts(self, count):
        return self.until(
            lambda: len(self.task.attempts) >= count, (300 if self.self_paced else 200) * count
        )

    def cut(self):
        self.robot.halt()
        self.task.cut(self.clock())

    @property
    def moving(self):
        return any(self.motion.values()) or self.task.view().get("moving", False)

    @property
    def outcomes(self):
        return [attempt.outcome for attempt in self.task.attempts]
