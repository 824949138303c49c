"""A six-servo arm at a table, with a block that it can carry, drop and knock over."""

import math
from typing import Any

from robots.base import START, Clock, Motion, State
from robots.servo.moves import Poses, Situation
from robots.servo.robot import JOINTS, SPEED, UPRIGHT, Angles, Point, ServoArm, after, links_m
from robots.simulator import Simulator

BLOCK_WIDTH_M = 0.03
CATCH_M = 0.02  # between the fingertips and the middle of a block that is between the fingers
SAFE_DROP_M = 0.02
OFF_THE_TABLE_M = 0.005
LONGEST_DRAG_M = 0.04
TUMBLE_M = 0.07
BASES_DEG = (120.0, 60.0, 160.0, 20.0, 100.0, 80.0, 140.0, 40.0)  # of its taught places


class SimulatedServoArm(ServoArm, Simulator):
    title = "Simulated servo arm"

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._ranges = settings.ranges_deg()
        self.arrange("")
        reaching = {"shoulder": 60.0, "elbow": 45.0, "wrist": 65.0}  # above the block
        spots = {f"place_{n}": {"base": deg, **reaching} for n, deg in enumerate(BASES_DEG, 1)}
        self.taught = {
            name: [self._within_ranges({**UPRIGHT, **angles})[joint] for joint in JOINTS]
            for name, angles in {START: {}, **spots}.items()
        }

    def arrange(self, scene: str) -> None:
        """`scene` is a task's `Poses`. The block stands where they reach for it."""
        poses = Poses.model_validate_json(scene or "{}")
        x_m, y_m, up_m = self._tips_m(poses.angles(Situation("left", down=True)))
        self._angles = self._within_ranges(poses.angles(Situation()))
        self._standing_m = max(up_m, BLOCK_WIDTH_M / 2)  # the height of the block's middle
        self._block = (x_m, y_m, self._standing_m)
        self._grip_deg = (poses.open_deg + poses.closed_deg) / 2  # where the fingers meet it
        self._held = self._fallen = False
        self._dragged_m = 0.0

    def angles(self) -> Angles:
        self.catch_up()
        return self._angles

    def move(self, motion: Motion, seconds: float) -> None:
        before, self._angles = (
            self._angles,
            self._within_ranges(after(self._angles, motion, seconds)),
        )
        was_m, tips_m = self._tips_m(before), self._tips_m(self._angles)
        turning = bool(motion.get(SPEED["base"]))
        was_shut, shut = (one["gripper"] < self._grip_deg for one in (before, self._angles))
        if self._held:
            self._carry(tips_m, math.dist(was_m, tips_m) * turning, shut=shut)
            return
        was_near, near = (math.dist(one, self._block) <= CATCH_M for one in (was_m, tips_m))
        if near and shut and not was_shut:
            self._held, self._fallen, self._dragged_m = True, False, 0.0
        elif near != was_near and (turning or (near and shut)):
            self._tumble()

    def describe(self) -> State:
        block = {
            "at_m": [round(part, 4) for part in self._block],
            "size_m": [BLOCK_WIDTH_M, round(2 * self._standing_m, 4)],
            "grip_deg": self._grip_deg,
            "held": self._held,
            "fallen": self._fallen,
        }
        return super().describe() | {"block": block}

    def _carry(self, tips_m: Point, swung_m: float, *, shut: bool) -> None:
        lift_m = tips_m[2] - self._standing_m
        self._block = (tips_m[0], tips_m[1], max(tips_m[2], self._standing_m))
        self._dragged_m = self._dragged_m + swung_m if lift_m < OFF_THE_TABLE_M else 0.0
        if self._dragged_m > LONGEST_DRAG_M or (not shut and lift_m > SAFE_DROP_M):
            self._tumble()
        elif not shut:
            self._block, self._held = (tips_m[0], tips_m[1], self._standing_m), False

    def _tumble(self) -> None:
        """Away from the arm, and onto its side."""
        x_m, y_m, _ = self._block
        bearing = math.radians(self._angles["base"] - 90)
        x_m, y_m = x_m + TUMBLE_M * math.sin(bearing), y_m - TUMBLE_M * math.cos(bearing)
        self._block, self._held, self._fallen = (x_m, y_m, BLOCK_WIDTH_M / 2), False, True

    def _tips_m(self, angles: Angles) -> Point:
        return links_m(self.settings.lengths_m(), angles)[-1]

    def _within_ranges(self, angles: Angles) -> Angles:
        return {one: min(max(angles[one], low), high) for one, (low, high) in self._ranges.items()}
