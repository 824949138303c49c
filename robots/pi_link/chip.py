"""A stand-in for the PCA9685, register by register, on a bus that several processes share.

It is written from the datasheet, and takes no constant from the program that it is there to try.
"""

import contextlib
import errno
import socket
import socketserver
import threading
import time
from collections import deque

from robots.pi.bus import REQUEST

MODE1, MODE2, LED0, LED_END, ALL_LED, PRE_SCALE = 0x00, 0x01, 0x06, 0x46, 0xFA, 0xFE
RESTART, AUTO_INCREMENT, SLEEP, INVERT, FULL = 0x80, 0x20, 0x10, 0x10, 0x1000
REMEMBERED = 100_000

Duties = tuple[float, ...]  # of each channel, the share of the time that it is high


class StandInChip:
    def __init__(self, address: int, clock_mhz: float = 25) -> None:
        self.address, self.clock_mhz = address, clock_mhz
        self.failures = 0.0  # this many transfers from now are not acknowledged
        self._history: deque[tuple[float, Duties]] = deque(maxlen=REMEMBERED)
        self._lock = threading.RLock()
        self.power_on()

    @property
    def duties(self) -> Duties:
        return self._history[-1][1]

    @property
    def period_us(self) -> float:
        return 4096 * (self._registers[PRE_SCALE] + 1) / self.clock_mhz

    def history(self, since_s: float = 0.0) -> list[tuple[float, Duties]]:
        """Each change of the outputs, with its `time.monotonic`."""
        with self._lock:
            return [change for change in self._history if change[0] >= since_s]

    def power_on(self) -> None:
        with self._lock:
            self._registers = bytearray(256)
            self._registers[:LED0] = 0x11, 0x04, 0xE2, 0xE4, 0xE8, 0xE0
            self._registers[LED0 + 3 : LED_END : 4] = [FULL >> 8] * 16
            self._registers[PRE_SCALE] = 0x1E
            self._pointer = 0
            self._note()

    def transfer(self, address: int, out: bytes, count: int) -> bytes | None:
        """Write, then read. None: nothing acknowledged the address."""
        with self._lock:
            if self.failures or address != self.address:
                self.failures = max(0, self.failures - 1)
                return None
            self._pointer = out[0] if out else self._pointer
            for value in out[1:]:
                self._write(self._advance(), value)
            if len(out) > 1:
                self._note()  # outputs change at the end of a transfer
            return bytes(self._registers[self._advance()] for _ in range(count))

    def _advance(self) -> int:
        at = self._pointer
        if self._registers[MODE1] & AUTO_INCREMENT:
            self._pointer = 0 if at in (LED_END - 1, 0xFF) else at + 1
        return at

    def _write(self, at: int, value: int) -> None:
        registers, mode = self._registers, self._registers[MODE1]
        if at == MODE1:
            # Sleep suspends the outputs. They resume when RESTART is written, or a channel.
            suspended = mode & RESTART and not (value & RESTART and not mode & SLEEP)
            falls_asleep = value & SLEEP and not mode & SLEEP and any(self.duties)
            registers[MODE1] = value & ~RESTART | (RESTART if suspended or falls_asleep else 0)
        elif at == PRE_SCALE:
            if mode & SLEEP:
                registers[at] = max(value, 3)
        elif at < LED0:
            registers[at] = value
        elif at < LED_END or ALL_LED <= at < PRE_SCALE:
            for one in [at] if at < LED_END else range(LED0 + at - ALL_LED, LED_END, 4):
                registers[one] = value & 0x1F if one % 2 else value
            if not mode & SLEEP:
                registers[MODE1] &= ~RESTART

    def _note(self) -> None:
        duties = tuple(self._duty(at) for at in range(LED0, LED_END, 4))
        if not self._history or duties != self.duties:
            self._history.append((time.monotonic(), duties))

    def _duty(self, at: int) -> float:
        registers = self._registers
        on, off = (registers[low] | registers[low + 1] << 8 for low in (at, at + 2))
        if registers[MODE1] & (SLEEP | RESTART):
            return 0.0
        duty = 0.0 if off & FULL else 1.0 if on & FULL else (off - on) % 4096 / 4096
        return 1 - duty if registers[MODE2] & INVERT else duty


class SharedBus(socketserver.ThreadingTCPServer):
    """What `bciweb-pi --stand-in PORT` reaches. Like a kernel, it finishes a transfer whatever
    becomes of the process that began it."""

    daemon_threads = True

    def __init__(self, chip: StandInChip) -> None:
        super().__init__(("127.0.0.1", 0), _Master)
        self.chip, self.port = chip, self.socket.getsockname()[1]
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class _Master(socketserver.StreamRequestHandler):
    server: SharedBus

    def handle(self) -> None:
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            while len(heading := self.rfile.read(REQUEST.size)) == REQUEST.size:
                address, written, count = REQUEST.unpack(heading)
                read = self.server.chip.transfer(address, self.rfile.read(written), count)
                self.wfile.write(bytes([errno.EIO]) if read is None else b"\0" + read)
