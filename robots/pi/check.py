"""Try the wiring, one motor or joint at a time, under the same rules as a rig's commands."""

import math
import time
from collections.abc import Mapping

from .body import TICK_S, Body
from .errors import SetupError
from .joints import clamp
from .wire import FORWARD, LONGEST_LIFE_S
from .wiring import Joint, Wiring

MOTOR_S = 1.0
MOTOR_POWER = 0.4
NUDGE = 0.1  # of a joint's range
JOINT_SPEED = 0.3  # of its top speed
# Which way each joint must go as its position falls, and as it rises.
WAYS = {
    **dict.fromkeys(("swing", "base", "roll"), ("to the robot's right", "to the robot's left")),
    **dict.fromkeys(("shoulder", "elbow", "wrist"), ("forward", "backward")),
    "reach": ("in", "out"),
    "grip": ("open", "shut"),
    "gripper": ("shut", "open"),
}


def parts(wiring: Wiring) -> dict[str, str]:
    """What each is plugged into."""
    found = {
        motor.name: f"{motor.side} motor, channel {motor.forward} forward, {motor.reverse} reverse"
        for motor in wiring.motors
    }
    for joint in wiring.joints:
        channels = " and ".join(str(servo.channel) for servo in joint.servos)
        found[joint.name] = f"joint from {joint.range[0]:g} to {joint.range[1]:g}, on {channels}"
    return found


def check(body: Body, part: str, to: float | None) -> None:
    joint = next((one for one in body.wiring.joints if one.name == part), None)
    if to is not None and not (joint and joint.range[0] <= to <= joint.range[1]):
        raise SetupError(f"--to must be within a joint's range: {parts(body.wiring)[part]}.")
    _tick(body, {})
    if joint:
        _check_joint(body, joint, to)
    elif wheels := body.wiring.wheels:
        side = next(motor.side for motor in wheels.motors if motor.name == part)
        print(
            f"Only {part} should turn: forward, on the robot's own {side}. If it turns backward, "
            "swap its two channels. If it is on the other side, correct its side."
        )
        until_s = time.monotonic() + MOTOR_S
        while time.monotonic() < until_s:
            _tick(body, {FORWARD: MOTOR_POWER * wheels.top_speed_m_s})


def _check_joint(body: Body, joint: Joint, to: float | None) -> None:
    low, high = joint.range
    if body.joints.limp:
        print(f"{joint.name} was limp, and leaps to its rest position, {joint.rest:g}.")
    start = body.joints.positions[joint.name]
    nudge = math.copysign(NUDGE * (high - low), (low + high) / 2 - start)
    for goal in (start + nudge, start) if to is None else (to,):
        way = WAYS[joint.name][goal > body.joints.positions[joint.name]]
        print(f"Only {joint.name} should move: {way}, to {goal:.3g}.", flush=True)
        while body.joints.limp:
            _tick(body, {joint.name: joint.top_speed * 1e-6})
        while abs(gap := goal - body.joints.positions[joint.name]) > (high - low) / 1000:
            most = JOINT_SPEED * joint.top_speed
            _tick(body, {joint.name: clamp(gap / (5 * TICK_S), -most, most)})
    print("If it went the wrong way, swap its pulse_us. It holds its place until the power is off.")


def _tick(body: Body, speeds: Mapping[str, float]) -> None:
    body.command(speeds, time.monotonic() + LONGEST_LIFE_S)
    body.step()
    if body.fault:
        raise SetupError(body.fault)
    time.sleep(TICK_S)
