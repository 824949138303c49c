"""What a run's page does on its socket, without the browser."""

import contextlib
import itertools
import json
import math
import statistics
import struct
import threading
import time
from collections import deque
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from bciweb.benchmarks.harness.lab import Client
from bciweb.benchmarks.harness.servers import wait_until
from rig.messages import RUN_ID_LENGTH

HEARTBEAT_S = 0.2
RECONNECT_S = 0.4
SILENT_SOCKET_S = 5.0
FRAMES_A_RECEIPT = 4


def status_in(frame: bytes) -> dict[str, Any]:
    (length,) = struct.unpack_from("<I", frame, RUN_ID_LENGTH)
    status: dict[str, Any] = json.loads(frame[RUN_ID_LENGTH + 4 :][:length])
    return status


class Operator:
    """Times are by `time.monotonic`, which on Linux is the clock of a rig on this machine."""

    def __init__(self, client: Client, run_path: str) -> None:
        self.path = run_path
        origin = str(client.base_url).rstrip("/")
        self.url = f"ws{origin.removeprefix('http')}{run_path}socket"
        cookies = "; ".join(f"{name}={value}" for name, value in client.cookies.items())
        self.headers = {"Origin": origin, "Cookie": cookies}
        self.status: dict[str, Any] = {}
        self.heartbeats: list[tuple[float, float]] = []  # when sent, and the newest frame's time
        self.asked: list[tuple[float, str]] = []
        self.beating = True
        self._client = client
        self._socket: ClientConnection | None = None
        self._ids = itertools.count(1)
        self._answers: dict[int, dict[str, Any]] = {}
        self._done_s = 0.0  # when the last command that was carried out was answered
        self._frame_bytes: deque[int] = deque(maxlen=60)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._stay_connected, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._done.set()
        self._thread.join()

    @property
    def fresh(self) -> dict[str, Any]:
        """The newest frame's status, unless it is too old to act on."""
        status = self.status
        return status if time.monotonic() - status.get("rig_s", -math.inf) < 0.5 else {}

    def await_frame(self) -> None:
        wait_until(lambda: self.fresh, f"a fresh frame of {self.path}")

    def ask(self, action: str, **fields: Any) -> bool:
        """Whether the rig said within a second that it did it."""
        number = next(self._ids)
        self.asked.append((began_s := time.monotonic(), action))
        self._tell(action, id=number, **fields)
        while number not in self._answers and time.monotonic() - began_s < 1:
            time.sleep(0.01)
        if "refused" in (answer := self._answers.get(number, {"refused": ""})):
            return False
        self._done_s = answer["heard_s"]
        return True

    def get_armed(self) -> dict[str, Any]:
        """Reset and arm for decoding as needed, and return a status that shows it."""

        def armed() -> dict[str, Any] | None:
            status = self.fresh
            if status.get("rig_s", -math.inf) < self._done_s:
                return None
            match status.get("safety", {}).get("state"):
                case "stopped":
                    self.ask("reset")
                case "disarmed":
                    self.ask("arm", decoding=True)
                case "armed":
                    return status
            return None

        return wait_until(armed, "an armed robot", 0.02)

    def end(self) -> None:
        def has_ended() -> bool:
            # An answer may come too late to be waited for. The next one then says so.
            return self.ask("end") or any(
                "not live" in answer.get("refused", "") for answer in list(self._answers.values())
            )

        wait_until(has_ended, f"the end of {self.path}")

    def time_a_stop(self) -> float:
        """Seconds until the rig's confirmation is back."""
        began_s = time.monotonic()
        wait_until(lambda: self.ask("stop"), "a confirmed stop", 0)
        return self._done_s - began_s

    @property
    def usual_frame_bytes(self) -> int:
        return statistics.median_low(self._frame_bytes.copy())

    def _tell(self, action: str, **fields: Any) -> None:
        if (socket := self._socket) and self.status:
            seen_s = self.status["rig_s"]
            if action == "heartbeat":
                self.heartbeats.append((time.monotonic(), seen_s))
            with contextlib.suppress(OSError, WebSocketException):
                socket.send(json.dumps({"action": action, "seen_s": seen_s, **fields}))

    def _stay_connected(self) -> None:
        while not self._done.is_set():
            with (
                contextlib.suppress(OSError, WebSocketException),
                connect(
                    self.url,
                    ssl=self._client.trust,
                    additional_headers=self.headers,
                    proxy=None,
                    open_timeout=SILENT_SOCKET_S,
                    close_timeout=0.5,
                ) as self._socket,
            ):
                self._converse(self._socket)
            self._socket = None
            self._done.wait(RECONNECT_S)

    def _converse(self, socket: ClientConnection) -> None:
        n_frames, heard_s, beat_s = 0, time.monotonic(), -math.inf
        while not self._done.is_set() and time.monotonic() - heard_s < SILENT_SOCKET_S:
            if self.beating and time.monotonic() - beat_s >= HEARTBEAT_S:
                beat_s = time.monotonic()
                self._tell("heartbeat")
            try:
                message = socket.recv(timeout=HEARTBEAT_S / 4)
            except TimeoutError:
                continue
            heard_s = time.monotonic()
            if isinstance(message, str):
                answer = json.loads(message)
                self._answers[answer.get("id", 0)] = answer | {"heard_s": heard_s}
                continue
            self.status = status_in(message)
            self._frame_bytes.append(len(message))
            if (n_frames := n_frames + 1) % FRAMES_A_RECEIPT == 0:
                socket.send("+")
