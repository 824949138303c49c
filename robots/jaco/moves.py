"""The moves that an arm's tasks are made of, and the way back from wherever it was stopped."""

import math
from contextlib import ExitStack

from robots.arm.motion import GRIP, towards
from robots.arm.poses import DIRECTIONS, UP, Pose, length
from robots.arm.robot import CLOSED, MOUTH, OBJECTS, OPEN, Arm
from robots.base import START, State
from robots.tasks.scripted import Blocked, Script, Scripted, Stall

APPROACH_M = 0.1  # the hand comes at an object from this far back, along its own axis
LIFT_M = 0.04
NUDGE_M = 0.07
TURNING_DEG_S = 36.0
THERE = (0.005, math.radians(2))
PASSING = (0.015, math.radians(5))
COASTING_M = 0.05  # hold-to-run begins this far outside the mouth's slow zone

AXES = tuple(axis.name for axis in Arm.axes if axis.negative)
STATE = ("hand", "grip", "holding", "limit", "taught", "workspace_m", "stand_off_m", "near_mouth_m")


def start_problem(robot: State) -> str | None:
    taught = robot["taught"]
    if MOUTH in taught:
        apart_m, least_m = math.dist(taught[START][:3], taught[MOUTH][:3]), _watched_m(robot)
        if apart_m <= least_m:
            return f"The start is within {100 * least_m:.0f} cm of the mouth. Teach one again."
    return None


class ArmMoves:
    """Parts of `task`'s script."""

    def __init__(self, task: Scripted, speed_m_s: float) -> None:
        self._task, self._speed_m_s = task, speed_m_s
        self._taken_from: str | None = None
        self.target: Pose | None = None  # of the move that is under way

    @property
    def robot(self) -> State:
        return self._task.robot

    @property
    def hand(self) -> Pose:
        return Pose.of(self.robot["hand"])

    def place(self, name: str) -> Pose:
        return Pose.of(self.robot["taught"][name])

    def carrying(self, pose: Pose) -> Pose:
        """`pose`, tilted so that what the hand holds stays upright."""
        return pose.upright_like(self.place(self._taken_from)) if self._taken_from else pose

    def move(self, target: Pose, within: tuple[float, float] = THERE) -> Script[None]:
        """On hardware, any move that does not lead away from a nearby mouth is hold-to-run."""
        self.target, stall = target, Stall()
        with ExitStack() as stack:
            stack.callback(setattr, self, "target", None)
            while True:
                hand = self.hand
                off_m, off_rad = hand.distance_m(target), length(hand.turn_to(target))
                if off_m <= within[0] and off_rad <= within[1]:
                    break
                if (
                    self._task.briefing.real
                    and not self._task.prompt
                    and self._nears_mouth(hand, target)
                ):
                    stack.enter_context(self._task.held("The hand is nearing the mouth. Watch it."))
                if stall.after(off_m + 0.3 * off_rad, self._task.turn_s):
                    raise Blocked(self.robot["limit"].lower() or "it does not follow its commands")
                yield towards(hand, target, self._speed_m_s, TURNING_DEG_S)

    def pick_up(self, name: str) -> Script[bool]:
        grasp = self.place(name)
        yield from self.move(_before(grasp), PASSING)
        yield from self.move(grasp)
        self._taken_from = name
        yield from self._work_fingers(closing=True)
        if self.robot["holding"]:
            yield from self.move(grasp.shifted(LIFT_M * UP))
        return bool(self.robot["holding"])

    def carry_to_start(self) -> Script[None]:
        assert self._taken_from
        yield from self.move(_before(self.place(self._taken_from)).shifted(LIFT_M * UP), PASSING)
        yield from self.move(self.carrying(self.place(START)))

    def stray(self, way: str) -> Script[None]:
        """Go the way of a wrong decision, as far as that is safe, and touch nothing."""
        if way in OBJECTS and way in self.robot["taught"] and not self.robot["holding"]:
            yield from self.move(_before(self.place(way)), PASSING)
        elif way in DIRECTIONS and self._safe(
            way, nudged := self.hand.shifted(NUDGE_M * DIRECTIONS[way])
        ):
            yield from self.move(nudged, PASSING)

    def come_back(self, *, watched: bool = False) -> Script[None]:
        """Put back what is held and go to the start. `watched`: each part is hold-to-run."""
        self._taken_from = self.robot.get("held", self._taken_from)
        letting_go = "Take whatever is in the hand. Then hold to open it."
        if self.robot["holding"] and self._taken_from and self._taken_from in self.robot["taught"]:
            thing = OBJECTS[self._taken_from]
            with self._task.held(
                f"The hand holds the {thing}. Hold to carry it back.", when=watched
            ):
                yield from self._carry_back(self.place(self._taken_from))
            letting_go = f"If the {thing} stands in its place, hold to open the hand."
        with self._task.held(letting_go, when=watched):
            yield from self._work_fingers(closing=False)
        self._taken_from = None
        with self._task.held("Hold to bring the hand to the start.", when=watched):
            for name in OBJECTS.keys() & self.robot["taught"].keys():
                if self.hand.distance_m(self.place(name)) < APPROACH_M - PASSING[0]:
                    yield from self.move(_before(self.place(name)), PASSING)
            yield from self.move(self.place(START))

    def _carry_back(self, grasp: Pose) -> Script[None]:
        lifted = grasp.shifted(LIFT_M * UP)
        yield from self.move(self.carrying(self.hand), PASSING)
        if self.hand.distance_m(lifted) > APPROACH_M + 2 * PASSING[0]:
            yield from self.move(self.carrying(self.place(START)), PASSING)
            yield from self.move(_before(lifted), PASSING)
        if length((self.hand.position_m - grasp.position_m)[:2]) > PASSING[0]:
            yield from self.move(lifted)
        yield from self.move(grasp)

    def _work_fingers(self, *, closing: bool) -> Script[None]:
        stall = Stall()
        while True:
            grip, holding = self.robot["grip"], self.robot["holding"]
            if (holding or grip >= CLOSED) if closing else (grip <= OPEN and not holding):
                return
            if stall.after(-grip if closing else grip, self._task.turn_s):
                raise Blocked("its fingers do not move")
            yield {GRIP: 1.0 if closing else -1.0}

    def _safe(self, way: str, pose: Pose) -> bool:
        low, high = self.robot["workspace_m"]
        if not (low < pose.position_m).all() or not (pose.position_m < high).all():
            return False
        if self.robot["holding"] and way in ("down", "forward"):
            return False  # the table and an object are there
        if MOUTH in self.robot["taught"]:
            return pose.distance_m(self.place(MOUTH)) > _watched_m(self.robot)
        return way != "backward"  # the participant is there, and nobody has said where

    def _nears_mouth(self, hand: Pose, target: Pose) -> bool:
        if MOUTH not in self.robot["taught"]:
            return False
        to_mouth_m = self.place(MOUTH).position_m - hand.position_m
        leaving_m = -((target.position_m - hand.position_m) @ to_mouth_m)
        distance_m = length(to_mouth_m)
        return bool(distance_m <= _watched_m(self.robot) and leaving_m <= THERE[0] * distance_m)


def _before(grasp: Pose) -> Pose:
    return grasp.shifted(-APPROACH_M * grasp.pointing)


def _watched_m(robot: State) -> float:
    return float(robot["near_mouth_m"] + COASTING_M)
