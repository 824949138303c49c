"""Single commands, each of which starts one bounded movement of the car or its arm."""

import math
from typing import Literal

from pydantic import Field

from common.settings import Settings
from robots.base import Motion
from robots.car.robot import FORWARD, REACH, SWING, TURN, Stance
from robots.car.world import SIDE_DEG

Action = Literal["stop", "forward", "back", "turn left", "turn right", "switch arm", "push"]

SWING_DEG_S = 90.0
REACH_PER_S = 1.0
BACK_M = 0.15  # it cannot see where it goes
EASING_S = 0.15  # a movement slows over about this long, so that a late turn of the loop is no harm


class Handling(Settings):
    speed_m_s: float = Field(0.1, ge=0.02, le=0.4, title="Speed (m/s)")
    forward_s: float = Field(
        10.0, ge=0.5, le=30, title="Longest drive (s)", description="Unless a clench ends it."
    )
    turn_deg: float = Field(30.0, ge=5, le=90, title="One turn (°)")
    turn_deg_s: float = Field(45.0, ge=10, le=90, title="Turning speed (°/s)")


class Pilot:
    """The wheels and the arm each follow their own latest command, and a stop ends both."""

    def __init__(self, handling: Handling) -> None:
        self._handling = handling
        self.halt()

    def halt(self) -> None:
        self.halt_wheels()
        self.arm: Action | None = None
        self._arm_until_s = -math.inf
        self._heading_deg = self._swing_deg = self._reach = 0.0

    def halt_wheels(self) -> None:
        self.wheels: Action | None = None
        self._wheels_until_s = -math.inf

    def see(self, standing: list[bool]) -> None:
        """Which targets still stand. Only assistance makes use of that."""

    def command(self, action: Action, stance: Stance, now_s: float) -> None:
        handling = self._handling
        match action:
            case "stop":
                self.halt()
            case "forward":
                self.wheels, self._wheels_until_s = action, now_s + handling.forward_s
            case "back":
                self.wheels, self._wheels_until_s = action, now_s + BACK_M / handling.speed_m_s
            case "turn left" | "turn right":
                by_deg = handling.turn_deg if action == "turn left" else -handling.turn_deg
                self.wheels, self._heading_deg = action, stance.heading_deg + by_deg
                # The limit is for a car that is stuck, or whose heading is not reported.
                self._wheels_until_s = now_s + 1 + handling.turn_deg / handling.turn_deg_s
            case "switch arm":
                aimed_deg = self._swing_deg if self.arm == action else stance.swing_deg
                self._swing_deg = -SIDE_DEG if aimed_deg > 1 else SIDE_DEG
                self.arm, self._reach, self._arm_until_s = action, 0.0, now_s + 4
            case "push":
                if self.arm != "switch arm":
                    self._swing_deg = stance.swing_deg
                self.arm, self._reach, self._arm_until_s = action, 1.0, now_s + 6

    def motion(self, stance: Stance, now_s: float) -> Motion:
        wheels = self._wheels(stance) if now_s < self._wheels_until_s else {}
        arm = self._arm(stance, now_s) if now_s < self._arm_until_s else {}
        if not wheels:
            self.halt_wheels()
        if not arm:
            self.arm, self._arm_until_s = None, -math.inf
        return wheels | arm

    def _wheels(self, stance: Stance) -> dict[str, float]:
        if self.wheels in ("forward", "back"):
            return {FORWARD: self._handling.speed_m_s * (1 if self.wheels == "forward" else -1)}
        left_deg = off_by_deg(self._heading_deg, stance.heading_deg)
        # A real car coasts past its heading, and must not hunt to and fro for it.
        if left_deg * (1 if self.wheels == "turn left" else -1) < 0.5:
            return {}
        return towards(TURN, left_deg, self._handling.turn_deg_s)

    def _arm(self, stance: Stance, now_s: float) -> dict[str, float]:
        if abs(left_deg := self._swing_deg - stance.swing_deg) > 1:
            if stance.reach > 0.02:  # folded first, so that it sweeps nothing aside
                return {REACH: -REACH_PER_S}
            return towards(SWING, left_deg, SWING_DEG_S)
        if stance.reach >= 0.99 or now_s > self._arm_until_s - 2:
            self._reach = 0.0
        if self._reach:
            return {REACH: REACH_PER_S}
        return {REACH: -REACH_PER_S} if stance.reach > 0.01 else {}


def off_by_deg(wanted_deg: float, heading_deg: float) -> float:
    """The shorter way round, with left positive."""
    return (wanted_deg - heading_deg + 180) % 360 - 180


def towards(axis: str, left: float, fastest: float) -> dict[str, float]:
    return {axis: max(-fastest, min(fastest, left / EASING_S))}
