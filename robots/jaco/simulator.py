"""A JACO that moves by its real kinematics, and grasps what is between its fingers."""

from typing import Any

import numpy as np

from robots.arm.motion import GRIP, twist_of
from robots.arm.poses import Pose
from robots.arm.robot import Arm, Sensed
from robots.base import START, Clock, Motion, State
from robots.jaco import scene
from robots.jaco.kinematics import HOME_RAD, JACO
from robots.simulator import Simulator

FINGER_TRAVEL_S = 1.2
OPEN_RADIUS_M = 0.075  # of the widest thing that fits the open hand
CATCH_M = 0.03  # a thing is grasped, or lands on its stand, when it is no further off


class SimulatedJaco(Arm, Simulator):
    title = "Simulated JACO arm"
    home = JACO.at(HOME_RAD).tool

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self.posture = JACO.at(scene.START_RAD)
        self.grip = 0.0
        self.things = scene.lay_table()
        self.taught = {name: pose.listed() for name, pose in scene.PLACES.items()}
        self._held: tuple[scene.Thing, Pose] | None = None  # with its pose in the hand's frame
        self._described: list[State] | None = None

    def sense(self) -> Sensed:
        self.catch_up()
        return Sensed(self.posture, self.posture.tool, self.grip, self._held is not None)

    def move(self, motion: Motion, seconds: float) -> None:
        twist = twist_of(motion, self.posture.tool)
        if twist.any():
            self.posture = self.posture.moved(twist, seconds)
        hand = self.posture.tool
        if self._held:
            thing, within = self._held
            position_m = hand.position_m + hand.rotation @ within.position_m
            self._put(thing, Pose(position_m, hand.rotation @ within.rotation))
        elif hand.distance_m(scene.PLACES[START]) < CATCH_M:
            for thing in self.things:  # as an operator would, between two attempts
                if thing.fallen:
                    self._put(thing, thing.stand)
        if travel := motion.get(GRIP, 0.0) * seconds / FINGER_TRAVEL_S:
            self._work_fingers(hand, travel)

    def describe(self) -> State:
        state = super().describe()
        self._described = self._described or [
            {
                "shape": thing.shape,
                "pose": thing.pose.listed(),
                "radius_m": thing.radius_m,
                "height_m": thing.height_m,
                "stand_m": thing.stand.listed()[:3],
            }
            for thing in self.things
        ]
        return state | {"things": self._described, "held": self._held and self._held[0].place}

    def _work_fingers(self, hand: Pose, travel: float) -> None:
        before, self.grip = self.grip, min(1.0, max(0.0, self.grip + travel))
        if travel < 0:
            self._let_go()
            return
        for thing in self.things:
            touching = 1 - thing.radius_m / OPEN_RADIUS_M
            if before <= touching < self.grip and hand.distance_m(thing.pose) <= CATCH_M:
                self.grip = touching
                offset_m = hand.rotation.T @ (thing.pose.position_m - hand.position_m)
                self._held = thing, Pose(offset_m, hand.rotation.T @ thing.pose.rotation)

    def _let_go(self) -> None:
        if self._held is None:
            return
        thing, self._held = self._held[0], None
        if thing.pose.distance_m(thing.stand) <= CATCH_M:
            self._put(thing, thing.stand)
            return
        on_table_m = [*thing.pose.position_m[:2], self.settings.table_m + thing.height_m / 2]
        self._put(thing, Pose(np.array(on_table_m), np.eye(3)), fallen=True)

    def _put(self, thing: scene.Thing, pose: Pose, *, fallen: bool = False) -> None:
        thing.pose, thing.fallen, self._described = pose, fallen, None
