"""Importing an hour of 64 channels at 1,000 Hz, against MNE's full read; then drawing it."""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.benchmarks.lab.traces import time_views
from bciweb.benchmarks.lab.upload import MB, N_CHANNELS, RATE_HZ, Memory, write_edf
from common.errors import InputError

if TYPE_CHECKING:
    from bciweb.benchmarks.harness.lab import Client, Lab

TARGET_RATIO, TARGET_MB = 1.5, 1000
SHORTER_BY = 10
FLAT_WITHIN = 1.1

_MNE_READ = """
import sys, time
from mne.io import read_raw
read_raw(sys.argv[1], preload=True, verbose="error")  # loads MNE's modules
began = time.perf_counter(), time.process_time()
read_raw(sys.argv[2], preload=True, verbose="error")
print(time.perf_counter() - began[0], time.process_time() - began[1])
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--minutes", type=float, default=60, help="its length (default: 60)")
    parser.add_argument("--format", choices=("edf", "fif"), default="edf")
    parser.add_argument("--no-views", action="store_true", help="needs no browser")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.lab import Lab

    if not 0.5 <= args.minutes <= 120:
        raise InputError("--minutes must be from 0.5 to 120.")
    with Lab() as lab, lab.client() as client:
        session, seconds = client.new_session(), round(60 * args.minutes)
        first, *files = (
            _noise(lab.folder, n, args.format) for n in (1, seconds // SHORTER_BY, seconds)
        )
        _import(lab, client, session, first)  # the workers have started
        figures = []
        for file in files:
            mne_s, mne_cpu_s = _mne_read(first, file)
            recording, measured = _import(lab, client, session, file)
            figures.append(measured | {"mne_s": mne_s, "mne_cpu_s": mne_cpu_s})
        views = None if args.no_views else _views(client, recording)
    short, long = figures
    ratio, growth = long["import_s"] / long["mne_s"], long["import_s"] / short["import_s"]
    met = {
        "time": ratio <= TARGET_RATIO,
        "memory": long["peak_mb"] < TARGET_MB,
        "linear_time": growth <= SHORTER_BY,
        "flat_memory": long["peak_mb"] <= FLAT_WITHIN * short["peak_mb"],
    } | ({"views": views["met"]} if views else {})
    return {
        "format": args.format,
        "minutes": args.minutes,
        **{name: round(value, 2) for name, value in long.items()},
        "ratio_to_mne": round(ratio, 2),
        "cpu_ratio_to_mne": round(long["import_cpu_s"] / max(long["mne_cpu_s"], 1e-3), 2),
        "a_tenth_as_long": {name: round(value, 2) for name, value in short.items()},
        "time_growth": round(growth, 2),
        "views": views,
        "targets": {"ratio": TARGET_RATIO, "mb": TARGET_MB},
        "met_each": met,
        "met": all(met.values()),
    }


def _noise(folder: Path, seconds: int, kind: str) -> Path:
    from decoding.fif import write_fif
    from decoding.readers import read

    write_edf(edf := folder / f"noise-{seconds}.edf", seconds * 2 * N_CHANNELS * RATE_HZ)
    if kind == "edf":
        return edf
    write_fif(read(edf), fif := folder / f"noise-{seconds}_raw.fif")
    edf.unlink()
    return fif


def _mne_read(first: Path, file: Path) -> list[float]:
    """In a process of its own, which gives its gigabytes back."""
    command = [sys.executable, "-c", _MNE_READ, str(first), str(file)]
    return [float(word) for word in subprocess.check_output(command).split()[-2:]]


def _import(lab: "Lab", client: "Client", session: str, file: Path) -> tuple[str, dict[str, float]]:
    """From the arrival of the last piece, through the checksum and the queue, to the first view."""
    import httpx
    import psutil

    pids = [lab.pid_of(role) for role in ("web", "worker", "importer")]
    began: list[float] = []

    def clocks() -> list[float]:
        cpu_s = sum(sum(psutil.Process(pid).cpu_times()[:2]) for pid in pids)
        return [time.perf_counter(), cpu_s]

    def note_finish(request: httpx.Request) -> None:
        if request.url.path.endswith("/finish/"):
            began[:] = clocks()

    client.event_hooks["request"].append(note_finish)
    recording = client.upload(session, file)
    client.event_hooks["request"].remove(note_finish)
    lab.wait_until(lambda: client.has_traces(recording), "the import", every_s=0.1)
    import_s, import_cpu_s = (now - then for now, then in zip(clocks(), began, strict=True))
    return recording, {
        "file_mb": file.stat().st_size / MB,
        "import_s": import_s,
        "import_cpu_s": import_cpu_s,
        "peak_mb": max(Memory(pid).peak_mb() for pid in pids),
    }


def _views(client: "Client", recording: str) -> dict[str, Any]:
    from bciweb.benchmarks.harness.browser import signed_in_page

    with signed_in_page(client, recording) as page:
        return time_views(page)
