"""What a simulated car and a real one share: their axes, their arm, and the form of their state.

Heading 0 is along +x; left turns and left swings are positive.
"""

import math
from dataclasses import dataclass, replace

from robots.base import START, Axis, Button, Motion, Place, Robot, State, numbered_places

FORWARD = "forward_m_s"
TURN = "turn_deg_s"
SWING = "swing_deg_s"
REACH = "reach_per_s"
GRIP = "grip_per_s"

RADIUS_M = 0.15
WIDEST_SWING_DEG = 75.0
ARM_M = (0.12, 0.42)  # from the car's middle to the hand: folded, and stretched out


@dataclass(frozen=True)
class Stance:
    """Where the car and its arm are."""

    x_m: float = 0.0
    y_m: float = 0.0
    heading_deg: float = 0.0
    swing_deg: float = 0.0  # of the arm, from straight ahead
    reach: float = 0.0  # from 0, folded, to 1
    grip: float = 0.0  # from 0, open, to 1

    def after(self, motion: Motion, seconds: float) -> "Stance":
        """With nothing in the way, for a short step."""
        heading_deg = (self.heading_deg + motion.get(TURN, 0.0) * seconds) % 360
        ahead_m, heading = motion.get(FORWARD, 0.0) * seconds, math.radians(heading_deg)
        swing_deg = self.swing_deg + motion.get(SWING, 0.0) * seconds
        return replace(
            self,
            x_m=self.x_m + ahead_m * math.cos(heading),
            y_m=self.y_m + ahead_m * math.sin(heading),
            heading_deg=heading_deg,
            swing_deg=min(max(swing_deg, -WIDEST_SWING_DEG), WIDEST_SWING_DEG),
            reach=min(max(self.reach + motion.get(REACH, 0.0) * seconds, 0.0), 1.0),
            grip=min(max(self.grip + motion.get(GRIP, 0.0) * seconds, 0.0), 1.0),
        )

    @property
    def hand_m(self) -> tuple[float, float]:
        length_m = ARM_M[0] + self.reach * (ARM_M[1] - ARM_M[0])
        bearing = math.radians(self.heading_deg + self.swing_deg)
        return self.x_m + length_m * math.cos(bearing), self.y_m + length_m * math.sin(bearing)

    def described(self) -> State:
        return {name: round(value, 4) for name, value in vars(self).items()}

    @classmethod
    def of(cls, state: State) -> "Stance":
        return cls(**{name: state[name] for name in cls.__dataclass_fields__})


class Car(Robot):
    """Its state is a described `Stance`, with `moving`, and `estimated` where nothing senses it."""

    kind = "car"
    reports = (*Stance.__dataclass_fields__, "moving")
    axes = (
        Axis(FORWARD, 0.4, Button("Forward", "ArrowUp"), Button("Back", "ArrowDown")),
        Axis(TURN, 90.0, Button("Left", "ArrowLeft"), Button("Right", "ArrowRight")),
        Axis(SWING, 120.0, Button("Arm left", "KeyA"), Button("Arm right", "KeyD")),
        Axis(REACH, 1.5, Button("Arm out", "KeyW"), Button("Arm in", "KeyS")),
        Axis(GRIP, 1.5, Button("Grip", "KeyG"), Button("Let go", "KeyR")),
    )
    # A real car reckons its position from where each run began, so no place outlasts a run.
    places = (
        Place(START, "Start", "Where it waits for each choice.", kept=False, spare=True),
        *numbered_places("With a clear, straight way from the start.", kept=False),
    )

    def here(self) -> list[float]:
        state = self.state()
        return [state["x_m"], state["y_m"], state["heading_deg"]]
