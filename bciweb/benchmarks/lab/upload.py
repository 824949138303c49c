"""The web process's peak memory while it takes a large EDF of noise, and while it gives it back."""

import argparse
import contextlib
import hashlib
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from bciweb.benchmarks.harness.lab import Client

MB = 10**6
TARGET_MB = 250
N_CHANNELS = 64
RATE_HZ = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mb", type=int, default=500, help="the file's size (default: 500)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.lab import Client, Lab

    if args.mb < 1:
        raise InputError("--mb must be at least 1.")
    with Lab() as lab, lab.client() as client, Client(lab.url) as visitor:
        file = lab.folder / "noise.edf"
        write_edf(file, args.mb * MB)
        session = client.new_session()
        web = Memory(lab.pid_of("web"))
        before_mb = web.peak_mb()
        with _visiting(visitor, web) as waits_s:
            began_s = time.perf_counter()
            recording = client.upload(session, file)
            upload_s = time.perf_counter() - began_s
            lab.wait_until(lambda: client.has_traces(recording), "the import", every_s=0.5)
            peak_mb = web.peak_mb()
            intact = _comes_back_whole(client, recording, file)
        return {
            "file_mb": round(file.stat().st_size / MB, 1),
            "web_before_mb": before_mb,
            "web_peak_mb": peak_mb,
            "web_peak_with_download_mb": web.peak_mb(),
            "upload_s": round(upload_s, 2),
            "slowest_other_page_ms": round(1000 * max(waits_s)),
            "intact": intact,
            "target_mb": TARGET_MB,
            "met": intact and peak_mb < TARGET_MB,
        }


def write_edf(path: Path, n_bytes: int) -> None:
    """One-second records of 20 µV noise, until there are at least `n_bytes`."""
    import numpy as np

    n_records = -(-n_bytes // (2 * N_CHANNELS * RATE_HZ))
    fields = [("0", 8), ("X", 80), ("Noise", 80), ("01.01.00", 8), ("00.00.00", 8)]
    fields += [(str(256 * (1 + N_CHANNELS)), 8), ("", 44), (str(n_records), 8), ("1", 8)]
    fields += [(str(N_CHANNELS), 4), *((f"EEG E{n + 1}", 16) for n in range(N_CHANNELS))]
    ranges = [(limit, 8) for limit in ("-3276.8", "3276.7", "-32768", "32767")]
    for field in [("", 80), ("uV", 8), *ranges, ("", 80), (str(RATE_HZ), 8), ("", 32)]:
        fields += [field] * N_CHANNELS
    random = np.random.default_rng(0)
    with path.open("wb") as file:
        file.write("".join(text.ljust(width) for text, width in fields).encode("ascii"))
        for _ in range(n_records):
            file.write(random.integers(-346, 347, N_CHANNELS * RATE_HZ).astype("<i2").tobytes())


class Memory:
    """Linux and Windows keep a process's true peak. Elsewhere it is the most that was seen."""

    def __init__(self, pid: int) -> None:
        import psutil

        self._process = psutil.Process(pid)
        self._most_bytes = 0

    def peak_mb(self) -> float:
        now = self._process.memory_info()
        sizes = [self._most_bytes, now.rss, getattr(now, "peak_wset", 0)]
        with contextlib.suppress(FileNotFoundError):
            status = Path(f"/proc/{self._process.pid}/status").read_text(encoding="utf-8")
            sizes += [1024 * int(row.split()[1]) for row in status.split("\n") if "VmHWM" in row]
        self._most_bytes = max(sizes)
        return round(self._most_bytes / MB, 1)


@contextlib.contextmanager
def _visiting(visitor: "Client", memory: Memory) -> Iterator[list[float]]:
    """Meanwhile, keep asking for a page, and note how long each takes."""
    from concurrent.futures import ThreadPoolExecutor

    waits_s: list[float] = []
    over = threading.Event()

    def visit() -> None:
        while not waits_s or not over.wait(0.1):
            began_s = time.perf_counter()
            visitor.get("/sign-in/").raise_for_status()
            waits_s.append(time.perf_counter() - began_s)
            memory.peak_mb()

    with ThreadPoolExecutor(1) as pool:
        visits = pool.submit(visit)
        try:
            yield waits_s
        finally:
            over.set()
        visits.result()


def _comes_back_whole(client: "Client", recording: str, file: Path) -> bool:
    returned = hashlib.sha256()
    with client.stream("GET", f"{recording}files/0/") as answer:
        for piece in answer.raise_for_status().iter_bytes():
            returned.update(piece)
    with file.open("rb") as original:
        return returned.digest() == hashlib.file_digest(original, "sha256").digest()
