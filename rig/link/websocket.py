"""The rig's one WebSocket to the server. Nothing waits for a connection that is down."""

import logging
import ssl
import threading
from collections import deque
from collections.abc import Callable
from http import HTTPStatus

from pydantic import ValidationError
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from rig.messages import TO_RIG, Hello, Message, Receipt, ToRig

RECONNECT_S = 0.5
HELLO_S = 1.0
FRAMES_KEPT = 4
# Daphne takes in all that it is sent, so a busy server would show ever older frames, and answers
# would wait behind them. This many keep up the rate over a round trip of a quarter of a second.
MOST_UNRECEIPTED = 12

logger = logging.getLogger(__name__)


class Link:
    def __init__(
        self,
        url: str,
        token: str,
        on_message: Callable[[ToRig], None],
        hello: Callable[[], Hello],
        trust: ssl.SSLContext | None = None,
    ) -> None:
        self._address = f"ws{url.rstrip('/').removeprefix('http')}/rig/socket"
        self._trust = trust if url.startswith("https:") else None
        self._token, self._on_message, self._hello = token, on_message, hello
        self._messages: deque[Message] = deque(maxlen=1000)
        self._frames: deque[bytes] = deque(maxlen=FRAMES_KEPT)
        self._receipted = 0  # frames, on the present socket
        self._wake = threading.Event()

    def send(self, message: Message) -> None:
        self._messages.append(message)
        self._wake.set()

    def send_frame(self, frame: bytes) -> None:
        self._frames.append(frame)
        self._wake.set()

    def run(self, done: threading.Event) -> None:
        complaint = ""
        while not done.is_set():
            try:
                with connect(
                    self._address,
                    additional_headers={"Authorization": f"Bearer {self._token}"},
                    ssl=self._trust,
                    open_timeout=5,
                    compression=None,
                    proxy=None,
                    ping_interval=5,
                    ping_timeout=10,
                    close_timeout=1,
                ) as socket:
                    logger.info("Connected to the server")
                    complaint = ""
                    self._converse(socket, done)
            except (OSError, WebSocketException) as fault:
                if (text := _explained(fault)) != complaint:
                    logger.warning("No link to the server (%s). Trying again.", complaint := text)
            done.wait(RECONNECT_S)

    def _converse(self, socket: ClientConnection, done: threading.Event) -> None:
        self._messages.clear()
        self._frames.clear()
        self._receipted = 0
        self.send(self._hello())
        closed = threading.Event()
        threading.Thread(target=self._write, args=(socket, closed), daemon=True).start()
        try:
            while not done.is_set():
                try:
                    self._receive(socket.recv(timeout=HELLO_S))
                except TimeoutError:
                    continue
        finally:
            closed.set()
            self._wake.set()

    def _receive(self, text: str | bytes) -> None:
        try:
            if isinstance(message := TO_RIG.validate_json(text), Receipt):
                self._receipted = message.frames
                self._wake.set()
            else:
                self._on_message(message)
        except ValidationError:
            logger.warning("The server sent a message that this rig does not know. Update both.")
        except Exception:  # the link must stay up for the next stop
            logger.exception("A message from the server could not be carried out")

    def _write(self, socket: ClientConnection, closed: threading.Event) -> None:
        n_frames = 0
        try:
            while not closed.is_set():
                # Answers go ahead of frames.
                if self._messages:
                    socket.send(self._messages.popleft().model_dump_json())
                elif self._frames and n_frames - self._receipted < MOST_UNRECEIPTED:
                    socket.send(self._frames.popleft())
                    n_frames += 1
                else:
                    self._wake.wait()
                    self._wake.clear()
        except (OSError, WebSocketException, IndexError):
            socket.close()


def _explained(fault: Exception) -> str:
    if isinstance(fault, InvalidStatus) and fault.response.status_code == HTTPStatus.FORBIDDEN:
        return "it refused this rig's token; get a code on its Rigs page, and give it as --code"
    if isinstance(fault, ssl.SSLCertVerificationError):
        return f"{fault.verify_message}; give the server's certificate as --certificate"
    return str(fault)
