"""The rig's end of `rig.boards.worker`. Whatever that process does, reading it comes to an end."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

from common import lifeline
from common.errors import InputError

COMMAND = (sys.executable, "-P", "-m", "rig.boards.worker")
RELEASE_S = 3.0  # for the worker to leave its board idle, before it is killed
_TICK_S = 0.05

Message = dict[str, Any]


class Worker:
    """It is ended when it has sent nothing for `patience_s`, or when `cancel` is set."""

    def __init__(self, request: Message, patience_s: float, cancel: threading.Event) -> None:
        self.patience_s, self._silent_s = patience_s, 0.0
        self._cancel, self._done = cancel, threading.Event()
        self._process = subprocess.Popen(
            (*COMMAND, json.dumps(request)),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {lifeline.VARIABLE: "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        self._watcher = threading.Thread(target=self._watch, name="board-watch", daemon=True)
        self._watcher.start()

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        assert self._process.stdout
        self._process.stdout.close()
        self._watcher.join()

    def messages(self) -> Iterator[tuple[Message, bytes]]:
        """Until the process is gone. Raises its refusal."""
        pipe = self._process.stdout
        assert pipe
        while (line := pipe.readline()).endswith(b"\n"):
            message = json.loads(line)
            if len(payload := pipe.read(message["bytes"])) < message["bytes"]:
                return
            if "refused" in message:
                raise InputError(message["refused"])
            self._silent_s = 0.0
            yield message, payload

    @property
    def why_it_ended(self) -> str:
        if self._silent_s >= self.patience_s:
            return f"The board sent nothing for {self.patience_s:g} s."
        return "It was cancelled." if self._cancel.is_set() else "The board's driver crashed."

    def _watch(self) -> None:
        # Counted in ticks, so that a stall of the rig itself is not held against the board.
        while self._silent_s < self.patience_s and not self._cancel.is_set():
            if self._done.wait(_TICK_S):
                break
            self._silent_s += _TICK_S
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(RELEASE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def ask(request: Message, patience_s: float, cancel: threading.Event | None = None) -> Message:
    with Worker(request, patience_s, cancel or threading.Event()) as worker:
        for message, _ in worker.messages():
            return message
        raise InputError(f"{worker.why_it_ended} Check the board, and try again.")
