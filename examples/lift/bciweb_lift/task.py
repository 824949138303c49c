import math
import random

from pydantic import Field

from bciweb_lift.robot import RISE
from common.errors import InputError
from common.settings import Settings
from robots.base import Motion, State
from robots.tasks.base import Attempt, Briefing, Decision, Goal, Outcome, Task

SPEEDS_M_S = {"raise": 0.05, "lower": -0.05}
FLOORS_M = (0.1, 0.5, 0.9)
NEAR_M = 0.05
DECISION_LIFE_S = 0.6


class FloorsSettings(Settings):
    limit_s: float = Field(default=40.0, ge=5, le=600, title="Time for each floor (s)")


class Floors(Task):
    title = "Reach a floor"
    summary = "Raise and lower the lift to one floor after another."
    robot_kind = "lift"
    needs_axes = (RISE,)
    needs_state = ("height_m",)
    report_view = "floors"
    Settings = FloorsSettings

    def __init__(self, settings: FloorsSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        if not SPEEDS_M_S.keys() <= set(briefing.classes):
            raise InputError("The lift needs a model with raise and lower. Train one first.")
        self._random = random.Random(briefing.seed)
        self._speed_m_s, self._decided_s, self._began_s = 0.0, -math.inf, 0.0
        self._floor_m: float | None = None

    def decide(self, decision: Decision, now_s: float) -> None:
        self._speed_m_s, self._decided_s = SPEEDS_M_S.get(decision.label, 0.0), now_s

    def advance(self, robot: State, now_s: float) -> Motion:
        if not self.briefing.open_loop:  # a replay cannot pursue a goal
            self._pursue(robot["height_m"], now_s)
        return {RISE: self._speed_m_s} if now_s - self._decided_s <= DECISION_LIFE_S else {}

    def hold(self, now_s: float) -> None:
        self._speed_m_s = 0.0

    def cut(self, now_s: float) -> None:
        self.hold(now_s)
        if self._floor_m is not None:
            self._close("void", now_s)

    def view(self) -> State:
        return {"floor_m": self._floor_m}

    def _pursue(self, height_m: float, now_s: float) -> None:
        if self._floor_m is None:
            far = [one for one in FLOORS_M if abs(one - height_m) > 4 * NEAR_M]
            self._floor_m, self._began_s = self._random.choice(far), now_s
        if abs(self._floor_m - height_m) <= NEAR_M:
            self._close("success", now_s)
        elif now_s - self._began_s >= self.settings.limit_s:
            self._close("failure", now_s)
        else:
            way = "raise" if self._floor_m > height_m else "lower"
            self.goal = Goal(way, text=f"{way.capitalize()} it to {self._floor_m:g} m")

    def _close(self, outcome: Outcome, now_s: float) -> None:
        self.attempts.append(Attempt(outcome, now_s - self._began_s, {"floor_m": self._floor_m}))
        self._floor_m, self.goal = None, Goal()
