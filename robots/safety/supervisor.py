"""The supervisor: every command, decoded or manual, reaches the driver through it or not at all."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from robots.base import (
    COMMAND_LIFE_S,
    EEG_AGE_LIMIT_S,
    Check,
    Clock,
    DriverError,
    Hazard,
    Motion,
    Robot,
    State,
)
from robots.safety.clearance import unmet
from robots.safety.control import Control, Person, Refused

LATCHING_GAP_S = 2.0
LATE = "The EEG is late."
MANUAL_PRIORITY_S = 1.0  # decoded motion waits this long after a manual command
TICK_S = 0.02

Log = Callable[..., None]  # (kind, **details)


@dataclass(frozen=True)
class Permit:
    """Whether decoding may move the robot now.

    The counters tell the loop about interruptions that began and ended between two of its turns.
    """

    granted: bool
    holds: int  # breaks in the EEG so far
    cuts: int  # stops, disarmings and manual take-overs so far
    waits: int  # times that the EEG was only late


class Supervisor:
    """Thread-safe. `watch` runs in a thread of its own, so a stalled decoder cannot delay it."""

    def __init__(self, robot: Robot, clock: Clock, log: Log = lambda kind, **_: None) -> None:
        self.state: Literal["disarmed", "armed", "stopped"] = "disarmed"
        self.reason = ""
        self.needs_held_key = False  # decoded motion lasts only while `enable` keeps arriving
        self._robot, self._clock, self._log = robot, clock, log
        self._control = Control(clock, real=robot.real)
        self._lock = threading.RLock()
        self._decoding = False
        self._hold_reason = ""
        self._holds = self._cuts = self._waits = 0
        self._eeg_s = self._manual_s = self._stopped_s = self._sent_s = -math.inf
        self._enabled_s: float | None = None  # when the held key last arrived
        self._sent: Motion = {}
        self._robot_state: State = {}
        self._halt_failed = False

    # People

    def take_control(self, person: Person, *, hardware_stop_in_reach: bool = False) -> None:
        with self._changing_hands(person):
            self._control.take(person, hardware_stop_in_reach=hardware_stop_in_reach)
            if self._robot.real:
                self._log("hardware_stop", by=person.name)

    def lend_control(self, lender: Person, borrower: Person) -> None:
        with self._changing_hands(lender):
            self._control.lend(lender, borrower)

    def release_control(self, person: Person) -> None:
        with self._changing_hands(person):
            self._control.release(person)

    def require_control(self, person: Person) -> None:
        with self._lock:
            self._control.require(person)

    def require_operator(self, person: Person) -> None:
        with self._lock:
            self._control.require_operator(person)

    def teach(self, person: Person, name: str, *, forget: bool = False) -> None:
        """Make the robot's present place the one of that name."""
        with self._lock:
            self._control.require_operator(person)
            labels = {place.name: place.label for place in self._robot.places}
            if name not in labels:
                raise Refused("This robot has no such place. Reload the page.")
            if self.state == "armed" and self._decoding:
                raise Refused("The task is using the places. Disarm first.")
            taught = {key: value for key, value in self._robot.taught.items() if key != name}
            try:
                if self._robot.state()["moving"]:
                    raise Refused("The robot is moving. Let it stand, then teach.")
                self._robot.taught = taught if forget else taught | {name: self._robot.here()}
            except DriverError as fault:
                raise Refused(str(fault)) from None
            self._log("teach", place=labels[name], at=self._robot.taught.get(name), by=person.name)

    def confirm(self, person: Person, name: str, *, retract: bool = False) -> None:
        """Vouch for one of the robot's checks, for this run. Anyone may take that back."""
        with self._lock:
            if not retract:
                self._control.require_operator(person)
            check = next((one for one in self.checks() if one.name == name and one.confirm), None)
            if check is None:
                raise Refused("This robot asks for no such confirmation. Reload the page.")
            confirmed = self._robot.confirmed
            self._robot.confirmed = confirmed - {name} if retract else confirmed | {name}
            self._log("retract" if retract else "confirm", text=check.confirm, by=person.name)

    def heartbeat(self, person: Person) -> None:
        with self._lock:
            self._enforce()  # a late heartbeat must not paper over the silence before it
            self._control.heartbeat(person)

    def arm(self, person: Person, *, decoding: bool) -> None:
        """Allow manual driving and, with `decoding`, decoded motion too."""
        with self._lock:
            self._control.require(person)
            self.tick()
            if self.state == "stopped":
                raise Refused("The robot is stopped. Reset it, then arm.")
            if missing := self._control.missing():
                raise Refused(f"No window of {missing.name} is showing this run. Open it first.")
            if decoding and not self._clock() - self._eeg_s <= EEG_AGE_LIMIT_S:
                raise Refused("No fresh EEG is arriving. Check the headset, or drive by hand.")
            if decoding and (failed := unmet(self.checks())):
                raise Refused(failed[0].cure)
            self._decoding = decoding
            self._enter("armed", "", person)

    def disarm(self, person: Person) -> None:
        with self._lock:
            self._control.require(person)
            if self.state == "armed":
                self._enter("disarmed", "", person)

    def stop(self, reason: str, person: Person | None = None) -> bool:
        """Latch. Anyone may, in any state. True when the robot has confirmed the halt."""
        with self._lock:
            self._stopped_s = self._clock()
            if self.state != "stopped":
                self._enter("stopped", reason, person)
            else:
                self._halt()
                self._log("stop", reason=reason, by=person and person.name)
            if self._halt_failed:
                return False
        # Only a person waits for the answer, and the lock is free meanwhile.
        return person is None or self._robot.await_halt()

    def reset(self, person: Person, seen_s: float) -> None:
        """Unlatch. `seen_s` is when the state that the person was looking at was current."""
        with self._lock:
            self._control.require(person)
            if self.state != "stopped":
                return
            if not seen_s >= self._stopped_s:
                raise Refused("Another stop arrived meanwhile. Check why, then reset again.")
            self._enter("disarmed", "", person)

    def drive(self, person: Person, motion: Motion) -> None:
        """Hold-to-run: this moves the robot for one command's life."""
        with self._lock:
            self._control.require(person)
            self._enforce()
            if self.state != "armed":
                raise Refused("The robot is not armed. Arm it, then drive.")
            if self._clock() - self._manual_s > MANUAL_PRIORITY_S:
                self._cuts += 1
            self._manual_s = self._clock()
            self._send(motion, person)

    def enable(self, person: Person, *, held: bool) -> None:
        """The operator's key is still down, or has been let go."""
        with self._lock:
            self._control.require_operator(person)
            self._enforce()
            if not held:
                self._let_go()
            elif self.needs_held_key and self.state == "armed" and self._decoding:
                if self._enabled_s is None:
                    self._log("enable", held=True, by=person.name)
                self._enabled_s = self._clock()

    # The control loop

    def eeg_decoded(self, sample_time_s: float) -> None:
        """Sound EEG up to this time has been through the decoder."""
        with self._lock:
            self._enforce()
            # A sender's clock may run ahead; its data is no fresher than its arrival.
            self._eeg_s = min(sample_time_s, self._clock())
            if self._clock() - self._eeg_s <= EEG_AGE_LIMIT_S:
                self._hold_reason = ""

    def hold(self, reason: str) -> None:
        """Halt decoded motion until the next fresh command; on a real arm, latch."""
        with self._lock:
            if self.state != "armed" or not self._decoding:
                return
            # What passed for lateness may turn out to be a break, which the task must hear of.
            if self._hold_reason and (self._hold_reason != LATE or reason == LATE):
                return
            if self._robot.latches_on_any_gap:
                self.stop(reason)
                return
            self._hold_reason = reason
            self._waits += reason == LATE
            self._holds += reason != LATE
            self._log("hold", reason=reason)
            if self._clock() - self._manual_s > MANUAL_PRIORITY_S:
                self._halt()

    def permit(self) -> Permit:
        with self._lock:
            self._enforce()
            granted = (
                self.state == "armed"
                and self._decoding
                and not self._hold_reason
                and not (self.needs_held_key and self._enabled_s is None)
                and self._clock() - self._manual_s > MANUAL_PRIORITY_S
            )
            return Permit(granted, self._holds, self._cuts, self._waits)

    def decoded(self, motion: Motion, permit: Permit) -> None:
        """Pass on a task's motion, unless anything happened since `permit` was given."""
        with self._lock:
            if permit.granted and permit == self.permit():
                self._send(motion, None)

    def arrange(self, scene: str) -> None:
        with self._lock, self._driver():
            if not self._robot.real:
                self._robot.arrange(scene)

    def robot_state(self) -> State:
        with self._lock, self._driver():
            self._robot_state = self._robot.state()
        return self._robot_state

    def checks(self) -> list[Check]:
        with self._lock:
            try:
                return list(self._robot.checks())
            except Exception as fault:  # as in `_driver`
                return [Check("link", "The robot answers", False, str(fault))]

    # Watching

    def tick(self) -> None:
        with self._lock:
            self._enforce()
            self.robot_state()
            if self.state == "armed" and self._decoding and (failed := unmet(self.checks())):
                self.stop(failed[0].cure)

    def watch(self, done: threading.Event) -> None:
        try:
            while not done.wait(TICK_S):
                self.tick()
        finally:
            self.stop("The run ended.")

    def snapshot(self) -> dict[str, Any]:
        with self._lock:
            live = self._clock() - self._sent_s < COMMAND_LIFE_S
            return {
                "safety": {
                    "state": self.state,
                    "reason": self.reason or self._hold_reason,
                    "decoding": self._decoding and self.state == "armed",
                    "needs_held_key": self.needs_held_key,
                    "motion": dict(self._sent) if live else {},
                },
                "control": self._control.snapshot(),
                "robot": self._robot_state,
            }

    @property
    def unattended_s(self) -> float:
        return self._control.silent_s

    def _enforce(self) -> None:
        if self.state != "armed":
            return
        if self._enabled_s is not None and self._clock() - self._enabled_s > COMMAND_LIFE_S:
            self._let_go()
        age_s = self._clock() - self._eeg_s
        if missing := self._control.missing():
            self.stop(f"No window of {missing.name} has been in touch for a second.")
        elif self._decoding and not age_s < LATCHING_GAP_S:
            self.stop(f"No usable EEG for {LATCHING_GAP_S:g} s. Check the headset.")
        elif self._decoding and not age_s <= EEG_AGE_LIMIT_S:
            self.hold(LATE)

    def _let_go(self) -> None:
        if self._enabled_s is None:
            return
        self._enabled_s = None
        self._holds += 1
        self._log("enable", held=False)
        if self._clock() - self._manual_s > MANUAL_PRIORITY_S:
            self._halt()

    def _enter(
        self, state: Literal["disarmed", "armed", "stopped"], reason: str, person: Person | None
    ) -> None:
        self.state, self.reason, self._hold_reason = state, reason, ""
        self._enabled_s = None
        self._cuts += 1
        self._log(
            "safety", state=state, reason=reason, decoding=self._decoding, by=person and person.name
        )
        self._halt()

    def _send(self, motion: Motion, person: Person | None) -> None:
        limits = {axis.name: axis.limit for axis in self._robot.axes}
        if not all(name in limits and math.isfinite(speed) for name, speed in motion.items()):
            self.stop("A command was not a finite speed on one of the robot's axes.")
            return
        with self._driver():
            allowed = self._robot.confine(
                {name: max(-limits[name], min(limits[name], motion[name])) for name in motion}
            )
            self._robot.send(allowed)
            if allowed != self._sent or self._clock() - self._sent_s >= COMMAND_LIFE_S:
                self._log("command", motion=dict(allowed), by=person and person.name)
            self._sent, self._sent_s = allowed, self._clock()

    def _halt(self) -> None:
        self._sent = {}
        self._halt_failed = True
        with self._driver():
            self._robot.halt()
            self._halt_failed = False

    @contextmanager
    def _driver(self) -> Iterator[None]:
        try:
            yield
        except Exception as fault:  # whatever a driver raises, the answer is the same
            if self.state != "stopped":
                failed = "" if isinstance(fault, Hazard) else "The robot's driver failed: "
                self.stop(f"{failed}{fault}")

    @contextmanager
    def _changing_hands(self, person: Person) -> Iterator[None]:
        with self._lock:
            self._enforce()
            before = self._control.holder
            yield
            holder = self._control.holder
            self._log("control", holder=holder and holder.name, by=person.name)
            if self.state == "armed" and holder != before:
                self._enter("disarmed", "", person)
