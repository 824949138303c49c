"""Robots and a task as a user's own package might have them."""

from robots.base import Check
from robots.car.robot import FORWARD
from robots.car.simulator import SimulatedCar
from robots.tasks.base import Task


class RealCar(SimulatedCar):
    title, real = "A plug-in's car", True

    def checks(self):
        label, clear = "The floor is clear", "floor" in self.confirmed
        return [Check("floor", label, clear, "Look round.", required=False, confirm="It is clear")]


class Blind(RealCar):
    """Hardware that declares nothing, and turns out not to know its arena."""

    state_keys = classmethod(lambda cls: None)

    def describe(self):
        return self.stance.described()


class Creep(Task):
    """A plug-in's task that declares nothing, and obeys every decision."""

    title, summary, robot_kind = "Creep", "", "car"

    def decide(self, decision, now_s):
        pass

    def advance(self, robot, now_s):
        return {FORWARD: 0.05}

    hold = cut = lambda self, now_s: None
