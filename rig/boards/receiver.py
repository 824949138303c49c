"""A thread that takes in a board's samples, and connects it again when it drops."""

import contextlib
import logging
import queue
import threading
import time

import numpy as np

from common.board_address import BoardAddress
from common.errors import InputError
from rig.boards import process
from rig.boards.catalogue import board_of, describe
from rig.sources.description import Description
from rig.sources.lsl import now_s
from rig.sources.receiver import Block

CONNECT_S = 45.0  # BrainFlow searches for 15 s, and may try several times
SILENT_S = 3.0  # BrainFlow does not report a drop, so this much silence is one
RETRY_S = 1.0
_CLOCK_SET_S = 0.05  # a smaller change is the coarseness of the system's clock

logger = logging.getLogger(__name__)


class BoardReceiver:
    """Connects on creation, which ends with the first sample. No later call waits for the board.

    With `from_browser`, only a serial port that this computer lists is opened.
    """

    description: Description

    def __init__(
        self,
        address: BoardAddress,
        *,
        from_browser: bool,
        cancel: threading.Event | None = None,
        connect_s: float = CONNECT_S,
    ) -> None:
        self.n_samples: int | None = None  # of a file that is played
        self.trouble = ""  # while the board is away
        self._address, self._from_browser, self._connect_s = address, from_browser, connect_s
        self._blocks: queue.SimpleQueue[Block] = queue.SimpleQueue()
        self._n_received = self._n_connections = 0
        self._unix_offset_s = np.inf
        self._settled, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="board-receiver", daemon=True)
        self._thread.start()
        while not (self._settled.wait(0.05) or (cancel and cancel.is_set())):
            pass
        if not self._n_received:
            self.close()
            raise InputError(self.trouble)

    @property
    def is_played_out(self) -> bool:
        return self.n_samples is not None and self._n_received >= self.n_samples

    @property
    def warnings(self) -> list[str]:
        """To keep with the recording."""
        if self._address.is_playback:
            return ["This EEG is a replay: BrainFlow played it from a file, and it was not live."]
        if self._n_connections > 1 and self._address.is_searched_for:
            return [
                "The board dropped, and was found again by a search. If another of its kind was "
                "switched on nearby, the EEG after a gap may be that one's. Give its address to "
                "rule this out."
            ]
        return []

    def take(self, timeout_s: float) -> list[Block]:
        blocks: list[Block] = []
        with contextlib.suppress(queue.Empty):
            while True:
                blocks.append(self._blocks.get(timeout=0.0 if blocks else max(timeout_s, 0.0)))
        return blocks

    def close(self) -> None:
        """What had arrived can still be taken."""
        self._closing.set()
        self._thread.join(process.RELEASE_S + 1.0)

    def _run(self) -> None:
        while True:
            try:
                trouble = self._receive()
            except InputError as refusal:
                trouble = str(refusal)
            except Exception as fault:
                logger.exception("The board's process could not be run")
                trouble = f"The board's process could not be run ({fault})."
            if not self._n_received:
                self.trouble = trouble
                return self._settled.set()
            if self.is_played_out or self._closing.is_set():
                return None
            self.trouble = f"The board dropped, and is being connected again. {trouble}"
            if self._closing.wait(RETRY_S):
                return None

    def _receive(self) -> str:
        """One connection, from its start to its end. Says why it ended."""
        request = {
            "job": "stream",
            "address": self._address.model_dump(),
            "from_browser": self._from_browser,
            "n_received": self._n_received,
        }
        n_before = self._n_received
        with process.Worker(request, self._connect_s, self._closing) as worker:
            for message, payload in worker.messages():
                if "board" in message and not self._n_received:
                    self.board, self.n_samples = board_of(message["board"]), message["n_samples"]
                    self.description = describe(self.board, self._address)
                elif payload:
                    if self._n_received == n_before:
                        self._n_connections += 1
                        worker.patience_s, self.trouble = SILENT_S, ""
                    self._hand_over(payload)
            return f"{worker.why_it_ended} Check that it is switched on and in reach."

    def _hand_over(self, payload: bytes) -> None:
        rows = np.frombuffer(payload).reshape(-1, len(self.description.channels) + 1)
        # BrainFlow stamps in Unix time as a sample reaches it, so a backlog keeps its age.
        before_s, unix_s, arrived_s = now_s(), time.time(), now_s()
        if not before_s - _CLOCK_SET_S < unix_s + self._unix_offset_s < arrived_s + _CLOCK_SET_S:
            self._unix_offset_s = before_s - unix_s
        stamps_s = np.where(np.isfinite(rows[:, -1]), rows[:, -1] + self._unix_offset_s, arrived_s)
        self._blocks.put(Block(rows[:, :-1], stamps_s, arrived_s, self._n_connections - 1))
        self._n_received += len(rows)
        self._settled.set()
