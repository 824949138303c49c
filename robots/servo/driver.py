"""The real six-servo arm, over UDP to its Raspberry Pi."""

from robots.base import Motion, State
from robots.pi_link.lines import DatagramLine
from robots.pi_link.robot import PiRobot, PiSettings
from robots.servo.robot import SPEED, Angles, ServoArm, ServoArmSettings


class PiArmSettings(ServoArmSettings, PiSettings):
    pass


class PiServoArm(PiRobot, ServoArm):
    title = "Real servo arm (Raspberry Pi)"
    latches_on_any_gap = True
    Settings = PiArmSettings
    line = DatagramLine
    wire_names = {axis: joint for joint, axis in SPEED.items()}
    oldest_angles_s = 0.15
    waking = (
        "Stand the arm upright and keep clear. Then arm for driving by hand, and hold any button "
        "until it moves."
    )

    def angles(self) -> Angles:
        return self.link.status().joints

    def confine(self, motion: Motion) -> Motion:
        """Commands may arrive while answers are lost, and would drive it blind past its limits."""
        if any(motion.values()) and self.link.age_s() > self.oldest_angles_s:
            self._limit = ("The Pi's answers are late", self.clock())
            return {}
        return super().confine(motion)

    def state(self) -> State:
        status, state = self.link.status(), self.describe()
        if status.blocked:
            state["limit"] = f"The {status.blocked[0]} is at the limit in the Pi's wiring"
        return state | {"moving": self.link.moving()}
