"""Steer the car to one flag after another."""

import math
import random

from pydantic import Field

from common.errors import InputError
from common.settings import Settings
from robots.base import Motion, State
from robots.car.robot import FORWARD, TURN
from robots.tasks.base import NO_COMMAND, Attempt, Briefing, Decision, Goal, Outcome, Task

DECISION_LIFE_S = 0.6  # outlasts the pause between two decisions, and little more
FLAG_RADIUS_M = 0.4
FLAG_DISTANCE_M = 1.6
WALL_MARGIN_M = 0.7
STRAIGHT_ENOUGH_DEG = 15.0
FIRST_REST_S = 3.0  # after the first decision: a decoder takes the level of rest from it


class SteerSettings(Settings):
    speed_m_s: float = Field(0.15, gt=0, le=0.4, title="Speed (m/s)")
    turn_deg_s: float = Field(18.0, gt=0, le=90, title="Turning speed (°/s)")
    limit_s: float = Field(60.0, ge=5, le=600, title="Time for each flag (s)")
    left: str = Field("", title="Class that steers left", description="Empty: chosen by name.")
    right: str = Field("", title="Class that steers right", description="Empty: chosen by name.")
    forward: str = Field("", title="Class that goes straight", description="Empty: chosen by name.")


class Steer(Task):
    title = "Steer to flags"
    summary = "Left and right curve the car that way; rest stops it."
    robot_kind = "car"
    needs_axes = (FORWARD, TURN)
    needs_state = ("x_m", "y_m", "heading_deg", "arena_m")  # the flags stand between its walls
    Settings = SteerSettings
    settings: SteerSettings

    def __init__(self, settings: SteerSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self._class_for = _assign_classes(settings, briefing.classes)
        turns = {"left": settings.turn_deg_s, "right": -settings.turn_deg_s, "forward": 0.0}
        self._motion_for = {
            name: {FORWARD: settings.speed_m_s, TURN: turns[way]}
            for way, name in self._class_for.items()
        }
        self._random = random.Random(briefing.seed)
        self._motion: Motion = {}
        self._decided_s = self._goal_s = -math.inf
        self._flag: tuple[float, float] | None = None
        self._began_s, self._ready_s = 0.0, math.inf

    def decide(self, decision: Decision, now_s: float) -> None:
        self._motion = self._motion_for.get(decision.label, {})
        self._decided_s = now_s
        self._ready_s = min(self._ready_s, now_s + FIRST_REST_S)

    def advance(self, robot: State, now_s: float) -> Motion:
        if not self.briefing.open_loop and now_s >= self._ready_s:
            self._pursue_flag(robot, now_s)
        return self._motion if now_s - self._decided_s <= DECISION_LIFE_S else {}

    def hold(self, now_s: float) -> None:
        self._motion = {}

    def cut(self, now_s: float) -> None:
        self.hold(now_s)
        if self._flag:
            self._close_attempt("void", now_s)

    def view(self) -> State:
        flags = [{"x_m": self._flag[0], "y_m": self._flag[1]}] if self._flag else []
        return {"flags": flags, "flag_radius_m": FLAG_RADIUS_M}

    def _pursue_flag(self, car: State, now_s: float) -> None:
        if self._flag is None:
            self._flag, self._began_s = self._place_flag(car), now_s
        east_m, north_m = self._flag[0] - car["x_m"], self._flag[1] - car["y_m"]
        if math.hypot(east_m, north_m) <= FLAG_RADIUS_M:
            self._close_attempt("success", now_s)
        elif now_s - self._began_s >= self.settings.limit_s:
            self._close_attempt("failure", now_s)
        # Changing one's mind more often than this would leave no window with one intent in it.
        elif now_s - self._goal_s >= self.briefing.window_s:
            bearing_deg = math.degrees(math.atan2(north_m, east_m)) - car["heading_deg"]
            # A driver who knows that decisions lag ends a turn before it is complete.
            bearing_deg -= self._motion.get(TURN, 0.0) * self.briefing.window_s / 2
            bearing_deg = (bearing_deg + 180) % 360 - 180
            way = "left" if bearing_deg > 0 else "right"
            if abs(bearing_deg) < STRAIGHT_ENOUGH_DEG and "forward" in self._class_for:
                way = "forward"
            goal = Goal(self._class_for[way], text="Steer to the flag")
            if goal != self.goal:
                self.goal, self._goal_s = goal, now_s

    def _place_flag(self, car: State) -> tuple[float, float]:
        """Ahead and to one side where the walls allow it, else towards the arena's middle."""
        half_x, half_y = (side / 2 - WALL_MARGIN_M for side in car["arena_m"])
        off_deg = self._random.uniform(30, 70) * self._random.choice((-1, 1))
        inwards_deg = math.degrees(math.atan2(-car["y_m"], -car["x_m"]))
        for bearing_deg in (
            car["heading_deg"] + off_deg,
            car["heading_deg"] - off_deg,
            inwards_deg,
        ):
            x_m = car["x_m"] + FLAG_DISTANCE_M * math.cos(math.radians(bearing_deg))
            y_m = car["y_m"] + FLAG_DISTANCE_M * math.sin(math.radians(bearing_deg))
            if abs(x_m) <= half_x and abs(y_m) <= half_y:
                break
        return round(x_m, 3), round(y_m, 3)

    def _close_attempt(self, outcome: Outcome, now_s: float) -> None:
        self.attempts.append(Attempt(outcome, now_s - self._began_s))
        self._flag = None
        self.goal = Goal()


def _assign_classes(settings: SteerSettings, classes: tuple[str, ...]) -> dict[str, str]:
    """Which class goes which way: as set, else by name, else in the model's order."""
    commands = [name for name in classes if name != NO_COMMAND]
    if len(commands) < 2:
        raise InputError(
            "Steering needs a model with two classes besides rest. Train one, such as left "
            "against right, or choose another task."
        )
    asked = {"left": settings.left, "right": settings.right, "forward": settings.forward}
    chosen = {way: name for way, name in asked.items() if name}
    if not set(chosen.values()) <= set(commands) or len(set(chosen.values())) < len(chosen):
        raise InputError(f"Give each way a different one of these classes: {', '.join(commands)}.")
    spare = [name for name in commands if name not in chosen.values()]
    for way in asked:
        if way not in chosen and (named := [name for name in spare if way in name.lower()]):
            chosen[way] = min(named, key=len)
            spare.remove(chosen[way])
    for way in ("left", "right"):
        if way not in chosen:
            if not spare:
                raise InputError(f"No class is left to steer {way}. Name one in the settings.")
            chosen[way] = spare.pop(0)
    return chosen
