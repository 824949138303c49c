"""The watchdog: a process of its own, which keeps the wheels off unless the program holds a lease.

The chip has no timer, so whatever it was last told outlives the program. The program asks for a
lease by sending the time at which it ends, and the watchdog grants it by sending that back.
"""

import contextlib
import logging
import math
import select
import socket
import struct
import time

from .bus import Bus
from .chip import cut
from .errors import Fault
from .folder import Folder
from .systemd import report_alive
from .wiring import Wiring

LONGEST_LEASE_S = 0.2
RECUT_S = 0.1  # a program that wakes from a hang may finish the write that it had begun
RETRY_S = 0.01
GRANT_WAIT_S = 0.005
SILENCE_S = 0.5
LEASE = struct.Struct("d")  # on `time.monotonic`, which all processes share
NOT_RUNNING = "The Pi's watchdog is not running. Run `sudo systemctl start bciweb-pi-watchdog`."

log = logging.getLogger(__name__)


def greeting(wiring: Wiring) -> bytes:
    """What the watchdog cuts. It and the program each read the wiring when they start."""
    return f"bciweb-pi 2 {wiring.bus} {wiring.address} {wiring.motor_channels}\n".encode()


class Watchdog:
    def __init__(self, wiring: Wiring, bus: Bus) -> None:
        self._wiring, self._bus = wiring, bus
        self._program: socket.socket | None = None
        self._cut_due_s = -math.inf
        self._reaches_chip = True

    def run(self, folder: Folder) -> None:
        with socket.create_server(("127.0.0.1", 0)) as door:
            try:
                self._cut()
                folder.watchdog_port_file.write_text(str(door.getsockname()[1]), encoding="ascii")
                while True:
                    self._turn(door)
            finally:
                self._cut()
                folder.watchdog_port_file.unlink(missing_ok=True)

    def _turn(self, door: socket.socket) -> None:
        wait_s = max(0.0, self._cut_due_s - time.monotonic())
        if select.select([self._program or door], [], [], wait_s)[0]:
            try:
                if self._program:
                    self._grant(self._program)
                else:
                    self._program = _prompt(door.accept()[0])
                    self._program.send(greeting(self._wiring))
            except (OSError, struct.error):
                self._cut()  # first, since writing to a log may block
                log.info("The program has let go of the wheels.")
                if self._program:
                    self._program.close()
                self._program = None
        if time.monotonic() >= self._cut_due_s:
            self._cut()
        report_alive()

    def _grant(self, program: socket.socket) -> None:
        (asked_s,) = LEASE.unpack(program.recv(LEASE.size))
        now_s = time.monotonic()
        granted_s = min(asked_s, now_s + LONGEST_LEASE_S) if self._reaches_chip else -math.inf
        if granted_s > now_s:
            self._cut_due_s = granted_s
        program.send(LEASE.pack(granted_s))

    def _cut(self) -> None:
        try:
            cut(self._bus, self._wiring.address, self._wiring.motor_channels)
        except OSError as error:
            if self._reaches_chip:
                log.error("The wheels cannot be cut: %s. Trying on.", error)
            self._reaches_chip, self._cut_due_s = False, time.monotonic() + RETRY_S
        else:
            self._reaches_chip, self._cut_due_s = True, time.monotonic() + RECUT_S


class Lease:
    """The program's end. One request is on its way at a time, so none can pile up."""

    def __init__(self, folder: Folder, wiring: Wiring) -> None:
        self.until_s = -math.inf
        self._asked_s: float | None = None
        try:
            port = int(folder.watchdog_port_file.read_text(encoding="ascii"))
            self._socket = socket.create_connection(("127.0.0.1", port), SILENCE_S)
        except (OSError, ValueError, OverflowError):
            raise Fault(NOT_RUNNING) from None
        heard = b""
        with contextlib.suppress(OSError):
            heard = self._socket.recv(256)
        if heard != greeting(wiring):
            self.close()
            raise Fault(
                "The Pi's watchdog has other wiring or code than its program. Run `sudo systemctl "
                "restart bciweb-pi-watchdog bciweb-pi`."
                if heard.startswith(b"bciweb-pi")
                else NOT_RUNNING
            )
        _prompt(self._socket)

    def renew(self, wanted_s: float) -> None:
        """Ask for the wheels until then, or for as much of that as one lease may last."""
        try:
            self._listen(0.0)
            now_s = time.monotonic()
            if self._asked_s is None:
                self._socket.send(LEASE.pack(min(wanted_s, now_s + LONGEST_LEASE_S)))
                self._asked_s = time.monotonic()
            if self.until_s <= now_s < wanted_s:
                self._listen(GRANT_WAIT_S)
        except (OSError, struct.error):
            raise Fault(NOT_RUNNING) from None

    def close(self) -> None:
        self._socket.close()

    def _listen(self, wait_s: float) -> None:
        now_s = time.monotonic()  # before looking, so that our own hang is not taken for its
        if select.select([self._socket], [], [], wait_s)[0]:
            (self.until_s,) = LEASE.unpack(self._socket.recv(LEASE.size))
            self._asked_s = None
        elif self._asked_s is not None and now_s - self._asked_s > SILENCE_S:
            raise TimeoutError


def _prompt(connection: socket.socket) -> socket.socket:
    connection.setblocking(False)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection
