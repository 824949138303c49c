"""Keeps the converter's process, so that a crash, a loop or a huge allocation ends only that."""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import psutil

from decoding.readers.vendors.adapter import converter

IDLE_S = 10.0  # MNE takes a second to load, so the next file of a study finds it waiting
STALLED_CPU_S, STALLED_CPU_S_PER_GB = 30.0, 300.0  # without a new block of samples
MOST_MEMORY_BYTES, MOST_MEMORY_PER_BYTE = 2**30, 16  # some readers hold a whole file
POLL_S = 0.01


class _Converter:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._idle: threading.Timer | None = None

    def run(self, opener: str, folder: Path, n_bytes: int) -> dict[str, Any]:
        """`converter.convert`'s result, or a `refusal`, or a `fault`."""
        with self._lock:
            if self._idle:
                self._idle.cancel()
            try:
                return self._run(opener, folder, n_bytes)
            finally:
                if not (folder / converter.RESULT).exists():
                    self._end()
                self._idle = threading.Timer(IDLE_S, self.close)
                self._idle.daemon = True
                self._idle.start()

    def close(self) -> None:
        with self._lock:
            self._end()

    def _run(self, opener: str, folder: Path, n_bytes: int) -> dict[str, Any]:
        if self._process is None or self._process.poll() is not None:
            self._end()
            self._process = _started()
        assert self._process.stdin
        with contextlib.suppress(OSError):  # `_watch` reports a process that has died
            self._process.stdin.write(json.dumps([opener, str(folder), n_bytes]).encode() + b"\n")
            self._process.stdin.flush()
        if fault := _watch(self._process, folder, n_bytes):
            return {"fault": fault}
        return dict(json.loads((folder / converter.RESULT).read_bytes()))

    def _end(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin:
            for member in _family(process) if process.poll() is None else ():
                with contextlib.suppress(psutil.Error):
                    member.kill()
            with contextlib.suppress(OSError):
                process.stdin.close()
            process.wait()


def _started() -> "subprocess.Popen[bytes]":
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "MPLBACKEND": "agg"}
    return subprocess.Popen(
        [sys.executable, "-P", "-X", "utf8", "-m", converter.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | settings | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )


def _family(process: "subprocess.Popen[bytes]") -> list[psutil.Process]:
    """On Windows, an environment's Python only launches the real one."""
    try:
        first = psutil.Process(process.pid)
        return [*first.children(), first] if sys.platform == "win32" else [first]
    except psutil.Error:
        return []


def _watch(process: "subprocess.Popen[bytes]", folder: Path, n_bytes: int) -> str:
    """Wait for the result, or say why none will come. A busy machine is no stall."""
    samples, written, since_s = folder / converter.SAMPLES, -1, 0.0
    while not (folder / converter.RESULT).exists():
        if process.poll() is not None:
            return f"it crashed with status {process.returncode}"
        with contextlib.suppress(psutil.Error):
            family = _family(process)
            cpu_s = sum(sum(member.cpu_times()[:2]) for member in family)
            if (size := samples.stat().st_size if samples.exists() else 0) != written:
                written, since_s = size, cpu_s
            if cpu_s - since_s > STALLED_CPU_S + STALLED_CPU_S_PER_GB * n_bytes / 1e9:
                return "it made no progress"
            most_bytes = MOST_MEMORY_BYTES + MOST_MEMORY_PER_BYTE * n_bytes
            if sum(member.memory_info().rss for member in family) > most_bytes:
                return "it took far more memory than the file's size explains"
        time.sleep(POLL_S)
    return ""


CONVERTER = _Converter()
atexit.register(CONVERTER._end)
