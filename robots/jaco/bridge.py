"""Kinova's ROS 1 driver through rosbridge: its names and units, and nothing about when to move.

rosbridge drops a message with a misspelt field without a word, so every name stands here once.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from robots.arm.poses import Array, Pose
from robots.base import Clock, DriverError

CONNECTING_S = 8.0
FINGERS = ("finger1", "finger2", "finger3")
FINGER_TURNS = 6800.0  # when closed
# Kinova's driver opens the fingers when it starts, and so does homing.
RESTART = (
    "Take what it holds first, since a fresh driver opens the fingers. Then restart its driver."
)
HOME = (
    "A JACO ignores commands after power-on until it is homed. Take what it holds, keep clear, and "
    "hold its joystick's Home button until it stands still."
)


@dataclass(frozen=True)
class Reading:
    value: Any
    heard_s: float
    interval_s: float  # between readings, smoothed


class Bridge:
    """Connects once. roslibpy would reconnect and then send all that had piled up meanwhile."""

    def __init__(
        self,
        host: str,
        port: int,
        namespace: str,
        clock: Clock,
        on_force: Callable[[list[float]], None],
    ) -> None:
        import roslibpy
        from roslibpy.ros1 import actionlib

        self.readings: dict[str, Reading] = {}
        self._roslibpy, self._actionlib = roslibpy, actionlib
        self._namespace, self._clock = namespace, clock
        # Twisted's loop, the default, cannot be started a second time.
        ros = self._ros = roslibpy.Ros(host, port, transport="asyncio")
        ros.factory.maxRetries = 0
        try:
            ros.run(CONNECTING_S)
        except TimeoutError:
            ros.on_ready(ros.close)
            raise DriverError(
                f"No rosbridge answers at {host}:{port}. Start it there, or correct the address."
            ) from None
        self._listen("tool_pose", "geometry_msgs/PoseStamped", _pose)
        self._listen("joint_state", "sensor_msgs/JointState", lambda m: _finite(m["position"], 6))
        self._listen("finger_position", "kinova_msgs/FingerPosition", _fingers)
        self._listen("tool_wrench", "geometry_msgs/WrenchStamped", _force_n, on_force)
        self._velocity = self._topic("in/cartesian_velocity", "kinova_msgs/PoseVelocity")
        self._velocity.advertise()
        try:
            self._fingers = actionlib.ActionClient(
                ros,
                f"{namespace}/fingers_action/finger_positions",
                "kinova_msgs/SetFingersPositionAction",
                omit_feedback=True,
            )
        except TimeoutError:
            self.close()
            raise DriverError(
                f"rosbridge answers, but nothing under {namespace} does. Correct the namespace, "
                "or start Kinova's driver. That opens the fingers, so take what they hold first."
            ) from None

    @property
    def connected(self) -> bool:
        return bool(self._ros.is_connected)

    def publish_velocity(self, base_m_s: Array, tool_rad_s: Array) -> None:
        names = [f"twist_{kind}_{axis}" for kind in ("linear", "angular") for axis in "xyz"]
        speeds = (*base_m_s.tolist(), *tool_rad_s.tolist())
        self._velocity.publish(dict(zip(names, speeds, strict=True)))

    def call(self, name: str, done: Callable[[], None], failed: Callable[[Any], None]) -> None:
        """`stop` or `start`. `home_arm` is never called: it opens the fingers, unstoppably."""
        kind = f"kinova_msgs/{name.capitalize()}"
        service = self._roslibpy.Service(self._ros, f"{self._namespace}/in/{name}", kind)
        service.call({}, lambda _: done(), failed)

    def move_fingers(self, turns: Sequence[float], ended: Callable[[list[float]], None]) -> None:
        """A goal is never cancelled: Kinova's driver would answer that by lifting a stop."""
        goal = self._actionlib.Goal(
            self._fingers, {"fingers": dict(zip(FINGERS, turns, strict=True))}
        )

        def on_result(result: Any) -> None:
            self._fingers.goals.pop(goal.goal_id, None)
            ended(_fingers(result["fingers"]))

        goal.send(on_result)

    def close(self) -> None:
        with contextlib.suppress(TimeoutError):
            self._ros.close(timeout=1)

    def _topic(self, name: str, kind: str) -> Any:
        path = f"{self._namespace}/{name}"
        return self._roslibpy.Topic(
            self._ros, path, kind, queue_size=1, queue_length=1, reconnect_on_close=False
        )

    def _listen(
        self,
        name: str,
        kind: str,
        parse: Callable[[Any], Any],
        then: Callable[[Any], None] = lambda _: None,
    ) -> None:
        def hear(message: Any) -> None:
            # What cannot be read is not heard, and so goes stale.
            with contextlib.suppress(LookupError, TypeError, ValueError, ZeroDivisionError):
                now_s, last = self._clock(), self.readings.get(name)
                interval_s = 0.9 * last.interval_s + 0.1 * (now_s - last.heard_s) if last else 0.1
                self.readings[name] = Reading(parse(message), now_s, interval_s)
                then(self.readings[name].value)

        self._topic(f"out/{name}", kind).subscribe(hear)


def _finite(numbers: Sequence[float], count: int) -> list[float]:
    if len(numbers) < count or not all(map(math.isfinite, numbers[:count])):
        raise ValueError(numbers)
    return [float(number) for number in numbers[:count]]


def _pose(message: Any) -> Pose:
    position, orientation = message["pose"]["position"], message["pose"]["orientation"]
    return Pose.of(_finite([*map(position.get, "xyz"), *map(orientation.get, "xyzw")], 7))


def _force_n(message: Any) -> list[float]:
    return _finite([message["wrench"]["force"][axis] for axis in "xyz"], 3)


def _fingers(message: Any) -> list[float]:
    return _finite([message[name] for name in FINGERS], 3)
