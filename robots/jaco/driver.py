"""The real JACO. Velocity goes out at 100 Hz while a command lives; silence stops the arm."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

import numpy as np
from pydantic import Field

from common.settings import Settings
from robots.arm.confinement import ArmSettings
from robots.arm.motion import GRIP, angular_rad_s, linear_m_s
from robots.arm.robot import CLOSED, OPEN, Arm, Sensed
from robots.base import COMMAND_LIFE_S, Check, Clock, DriverError, Hazard, Motion, State
from robots.jaco.bridge import CONNECTING_S, FINGER_TURNS, HOME, RESTART, Bridge
from robots.jaco.kinematics import HOME_RAD, JACO
from robots.jaco.watching import JUMP_S, ForceWatch, MotionWatch

PERIOD_S = 0.01  # the arm plays each message for this long, and queues any that come sooner
TOPICS = ("tool_pose", "joint_state", "finger_position", "tool_wrench")
SAME_MODEL_M = 0.03
ANSWER_S = 2.0
HALT_WAIT_S = 0.1
ANSWER_COUNTS_S = 0.5  # on a slow link, the answer to one stop confirms its next repeat
# A finger goal does not expire, so each is only as far as the fingers go in a command's life.
FINGER_STEP_TURNS = 1200.0
SHORT_TURNS = 200.0
STALL_S = 0.45  # the driver gives up on fingers that have stood for half a second


class LinkSettings(Settings):
    host: str = Field(
        "127.0.0.1",
        min_length=1,
        pattern=r"^[A-Za-z0-9.-]{1,253}$",
        title="rosbridge's host",
        description="As the rig reaches it.",
    )
    port: int = Field(9090, ge=1, le=65535, title="rosbridge's port")
    namespace: str = Field(
        "/j2n6s300_driver", min_length=2, pattern=r"^(/[A-Za-z]\w*)+$", title="The driver's name"
    )
    stale_s: float = Field(
        0.4,
        ge=0.25,
        le=1,
        title="Longest silence (s)",
        description="The arm is stopped when its pose is older.",
    )


class JacoSettings(ArmSettings, LinkSettings):
    force_jump_n: float = Field(
        15.0,
        ge=5,
        le=40,
        title="Jump in force that stops it (N)",
        description=f"At the hand, within {JUMP_S:g} s. Lifting 1 kg is a jump of 10 N.",
    )


class RosJaco(Arm):
    title = "Real JACO arm"
    real = True
    latches_on_any_gap = True
    home = JACO.at(HOME_RAD).tool
    Settings = JacoSettings
    settings: JacoSettings

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._bridge: Bridge | None = None
        self._lock = threading.RLock()  # held while sending, so that nothing follows a stop
        self._closed, self._halted = threading.Event(), threading.Event()
        self._motion: Motion = {}
        self._expires_s = -math.inf
        self._halts = 0  # an answer to something that was sent before a halt changes nothing
        self._started_after = 0  # this many halts came before the last start
        self._started = self._holding = False
        self._queued = False  # velocity has gone out since the last stop
        self._answered_s = -math.inf  # when a stop was last answered
        self._awaited: tuple[str, float] | None = None  # an unanswered request, and since when
        self._fault = ""
        self._hazard, self._hazard_told = "", False  # it lasts until a halt after it was told
        self._force, self._progress = ForceWatch(settings.force_jump_n), MotionWatch()
        self._fingers_ended: tuple[list[float], float] = ([], -math.inf)
        self._stop_took_s = self._mismatch_m = 0.0

    @property
    def identity(self) -> str:
        return f"{self.settings.host}:{self.settings.port}{self.settings.namespace}"

    def connect(self) -> None:
        settings = self.settings
        bridge = self._bridge = Bridge(
            settings.host, settings.port, settings.namespace, self.clock, self._feel
        )
        self.halt()
        deadline_s = time.monotonic() + CONNECTING_S
        while (problem := self._problem(bridge)) or not self._halted.is_set():
            if time.monotonic() > deadline_s:
                raise DriverError(problem or f"The arm does not answer a stop. {RESTART}")
            time.sleep(PERIOD_S)
        sensed = self.sense()
        self._mismatch_m = sensed.hand.distance_m(sensed.posture.tool)
        if self._mismatch_m > SAME_MODEL_M:
            raise DriverError(
                f"The arm's hand is {100 * self._mismatch_m:.0f} cm from where its joints would "
                "put a j2n6s300's. Check its model, and let it stand still while the rig connects."
            )
        self._holding = OPEN < sensed.grip < CLOSED  # an earlier run may have left something in it
        threading.Thread(target=pace, args=(self._tick, self._closed.is_set), daemon=True).start()

    def sense(self) -> Sensed:
        bridge = self._working_bridge()
        grip = min(1.0, max(0.0, fmean(self._finger_turns(bridge)) / FINGER_TURNS))
        self._holding &= grip > OPEN  # the joystick can open it too
        posture = JACO.at(bridge.readings["joint_state"].value)
        return Sensed(posture, bridge.readings["tool_pose"].value, grip, self._holding)

    def state(self) -> State:
        return self.describe() | {"moving": any(self._live_motion().values())}

    def checks(self) -> Sequence[Check]:
        """No topic says whether it is homed, but an arm that follows a command is."""
        label, follows = "The arm has been homed since power-on", self._progress.follows
        if follows is None:
            cure = f"{HOME} Then confirm it, or drive the arm a little by hand."
            homed = Check("homed", label, "homed" in self.confirmed, cure, confirm="It is homed")
        else:
            homed = Check("homed", label, follows, f"{HOME} Then drive it a little by hand.")
        return [homed, *self._numbness(), *super().checks()]

    def _numbness(self) -> list[Check]:
        """Torque sensors never read exactly zero, so an arm that does has none."""
        wrench = self._bridge.readings.get("tool_wrench") if self._bridge else None
        if wrench is None or any(wrench.value):
            return []
        label = "Someone will stop the arm on contact"
        cure = (
            "The arm reports no force, so it will not stop when it hits something. Check its "
            "torque sensors, or keep a hand on the hardware stop and confirm that."
        )
        return [Check("force", label, "force" in self.confirmed, cure, confirm="I will stop it")]

    def send(self, motion: Motion) -> None:
        self._working_bridge()
        with self._lock:
            self._motion, self._expires_s = motion, self.clock() + COMMAND_LIFE_S

    def halt(self) -> None:
        with self._lock:
            self._motion = {}
            if self._hazard_told:
                self._hazard, self._hazard_told = "", False
            if self._bridge is None:
                return
            if not self._bridge.connected:
                raise DriverError(self._problem(self._bridge))
            self._halts += 1
            self._started = self._queued = False
            if self.clock() - self._answered_s > ANSWER_COUNTS_S:
                self._halted.clear()
            # A stop that is repeated is as late as the first one.
            if not (self._awaited and self._awaited[0] == "stop"):
                self._awaited = ("stop", self.clock())
            self._bridge.call("stop", self._on_stopped(), self._on_failure("stop"))

    def await_halt(self) -> bool:
        return self._bridge is None or self._halted.wait(HALT_WAIT_S)

    def link_report(self) -> dict[str, str]:
        if self._bridge is None:
            return {}
        pose = self._bridge.readings.get("tool_pose")
        if problem := self._problem(self._bridge):
            return {"Link": problem}
        assert pose
        force_n = math.hypot(*self._bridge.readings["tool_wrench"].value)
        return {
            "Link": f"Up, at {self.settings.host}:{self.settings.port}",
            "Poses": f"{1 / pose.interval_s:.0f} a second (10 expected)",
            "Force": f"{force_n:.0f} N at the hand"
            if force_n
            else "None sensed: no stop on contact",
            "Last stop": f"Answered in {1000 * self._stop_took_s:.0f} ms",
            "Model": f"j2n6s300: joints and pose agree to {1000 * self._mismatch_m:.0f} mm",
        }

    def close(self) -> None:
        self._closed.set()
        if self._bridge and self._bridge.connected:
            self.halt()
            self._halted.wait(ANSWER_S)
            self._bridge.close()

    def _tick(self) -> None:
        with self._lock:
            bridge, motion = self._bridge, self._live_motion()
            # Into a stalled link, messages would pile up and be played late.
            if not bridge or self._awaited or self._hazard or self._problem(bridge):
                return
            linear, angular = linear_m_s(motion), angular_rad_s(motion)
            travels = linear.any() or angular.any()
            if self._queued and not travels:
                # After a hiccup of the link the arm plays its queue late. Only a stop clears it.
                with contextlib.suppress(DriverError):  # the supervisor's next look finds it too
                    self.halt()
            elif not any(motion.values()):
                return
            elif not self._started:
                self._halted.clear()
                self._awaited = ("start", self.clock())
                bridge.call("start", self._on_started(), self._on_failure("start"))
            elif not self._send_finger_goal(bridge, motion.get(GRIP, 0.0)) and travels:
                self._queued = True
                bridge.publish_velocity(linear, angular)
                hand = bridge.readings["tool_pose"].value
                if self._progress.ignores(hand, np.concatenate([linear, angular]), PERIOD_S):
                    self._hazard = f"The arm does not follow its commands. {HOME}"

    def _feel(self, force_n: list[float]) -> None:
        with self._lock:
            if jump_n := self._force.hit_n(force_n, self.clock()):
                self._hazard = (
                    f"The force on the arm's hand jumped by {jump_n:.0f} N. See what it has hit. "
                    "Then reset, and back it away by hand."
                )

    def _send_finger_goal(self, bridge: Bridge, way: float) -> bool:
        if not way or (way > 0 and self._holding):
            return False
        now = self._finger_turns(bridge)
        step = math.copysign(FINGER_STEP_TURNS, way)
        goal = [min(FINGER_TURNS, max(0.0, turns + step)) for turns in now]
        if math.dist(goal, now) < SHORT_TURNS:
            return False
        halts, sent_s = self._halts, self.clock()

        def ended(turns: list[float]) -> None:
            with self._lock:
                self._fingers_ended = (turns, self.clock())
                if halts != self._halts:
                    return
                self._awaited = None
                short = math.dist(turns, goal) > SHORT_TURNS
                if way < 0:
                    self._holding &= short
                elif short and self.clock() - sent_s >= STALL_S:
                    self._holding = fmean(turns) < CLOSED * FINGER_TURNS

        self._awaited = ("finger goal", sent_s)
        bridge.move_fingers(goal, ended)
        return True

    def _on_stopped(self) -> Callable[[], None]:
        halts, asked_s = self._halts, self.clock()

        def stopped() -> None:
            with self._lock:
                if halts > self._started_after:
                    self._answered_s = self.clock()
                    self._halted.set()
                if halts == self._halts:
                    self._awaited, self._fault = None, ""
                    self._stop_took_s = self.clock() - asked_s

        return stopped

    def _on_started(self) -> Callable[[], None]:
        halts = self._started_after = self._halts

        def started() -> None:
            with self._lock:
                if halts == self._halts:
                    self._awaited, self._started = None, True

        return started

    def _on_failure(self, service: str) -> Callable[[Any], None]:
        def failed(why: Any) -> None:
            self._fault = f"The arm's {service} service failed ({why}). {RESTART}"

        return failed

    def _live_motion(self) -> Motion:
        return self._motion if self.clock() < self._expires_s else {}

    def _finger_turns(self, bridge: Bridge) -> list[float]:
        """A goal's result is newer than the last reading, for up to a tenth of a second."""
        reading, (turns, ended_s) = bridge.readings["finger_position"], self._fingers_ended
        return turns if ended_s > reading.heard_s else list(reading.value)

    def _working_bridge(self) -> Bridge:
        if self._bridge is None:
            raise DriverError("The arm is not connected yet.")
        with self._lock:
            if self._hazard:
                self._hazard_told = True
                raise Hazard(self._hazard)
        if problem := self._problem(self._bridge):
            raise DriverError(problem)
        return self._bridge

    def _problem(self, bridge: Bridge) -> str:
        now_s, awaited = self.clock(), self._awaited
        if not bridge.connected:
            return "The link to rosbridge is lost. End this run, check the link, and start another."
        for topic in TOPICS:
            reading = bridge.readings.get(topic)
            if reading is None or now_s - reading.heard_s > self.settings.stale_s:
                return f"The arm's {topic} is not arriving. Check its power and cable. {RESTART}"
        if awaited and not self._fault and now_s - awaited[1] > ANSWER_S:
            return f"The arm did not answer a {awaited[0]}. {RESTART}"
        return self._fault


def pace(
    tick: Callable[[], None],
    done: Callable[[], bool],
    clock: Clock = time.perf_counter,
    sleep: Callable[[float], None] = time.sleep,
) -> None:
    """Every period, without drifting. Ticks that were missed are not made up for."""
    due_s = clock()
    while not done():
        tick()
        due_s += PERIOD_S
        if due_s < clock():
            due_s = clock() + PERIOD_S
        sleep(max(0.0, due_s - clock()))
