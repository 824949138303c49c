"""The wheels and joints together. They move only while a command lives and nothing is at fault."""

import contextlib
import logging
import math
import time
from collections.abc import Iterator, Mapping

from .bus import Bus
from .chip import Chip, brake, cut
from .errors import Fault
from .folder import Folder
from .joints import Joints
from .watchdog import Lease
from .wire import FORWARD, LONGEST_LIFE_S, TURN
from .wiring import Wheels, Wiring

TICK_S = 0.02  # one period of the servos' pulses
REOPEN_S = 0.25

log = logging.getLogger(__name__)


def side_powers(wheels: Wheels, speeds: Mapping[str, float]) -> dict[str, float]:
    """From -1 to 1. A command that is too fast is slowed along the same curve."""
    ahead = speeds.get(FORWARD, 0.0) / wheels.top_speed_m_s
    round_ = speeds.get(TURN, 0.0) / wheels.top_turn_deg_s
    excess = max(1.0, abs(ahead) + abs(round_))
    return {"left": (ahead - round_) / excess, "right": (ahead + round_) / excess}


class Body:
    """Call `step` every tick. `only` names the one motor or joint to drive, for checking it."""

    def __init__(self, wiring: Wiring, bus: Bus, folder: Folder, only: str = "") -> None:
        self.wiring, self._bus, self._folder, self._only = wiring, bus, folder, only
        self.fault = "The Pi's program is starting."
        self.travelled_m = self.turned_deg = 0.0
        self.joints: Joints
        self._chip: Chip
        self._lease: Lease | None = None
        self._speeds: Mapping[str, float] = {}
        self._powers: dict[str, float] = {}  # that the wheels have now
        self._braking = False  # from a halt until the next drive
        self._until_s = self._stepped_s = self._reckoned_s = self._reopen_s = -math.inf

    @property
    def moving(self) -> bool:
        return any(self._speeds.values())

    def command(self, speeds: Mapping[str, float], until_s: float) -> None:
        """Replaces the last one. A halt is carried out at once, a motion at the next step."""
        now_s = time.monotonic()
        if self.fault or until_s <= now_s or not any(speeds.values()):
            self.halt()
            return
        if not self.moving or self._until_s <= now_s:
            self._stepped_s = now_s
        self._speeds, self._until_s = speeds, min(until_s, now_s + LONGEST_LIFE_S)

    def halt(self) -> None:
        self._speeds = {}
        with self._minding_faults():
            self._stop_wheels()

    def step(self) -> None:
        with self._minding_faults():
            if self.fault:
                self._reopen()
                return
            if time.monotonic() >= self._until_s:
                self._speeds = {}
            self._drive_wheels()
            self._chip.verify()
            now_s = time.monotonic()
            live = self._speeds if now_s < self._until_s else {}
            self.joints.move(live, now_s - self._stepped_s, now_s)
            self._stepped_s = now_s

    def close(self) -> None:
        """The servos keep their pulses, and so whatever they hold."""
        self.halt()
        self._drop_lease()

    def _drive_wheels(self) -> None:
        wheels, lease = self.wiring.wheels, self._lease
        if not (wheels and lease):
            return
        powers = side_powers(wheels, self._speeds)
        if not any(powers.values()):
            self._stop_wheels()
            # The brake needs a lease too. Asking for none finds a dead watchdog ahead of need.
            lease.renew(math.inf if self._braking else -math.inf)
            if self._braking and time.monotonic() < lease.until_s:
                self._brake()  # again, since the watchdog may have cut it
            return
        if self._braking:
            self._cut()  # or lowering one input would give full power
        self._reckon()
        lease.renew(self._until_s)
        # Written every tick: the watchdog may have cut them since the last.
        for motor in wheels.motors:
            if time.monotonic() >= min(lease.until_s, self._until_s):
                self._stop_wheels()
                return
            self._powers = powers
            power = powers[motor.side] if self._only in ("", motor.name) else 0.0
            on, off = (motor.forward, motor.reverse)[:: 1 if power > 0 else -1]
            self._chip.set_duty(off, 0.0)
            duty = wheels.least_duty + (1 - wheels.least_duty) * abs(power)
            self._chip.set_duty(on, min(duty, 1.0) if power else 0.0)

    def _stop_wheels(self) -> None:
        if self._powers:
            self._cut()  # first, since it works in any mode of the chip
            self._brake()

    def _brake(self) -> None:
        assert self.wiring.wheels
        self._braking = True
        brake(self._bus, self.wiring.address, self.wiring.wheels.brake_channels)

    def _cut(self) -> None:
        self._reckon()
        self._powers, self._braking = {}, False
        cut(self._bus, self.wiring.address, self.wiring.motor_channels)

    def _reckon(self) -> None:
        now_s, wheels = time.monotonic(), self.wiring.wheels
        if self._powers and wheels and self._lease:
            seconds = max(0.0, min(now_s, self._lease.until_s) - self._reckoned_s)
            left, right = self._powers["left"], self._powers["right"]
            self.travelled_m += (right + left) / 2 * wheels.top_speed_m_s * seconds
            self.turned_deg += (right - left) / 2 * wheels.top_turn_deg_s * seconds
        self._reckoned_s = now_s

    def _reopen(self) -> None:
        if time.monotonic() < self._reopen_s:
            return
        wiring = self.wiring
        self._cut()
        self._chip = Chip(self._bus, wiring.address, wiring.clock_mhz)
        joints = tuple(joint for joint in wiring.joints if self._only in ("", joint.name))
        self.joints = Joints(joints, self._chip)
        if wiring.wheels and self._only not in (joint.name for joint in joints):
            self._lease = Lease(self._folder, wiring)
        self.fault = ""
        log.info("The %s is ready.", wiring.kind)

    def _drop_lease(self) -> None:
        """Which makes the watchdog cut the wheels too, and go on trying until it has."""
        if self._lease:
            self._lease.close()
        self._lease = None

    @contextlib.contextmanager
    def _minding_faults(self) -> Iterator[None]:
        try:
            yield
        except (Fault, OSError) as error:
            self._speeds = {}
            with contextlib.suppress(OSError):
                self._cut()
            self._drop_lease()
            fault = str(error)
            if isinstance(error, OSError):
                fault = (
                    f"The PCA9685 at {self.wiring.address:#x} does not answer ({error}). Cut the "
                    "motors' power: an arm then falls and lets go. Check the chip's supply, its "
                    "wires and chip.address."
                )
            if fault != self.fault:
                log.error(fault)
            self.fault, self._reopen_s = fault, time.monotonic() + REOPEN_S
