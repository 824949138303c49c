"""How each kind of robot goes to a chosen place, and comes back."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from robots.arm.robot import OBJECTS, Arm
from robots.base import START, Place, State
from robots.car import pilot
from robots.car.robot import FORWARD, TURN, Car
from robots.jaco import moves
from robots.servo.joints import move_joints, off_deg
from robots.servo.robot import BENDING, JOINTS, SPEED, ServoArm
from robots.tasks.scripted import Blocked, Script, Scripted, Stall

HAND_M_S, SERVO_DEG_S, CAR_M_S, CAR_DEG_S = 0.1, 50.0, 0.2, 45.0
AT_START_DEG = 1.0
THERE_M, NEAR_M = 0.05, 0.1
FACING_DEG = 8.0  # wide, since a real car coasts and must not hunt for its heading


class Errand(ABC):
    """Parts of a task's script. `pace` is a share of the robot's usual speed."""

    mover: ClassVar[str] = "arm"
    needs_axes: ClassVar[tuple[str, ...]]
    needs_state: ClassVar[tuple[str, ...]]
    places = (START,)
    teachable: ClassVar[tuple[Place, ...]]

    def __init__(self, task: Scripted, pace: float) -> None:
        self._task, self._pace = task, pace

    @classmethod
    def goals(cls) -> dict[str, str]:
        """The name that each has on the screen, by place, in the order in which they are used."""
        return {one.name: one.label for one in cls.teachable if one.name.startswith("place_")}

    @classmethod
    def problem(cls, robot: State) -> str | None:
        return None

    @abstractmethod
    def go(self, place: str) -> Script[bool]:
        """From the start. False if an object was to be grasped and is not there."""

    @abstractmethod
    def come_back(self, *, watched: bool) -> Script[None]:
        """From wherever it is. `watched`: hold-to-run."""


class ArmErrand(Errand):
    """It lifts an object. To a bare place it only takes the hand."""

    needs_axes, needs_state, teachable = moves.AXES, moves.STATE, Arm.places

    def __init__(self, task: Scripted, pace: float) -> None:
        super().__init__(task, pace)
        self._arm = moves.ArmMoves(task, HAND_M_S * pace)

    @classmethod
    def goals(cls) -> dict[str, str]:
        return {place: thing.capitalize() for place, thing in OBJECTS.items()} | super().goals()

    @classmethod
    def problem(cls, robot: State) -> str | None:
        return moves.start_problem(robot)

    def go(self, place: str) -> Script[bool]:
        if place in OBJECTS:
            return (yield from self._arm.pick_up(place))
        yield from self._arm.move(self._arm.place(place))
        return True

    def come_back(self, *, watched: bool) -> Script[None]:
        return self._arm.come_back(watched=watched)


class ServoErrand(Errand):
    """It turns only while raised, and leaves its gripper as it is."""

    needs_axes = tuple(SPEED[joint] for joint in JOINTS[:-1])
    needs_state = ("angles_deg", "limit", "taught")
    teachable = ServoArm.places

    def go(self, place: str) -> Script[bool]:
        yield from self._turn(place, "base", "roll")
        yield from self._turn(place, *BENDING)
        return True

    def come_back(self, *, watched: bool) -> Script[None]:
        away = off_deg(self._task.robot, self._angles(START, *JOINTS[:-1])) > AT_START_DEG
        with self._task.held("Hold to bring the arm to the start.", when=watched and away):
            if away:
                yield from self._turn(START, *BENDING)
                yield from self._turn(START, "base", "roll")

    def _angles(self, place: str, *joints: str) -> dict[str, float]:
        return {one: self._task.robot["taught"][place][JOINTS.index(one)] for one in joints}

    def _turn(self, place: str, *joints: str) -> Script[None]:
        return move_joints(self._task, self._angles(place, *joints), SERVO_DEG_S * self._pace)


class CarErrand(Errand):
    """It drives straight there. A real car sees nothing, so its every move is hold-to-run."""

    mover = "car"
    needs_axes = (FORWARD, TURN)
    needs_state = ("x_m", "y_m", "heading_deg", "taught")
    teachable = Car.places

    def go(self, place: str) -> Script[bool]:
        with self._task.held("Hold while the car's way is clear.", when=self._task.briefing.real):
            yield from self._drive(place)
        return True

    def come_back(self, *, watched: bool) -> Script[None]:
        if self._way(START)[0] <= NEAR_M:
            return
        with self._task.held("Hold to bring the car to the start.", when=self._task.briefing.real):
            yield from self._drive(START)
            yield from self._face(self._task.robot["taught"][START][2])

    def _way(self, place: str) -> tuple[float, float]:
        """The distance in metres, and the bearing in degrees."""
        car = self._task.robot
        x_m, y_m, _ = car["taught"][place]
        east_m, north_m = x_m - car["x_m"], y_m - car["y_m"]
        return math.hypot(east_m, north_m), math.degrees(math.atan2(north_m, east_m))

    def _off_deg(self, bearing_deg: float) -> float:
        return pilot.off_by_deg(bearing_deg, self._task.robot["heading_deg"])

    def _face(self, bearing_deg: float) -> Script[None]:
        stall = Stall(0.5)
        while abs(off := self._off_deg(bearing_deg)) > FACING_DEG:
            if stall.after(abs(off), self._task.turn_s):
                raise Blocked("it does not turn")
            yield pilot.towards(TURN, off, CAR_DEG_S * self._pace)

    def _drive(self, place: str) -> Script[None]:
        stall = Stall()
        while True:
            away_m, bearing_deg = self._way(place)
            off = self._off_deg(bearing_deg)
            if away_m <= THERE_M or (away_m <= NEAR_M and abs(off) > 4 * FACING_DEG):
                return
            if stall.after(away_m, self._task.turn_s):
                raise Blocked("something is in its way")
            if abs(off) > 2 * FACING_DEG:
                yield from self._face(bearing_deg)
            else:
                yield {FORWARD: CAR_M_S * self._pace, TURN: 2 * off * self._pace}


ERRANDS: dict[str, type[Errand]] = {"arm": ArmErrand, "servo": ServoErrand, "car": CarErrand}


def errand_for(robot: State) -> type[Errand]:
    return next(one for one in ERRANDS.values() if {*one.needs_state} <= robot.keys())
