"""The Pi's real program and watchdog, on this computer, over a stand-in for the chip."""

import importlib.util
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Self

from common.errors import InputError
from robots.pi import wire
from robots.pi.checked import Checked
from robots.pi.folder import Folder
from robots.pi_link.chip import Duties, SharedBus, StandInChip
from robots.pi_link.keys import keep_secret, kept_secret

HOST = "127.0.0.1"
CAR, ARM = "freenove-4wd", "dfrobot-rob0036"
STARTING_S = 30.0


class StandInPi:
    """Entering starts it, and gives the rig whose folder is named its secret."""

    def __init__(self, kit: str, rig_folder: Path, port: int = 0) -> None:
        if not importlib.util.find_spec("adafruit_pca9685"):
            raise InputError(
                "A stand-in Pi needs Adafruit's library. Run `python run.py install pi`."
            )
        self.kit, self.rig_folder, self.port = kit, rig_folder, port
        self.processes: dict[str, subprocess.Popen[str]] = {}  # "run" and "watchdog"

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            path = stack.enter_context(tempfile.TemporaryDirectory(prefix="bciweb-pi-"))
            self.folder = Folder(Path(path))
            self.folder.set_up(self.kit)
            secret = kept_secret(self.rig_folder, HOST) or wire.new_secret()
            keep_secret(self.rig_folder, HOST, secret)
            self.folder.keep_secret(secret)
            self.wiring = self.folder.wiring()
            checked = Checked(self.folder, self.wiring)  # nothing is wired that could be wrong
            checked.tried(*checked.unpassed)
            checked.pass_all()
            self.chip = StandInChip(self.wiring.address)
            self._bus = stack.enter_context(closing(SharedBus(self.chip)))
            self._log = stack.enter_context((self.folder.path / "log").open("ab"))
            stack.callback(self.kill, "run", "watchdog")
            if self.wiring.wheels:
                self.start_watchdog()
            self.start_program()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def settings(self) -> dict[str, Any]:
        """For the robot that drives it."""
        return {"host": HOST, "port": self.port}

    def options(self) -> list[str]:
        """That lead a `bciweb-pi` command here."""
        return ["--folder", str(self.folder.path), "--stand-in", str(self._bus.port)]

    def start_watchdog(self) -> None:
        self.kill("watchdog")
        self.folder.watchdog_port_file.unlink(missing_ok=True)
        process, deadline_s = self._start("watchdog"), time.monotonic() + STARTING_S
        while not self.folder.watchdog_port_file.exists():
            if process.poll() is not None or time.monotonic() > deadline_s:
                raise InputError(f"The stand-in's watchdog did not start. {self.log()}")
            time.sleep(0.01)

    def start_program(self) -> None:
        self.kill("run")
        process = self._start("run", "--listen", HOST, "--port", str(self.port))
        assert process.stdout
        if not (listening := process.stdout.readline()):
            raise InputError(f"The stand-in's program did not start. {self.log()}")
        self.port = int(listening.rpartition(":")[2])

    def kill(self, *roles: str) -> None:
        for role in roles:
            if process := self.processes.pop(role, None):
                with process:
                    process.kill()

    def log(self) -> str:
        return (self.folder.path / "log").read_text(encoding="utf-8", errors="replace").strip()

    def wheels(self, duties: Duties | None = None) -> dict[str, float]:
        """Each motor's share of full power; backward is negative. A braked one has none."""
        now = duties or self.chip.duties
        return {motor.name: now[motor.forward] - now[motor.reverse] for motor in self.wiring.motors}

    def pulses_us(self, duties: Duties | None = None) -> dict[str, list[float]]:
        """For each joint, its servos'. 0 is limp."""
        now = duties or self.chip.duties
        return {
            joint.name: [now[servo.channel] * self.chip.period_us for servo in joint.servos]
            for joint in self.wiring.joints
        }

    def positions(self) -> dict[str, float]:
        """Where each joint's first servo has been sent."""
        found = {}
        for joint, pulses_us in zip(self.wiring.joints, self.pulses_us().values(), strict=True):
            (low, high), (first_us, last_us) = joint.range, joint.servos[0].pulse_us
            share = (pulses_us[0] - first_us) / (last_us - first_us)
            found[joint.name] = low + share * (high - low) if pulses_us[0] else joint.rest
        return found

    def _start(self, role: str, *options: str) -> subprocess.Popen[str]:
        command = [sys.executable, "-P", "-m", "robots.pi", role, *self.options(), *options]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._log, text=True)
        self.processes[role] = process
        return process
