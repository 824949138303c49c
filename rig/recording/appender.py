"""Appending to files without ever waiting for the disk."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from common.errors import InputError

_WRITE_EVERY_S = 0.1
_SYNC_EVERY_S = 1.0
_MOST_WAITING_BYTES = 256 * 2**20


class Appender:
    """One thread hands the bytes to the system, which keeps them if this process is killed.

    Another has them put on the disk itself; that can be slow, and must not hold up the first.
    """

    def __init__(self, folder: Path, names: Sequence[str]) -> None:
        self._folder = folder
        self._files = {name: (folder / name).open("xb", buffering=0) for name in names}
        self._waiting: dict[str, deque[bytes]] = {name: deque() for name in names}
        self._given_bytes = self._written_bytes = 0
        self._failure: str | None = None
        self._closing = threading.Event()
        self._lock = threading.Lock()
        self._threads = [
            threading.Thread(target=self._repeat, args=job, name="recorder", daemon=True)
            for job in ((self._write, _WRITE_EVERY_S), (self._sync, _SYNC_EVERY_S))
        ]
        for thread in self._threads:
            thread.start()

    def append(self, name: str, content: bytes) -> None:
        """Raises `InputError` from the first failed write on."""
        with self._lock:
            if self._closing.is_set():
                raise ValueError("The recording is closed.")
            if self._given_bytes - self._written_bytes > _MOST_WAITING_BYTES:
                self._failure = self._failure or "the disk is not keeping up"
            self.check()
            self._given_bytes += len(content)
            self._waiting[name].append(content)

    def check(self) -> None:
        if self._failure:
            raise InputError(
                f"The recording in {self._folder} could not be written: {self._failure}. What "
                "came before is safe. Free some space or use another disk, then record again."
            )

    def close(self) -> None:
        with self._lock:
            if self._closing.is_set():
                return
            self._closing.set()
        for thread in self._threads:
            thread.join()
        self._try(self._write)
        self._try(self._sync)
        for file in self._files.values():
            self._try(file.close)
        self.check()

    def _repeat(self, job: Callable[[], None], every_s: float) -> None:
        while not self._closing.wait(every_s) and self._try(job):
            pass

    def _try(self, job: Callable[[], None]) -> bool:
        try:
            job()
        except OSError as fault:
            self._failure = self._failure or fault.strerror or str(fault)
            return False
        return True

    def _write(self) -> None:
        for name, waiting in self._waiting.items():
            rest = memoryview(b"".join([waiting.popleft() for _ in range(len(waiting))]))
            try:
                while rest:
                    count = self._files[name].write(rest)
                    self._written_bytes += count
                    rest = rest[count:]
            finally:
                if rest:  # kept in place, so that a later try cannot leave a hole in the file
                    waiting.appendleft(bytes(rest))

    def _sync(self) -> None:
        for file in self._files.values():
            os.fsync(file.fileno())
