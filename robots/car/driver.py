"""The real car, over a WebSocket to its Raspberry Pi. Nothing on it senses where it is."""

from dataclasses import replace
from typing import Any

from robots.base import Clock, Motion, State
from robots.car.robot import FORWARD, GRIP, REACH, SWING, TURN, Car, Stance
from robots.pi import wire
from robots.pi_link.lines import WebSocketLine
from robots.pi_link.robot import PiRobot, PiSettings

_STANCE_NAMES = {"swing": "swing_deg", "reach": "reach", "grip": "grip"}


class PiCar(PiRobot, Car):
    """Reckons from what the Pi says that the wheels did, so a lost command adds no error."""

    title = "Real car (Raspberry Pi)"
    Settings = PiSettings
    reports = (*Car.reports, "taught")
    line = WebSocketLine
    wire_names = {
        FORWARD: wire.FORWARD,
        TURN: wire.TURN,
        SWING: "swing",
        REACH: "reach",
        GRIP: "grip",
    }
    waking = (
        "Fold the arm, point it ahead and keep clear. Then arm for driving by hand, and hold any "
        "of the arm's buttons until it moves."
    )

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._stance = Stance()
        self._last: wire.Status | None = None

    def follow(self, status: wire.Status) -> None:
        stance, last = self._stance, self._last
        if last and last.started == status.started:
            half_turn = {TURN: (status.turned_deg - last.turned_deg) / 2}
            ahead = {FORWARD: status.travelled_m - last.travelled_m}
            stance = stance.after(half_turn | ahead, 1).after(half_turn, 1)
        arm = {_STANCE_NAMES[joint]: position for joint, position in status.joints.items()}
        self._stance, self._last = replace(stance, **arm), status

    def confine(self, motion: Motion) -> Motion:
        """To the joints that this car has."""
        present = {wire.FORWARD, wire.TURN, *self.link.status().joints}
        return {axis: speed for axis, speed in motion.items() if self.wire_names[axis] in present}

    def state(self) -> State:
        self.link.status()
        known = {"estimated": True, "taught": self.taught, "moving": self.link.moving()}
        return self._stance.described() | known
