"""A strict stand-in for rosbridge with Kinova's driver behind it, on 127.0.0.1.

Where the real bridge would drop a message in silence, this drops it and notes a fault. Its names
are written out again here, apart from the driver's, so that a slip in either shows.
"""

import contextlib
import json
import math
import threading
import time
from collections import deque

import numpy as np
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from robots.jaco import scene
from robots.jaco.kinematics import JACO

NAMESPACE = "/j2n6s300_driver/"
ACTION = "fingers_action/finger_positions/"
SLOT_S = 0.01
MOST_QUEUED = 100
FINGER_TURNS_S = 5600
STALL_S = 0.5
SPRING_N_M = 2000
OFFSET_N = (2.5, -1.5, 18.0)  # torque sensors drift, and a load weighs
SUCCEEDED, ABORTED = 3, 4

FINGERS = {"finger1": float, "finger2": float, "finger3": float}
GOAL_ID = {"stamp": {"secs": int, "nsecs": int}, "id": str}
VELOCITY = {
    "twist_linear_x": float, "twist_linear_y": float, "twist_linear_z": float,
    "twist_angular_x": float, "twist_angular_y": float, "twist_angular_z": float,
}  # fmt: skip
INPUTS = {
    "in/cartesian_velocity": ("kinova_msgs/PoseVelocity", VELOCITY),
    ACTION + "goal": (
        "kinova_msgs/SetFingersPositionActionGoal",
        {"goal_id": GOAL_ID, "goal": {"fingers": FINGERS}},
    ),
    ACTION + "cancel": ("actionlib_msgs/GoalID", GOAL_ID),
}
OUTPUTS = {
    "out/tool_pose": "geometry_msgs/PoseStamped",
    "out/joint_state": "sensor_msgs/JointState",
    "out/finger_position": "kinova_msgs/FingerPosition",
    "out/tool_wrench": "geometry_msgs/WrenchStamped",
    ACTION + "status": "actionlib_msgs/GoalStatusArray",
    ACTION + "result": "kinova_msgs/SetFingersPositionActionResult",
}


def fits(value, form):
    if isinstance(form, dict):
        is_whole = isinstance(value, dict) and value.keys() == form.keys()
        return is_whole and all(fits(value[key], form[key]) for key in form)
    return (
        type(value) in (int, float) and math.isfinite(value)
        if form is float
        else type(value) is form
    )


class StandIn:
    def __init__(self):
        self.posture = JACO.at(scene.START_RAD)
        self.turns = 0.0
        self.object_turns = None  # where the fingers meet what is between them
        self.stopped = False
        self.homed = True  # until then, it takes Cartesian commands and does nothing
        self.ceiling_m = math.inf  # the hand meets something springy at this height
        self.tool_offset_m = 0.0
        self.silent, self.deaf = set(), set()  # topics not sent, services not answered
        self.faults, self.calls, self.velocities, self.goals = [], [], [], []
        self.connections = 0
        self._queue, self._goal, self._clients = deque(), None, {}
        self._lock, self._done = threading.RLock(), threading.Event()
        self._server = serve(self._converse, "127.0.0.1", 0, close_timeout=0.1)
        self.port = self._server.socket.getsockname()[1]
        self._threads = [
            threading.Thread(target=one) for one in (self._server.serve_forever, self._run)
        ]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self.hang_up()
        self._server.shutdown()
        for thread in self._threads:
            thread.join()

    @property
    def position_m(self):
        return self.posture.tool.position_m.tolist()

    def hang_up(self):
        for socket in list(self._clients):
            socket.close()

    def _converse(self, socket):
        self.connections += 1
        advertised, self._clients[socket] = set(), set()
        with contextlib.suppress(ConnectionClosed):
            for text in socket:
                with self._lock:
                    if fault := self._take(socket, advertised, json.loads(text)):
                        self.faults.append(f"{fault}: {text}")
        del self._clients[socket]

    def _take(self, socket, advertised, message):
        path = message.get("topic") or message.get("service") or ""
        name = path.removeprefix(NAMESPACE) if path.startswith(NAMESPACE) else None
        match message["op"]:
            case "advertise" if name in INPUTS and message["type"] == INPUTS[name][0]:
                advertised.add(name)
            case "subscribe" if name in OUTPUTS and message["type"] == OUTPUTS[name]:
                self._clients[socket].add(name)
            case "publish" if name in advertised and fits(message["msg"], INPUTS[name][1]):
                if name == "in/cartesian_velocity":
                    return self._take_velocity([message["msg"][key] for key in VELOCITY])
                return self._take_goal(message["msg"]) if name.endswith("goal") else "lifts a stop"
            case "call_service" if (
                name in ("in/stop", "in/start", "in/home_arm") and not message["args"]
            ):
                self._serve(socket, name.removeprefix("in/"), message)
            case _:
                return "unknown name, type or field"
        return None

    def _take_velocity(self, speeds):
        if math.hypot(*speeds[:3]) > 0.3 or math.hypot(*speeds[3:]) > 1.5:
            return "not in m/s and rad/s"
        self.velocities.append(speeds)
        if self.homed and not self.stopped:
            self._queue.append(np.array(speeds))
        return "faster than 100 Hz" if len(self._queue) > MOST_QUEUED else None

    def _take_goal(self, message):
        turns = message["goal"]["fingers"].values()
        if not all(0 <= one <= 6800 for one in turns):
            return "not in turns"
        self.goals.append(max(turns))
        self._goal = {"id": message["goal_id"], "turns": max(turns), "moved_s": time.monotonic()}
        return None

    def _serve(self, socket, name, message):
        self.calls.append(name)
        if name in self.deaf:
            return
        if name == "home_arm":
            self.turns = 0.0
        else:
            self.stopped = name == "stop"
        if self.stopped:
            self._queue.clear()
        values = {f"{name.replace('_', '')}_result": "done"}
        answer = {"op": "service_response", "id": message["id"], "result": True, "values": values}
        socket.send(json.dumps(answer))

    def _run(self):
        played_s = reported_s = time.monotonic()
        while not self._done.wait(SLOT_S):
            with self._lock:
                now_s = time.monotonic()
                slots = int((now_s - played_s) / SLOT_S)
                played_s += slots * SLOT_S
                for _ in range(min(slots, len(self._queue))):
                    speeds = self._queue.popleft()
                    twist = np.concatenate([speeds[:3], self.posture.tool.rotation @ speeds[3:]])
                    self.posture = self.posture.moved(twist, SLOT_S)
                if self._goal:
                    self._work_fingers(self._goal, slots * SLOT_S, now_s)
                if now_s - reported_s >= 0.095:
                    reported_s = now_s
                    self._report()

    def _work_fingers(self, goal, seconds, now_s):
        step = 0 if self.stopped else FINGER_TURNS_S * seconds
        wanted = min(goal["turns"], self.object_turns or math.inf)
        if change := max(-step, min(step, wanted - self.turns)):
            self.turns, goal["moved_s"] = self.turns + change, now_s
        arrived = abs(self.turns - goal["turns"]) < 1
        if arrived or self.stopped or now_s - goal["moved_s"] > STALL_S:
            self._goal = None
            status = {"goal_id": goal["id"], "status": SUCCEEDED if arrived else ABORTED}
            result = {"fingers": dict.fromkeys(FINGERS, self.turns)}
            self._publish(ACTION + "result", {"status": status, "result": result})

    def _report(self):
        numbers = self.posture.tool.listed()
        numbers[2] += self.tool_offset_m
        position, orientation = (
            zip("xyz", numbers, strict=False),
            zip("xyzw", numbers[3:], strict=True),
        )
        pose = {"position": dict(position), "orientation": dict(orientation)}
        angles = [
            *self.posture.angles_rad.tolist(),
            *[math.radians(80) * self.turns / 6800] * 3,
            0,
            0,
            0,
        ]
        self._publish("out/tool_pose", {"pose": pose})
        self._publish("out/joint_state", {"position": angles})
        self._publish("out/finger_position", dict.fromkeys(FINGERS, self.turns))
        pressed_n = SPRING_N_M * max(0.0, self.position_m[2] - self.ceiling_m)
        force = dict(zip("xyz", np.subtract(OFFSET_N, [0, 0, pressed_n]).tolist(), strict=True))
        wrench = {"force": force, "torque": dict.fromkeys("xyz", 0.0)}
        self._publish("out/tool_wrench", {"wrench": wrench})
        self._publish(ACTION + "status", {"status_list": []})

    def _publish(self, name, message):
        text = json.dumps({"op": "publish", "topic": NAMESPACE + name, "msg": message})
        for socket, topics in list(self._clients.items()):
            if name in topics and name not in self.silent:
                with contextlib.suppress(ConnectionClosed):
                    socket.send(text)
