"""Servos, at a limited speed.

A servo cannot say where it is, and leaps to its first pulse as fast as it can. So none gets a pulse
until it is told to move, and one that already has a pulse is taken up where it stands.
"""

import math
from collections.abc import Mapping

from .chip import Chip
from .wiring import PULSE_US, Joint, Servo

WAKING_S = 0.15  # from one servo's first pulse to the next's: together they would drain the supply
LONGEST_STEP_S = 0.05  # time lost in a hang is not made up for with a leap
SLACK = 1.3  # a pulse may have been set under another chip.clock_mhz


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class Joints:
    def __init__(self, joints: tuple[Joint, ...], chip: Chip) -> None:
        self._joints, self._chip = joints, chip
        self._pulses_us: dict[Servo, float] = {}
        self._woken_s = -math.inf
        self.positions = {joint.name: joint.rest for joint in joints}
        self.blocked: list[str] = []
        for joint in joints:
            for servo in joint.servos:
                pulse_us = chip.pulse_us(servo.channel)
                if pulse_us and PULSE_US[0] / SLACK <= pulse_us <= PULSE_US[1] * SLACK:
                    self._pulses_us[servo] = pulse_us
                    position = _between(pulse_us, servo.pulse_us, joint.range)
                    self.positions[joint.name] = clamp(position, *joint.range)

    @property
    def limp(self) -> list[str]:
        return [joint.name for joint in self._joints if self._limp_servos(joint)]

    def move(self, speeds: Mapping[str, float], seconds: float, now_s: float) -> None:
        driven = [joint for joint in self._joints if speeds.get(joint.name)]
        self.blocked = []
        if not driven or now_s - self._woken_s < WAKING_S:
            return
        for joint in self._joints:  # all wake before any moves, since they hold each other up
            for servo in self._limp_servos(joint):
                self._pulse(servo, self._aim_us(joint, servo))
                self._woken_s = now_s
                return
        for joint in driven:
            self._turn(joint, speeds[joint.name], min(seconds, LONGEST_STEP_S))

    def _turn(self, joint: Joint, speed: float, seconds: float) -> None:
        most = joint.top_speed * seconds
        wanted = self.positions[joint.name] + clamp(speed * seconds, -most, most)
        self.positions[joint.name] = clamp(wanted, *joint.range)
        if self.positions[joint.name] != wanted:
            self.blocked.append(joint.name)
        for servo in joint.servos:
            # After a change of wiring a servo may be far from its aim, and must not leap there.
            (low, high), (first_us, last_us) = joint.range, servo.pulse_us
            most_us, now_us = most * abs(last_us - first_us) / (high - low), self._pulses_us[servo]
            gap_us = self._aim_us(joint, servo) - now_us
            self._pulse(servo, now_us + clamp(gap_us, -most_us, most_us))

    def _aim_us(self, joint: Joint, servo: Servo) -> float:
        return _between(self.positions[joint.name], joint.range, servo.pulse_us)

    def _pulse(self, servo: Servo, pulse_us: float) -> None:
        self._chip.set_pulse(servo.channel, pulse_us)
        self._pulses_us[servo] = pulse_us

    def _limp_servos(self, joint: Joint) -> list[Servo]:
        return [servo for servo in joint.servos if servo not in self._pulses_us]


def _between(value: float, ends: tuple[float, float], onto: tuple[float, float]) -> float:
    return onto[0] + (value - ends[0]) / (ends[1] - ends[0]) * (onto[1] - onto[0])
