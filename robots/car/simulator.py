"""A skid-steered car with an arm, in a walled arena."""

from typing import Any

from robots.base import COMMAND_LIFE_S, Clock, Motion, State
from robots.car.robot import FORWARD, RADIUS_M, Car
from robots.car.world import LAYOUTS, OPEN_FLOOR, PLACES, Layout, touches
from robots.simulator import Simulator


class SimulatedCar(Simulator, Car):
    title = "Simulated car"

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._lay_out(OPEN_FLOOR)
        self.taught = dict(PLACES)

    def arrange(self, scene: str) -> None:
        self.halt()
        self._lay_out(LAYOUTS.get(scene, OPEN_FLOOR))

    def _lay_out(self, layout: Layout) -> None:
        self._layout = layout
        self.stance = self._layout.start
        self.standing = [True] * len(self._layout.targets)
        self._collisions, self._touching = 0, False

    def confine(self, motion: Motion) -> Motion:
        """The walls are its workspace. Nothing warns it of an obstacle, as on the real car."""
        self.catch_up()
        ahead = self.stance.after({FORWARD: motion.get(FORWARD, 0.0)}, COMMAND_LIFE_S)
        if OPEN_FLOOR.blocks((ahead.x_m, ahead.y_m), RADIUS_M):
            return {**motion, FORWARD: 0.0}
        return motion

    def move(self, motion: Motion, seconds: float) -> None:
        blocked = False
        for axis, speed in motion.items():  # one by one, so that a car at a wall can still turn
            after = self.stance.after({axis: speed}, seconds)
            if self._layout.has_room(after, self.standing):
                self.stance = after
            else:
                blocked = True
        self._collisions += blocked and not self._touching
        self._touching = blocked
        self.standing = [
            stands and not touches(self.stance.hand_m, target)
            for target, stands in zip(self._layout.targets, self.standing, strict=True)
        ]

    def describe(self) -> State:
        return {
            **self.stance.described(),
            **self._layout.described(),
            "taught": self.taught,
            "standing": self.standing,
            "collisions": self._collisions,
        }
