"""The moves that an arm's cued tasks are made of, and the way back from wherever it was stopped."""

import math
from contextlib import ExitStack
from typing import Any, ClassVar

from pydantic import Field

from robots.arm.motion import FASTEST_M_S, GRIP, towards
from robots.arm.poses import DIRECTIONS, UP, Pose, length
from robots.arm.robot import CLOSED, MOUTH, OBJECTS, OPEN, START, Arm
from robots.base import Motion, State
from robots.tasks.base import Briefing, Goal
from robots.tasks.cued import Cued, CuedSettings
from robots.tasks.scripted import Blocked, Script

APPROACH_M = 0.1  # the hand comes at an object from this far back, along its own axis
LIFT_M = 0.04
NUDGE_M = 0.07
TURNING_DEG_S = 36.0
THERE = (0.005, math.radians(2))
PASSING = (0.015, math.radians(5))
STALLED_S = 4.0
COASTING_M = 0.05  # hold-to-run begins this far outside the mouth's slow zone
PATH_STEP_M = 0.015


class ArmTaskSettings(CuedSettings):
    speed_m_s: float = Field(0.1, ge=0.02, le=FASTEST_M_S, title="The hand's speed (m/s)")


class ArmTask(Cued):
    robot_kind = "arm"
    needs_axes = tuple(axis.name for axis in Arm.axes if axis.negative)
    needs_state = (
        *("hand", "grip", "holding", "limit", "taught"),
        *("workspace_m", "stand_off_m", "near_mouth_m"),
    )
    report_view = "arm"
    protocol = "reach"
    Settings: ClassVar[type[ArmTaskSettings]] = ArmTaskSettings
    settings: ArmTaskSettings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self._taken_from: str | None = None
        self._target: Pose | None = None

    def instruction(self, cue: str) -> tuple[str, str]:
        return f"Reach {cue}", cue

    def problem(self, robot: State) -> str | None:
        taught = robot.get("taught", {})
        labels = {place.name: place.label for place in Arm.places}
        if missing := [f"“{labels[name]}”" for name in self.places if name not in taught]:
            return f"Teach {', '.join(missing)} first: arm for driving by hand, and go there."
        if MOUTH in taught:
            apart_m, least_m = math.dist(taught[START][:3], taught[MOUTH][:3]), _watched_m(robot)
            if apart_m <= least_m:
                return f"The start is within {100 * least_m:.0f} cm of the mouth. Teach one again."
        return None

    def script(self) -> Script[None]:
        while True:
            try:
                self.goal = Goal(text="The arm is getting ready")
                yield from self.come_back(watched=self.briefing.real)
                yield from self.attempts_in_order()
                yield from self.come_back()
                return
            except Blocked as blocked:
                self.abandon(failed=True)
                self.goal, self._target = Goal(text="Relax"), None
                cure = "Drive it clear by hand, or teach its places again."
                yield from self.ask(f"The arm cannot go on: {blocked}. {cure}", "Try again")

    def get_ready(self) -> Script[None]:
        yield from ()

    def advance(self, robot: State, now_s: float) -> Motion:
        motion = super().advance(robot, now_s)
        if self.measures is not None:
            path = self.measures.setdefault("path_m", [])
            if not path or math.dist(path[-1], robot["hand"][:3]) >= PATH_STEP_M:
                path.append([round(part, 3) for part in robot["hand"][:3]])
        return motion

    def cut(self, now_s: float) -> None:
        super().cut(now_s)
        self._target = None

    def view(self) -> State:
        cued = self.measures and self.measures["cue"]
        return super().view() | {
            "cued": cued,
            "target_m": self._target and self._target.listed()[:3],
        }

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
        self._target, stall = target, _Stall()
        with ExitStack() as stack:
            while True:
                hand = self.hand
                off_m, off_rad = hand.distance_m(target), length(hand.turn_to(target))
                if off_m <= within[0] and off_rad <= within[1]:
                    break
                if self.briefing.real and not self.prompt and self._nears_mouth(hand, target):
                    stack.enter_context(self.held("The hand is nearing the mouth. Watch it."))
                if stall.after(off_m + 0.3 * off_rad, self.turn_s):
                    raise Blocked(self.robot["limit"].lower() or "it does not follow its commands")
                yield towards(hand, target, self.settings.speed_m_s, TURNING_DEG_S)
        self._target = None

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
            with self.held(f"The hand holds the {thing}. Hold to carry it back.", when=watched):
                yield from self._carry_back(self.place(self._taken_from))
            letting_go = f"If the {thing} stands in its place, hold to open the hand."
        with self.held(letting_go, when=watched):
            yield from self._work_fingers(closing=False)
        self._taken_from = None
        with self.held("Hold to bring the hand to the start.", when=watched):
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
        stall = _Stall()
        while True:
            grip, holding = self.robot["grip"], self.robot["holding"]
            if (holding or grip >= CLOSED) if closing else (grip <= OPEN and not holding):
                return
            if stall.after(-grip if closing else grip, self.turn_s):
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


class _Stall:
    def __init__(self) -> None:
        self._least, self._seconds = math.inf, 0.0

    def after(self, remaining: float, turn_s: float) -> bool:
        self._seconds += turn_s
        if remaining < self._least - 0.002:
            self._least, self._seconds = remaining, 0.0
        return self._seconds > STALLED_S
