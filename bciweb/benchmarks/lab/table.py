"""Opening a table of 100 MB, against pyarrow's read of it. Each is a whole process."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common.errors import InputError

TARGET_RATIO = 2.5
SHORTER_BY = 4
MOST_GROWTH = 0.25  # of memory, over that of the file: only the time stamps are held
SITES = "Fp1 Fp2 F7 F3 F4 F8 T7 C3 Cz C4 T8 P3 Pz P4 O1 O2".split()  # noqa: SIM905
RATE_HZ, MB = 250, 10**6

_PYARROW = "import sys, pyarrow.csv; pyarrow.csv.read_csv(sys.argv[1])"
_PEAK = """
import os, sys
from bciweb.cli import main
main(["inspect", sys.argv[1]])
from bciweb.benchmarks.lab.upload import Memory
print(Memory(os.getpid()).peak_mb())
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--mb", type=float, default=100, help="its size (default: 100)")
    parser.add_argument("--runs", type=int, default=5, help="of each, in turns (default: 5)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    if not (1 <= args.mb <= 4000 and args.runs >= 1):
        raise InputError("--mb must be from 1 to 4,000, and --runs at least 1.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "noise.csv")
        peaks_mb = []
        for size_mb in args.mb / SHORTER_BY, args.mb:
            _write_noise(path, size_mb)
            peaks_mb.append(float(_python("-c", _PEAK, path).split()[-1]))
        turns = [
            (*_timed("-m", "bciweb", "inspect", path), *_timed("-c", _PYARROW, path))
            for _ in range(args.runs)
        ]
    open_s, open_cpu_s, pyarrow_s, pyarrow_cpu_s = map(statistics.median, zip(*turns, strict=True))
    growth = (peaks_mb[1] - peaks_mb[0]) / (args.mb - args.mb / SHORTER_BY)
    met = {"time": open_s <= TARGET_RATIO * pyarrow_s, "flat_memory": growth <= MOST_GROWTH}
    return {
        "file_mb": args.mb,
        "open_s": round(open_s, 2),
        "pyarrow_s": round(pyarrow_s, 2),
        "ratio_to_pyarrow": round(open_s / pyarrow_s, 2),
        "cpu_ratio_to_pyarrow": round(open_cpu_s / pyarrow_cpu_s, 2) if pyarrow_cpu_s else None,
        "peak_mb": peaks_mb[1],
        "peak_mb_for_a_quarter": peaks_mb[0],
        "targets": {"ratio": TARGET_RATIO, "memory_growth": MOST_GROWTH},
        "met_each": met,
        "met": all(met.values()),
    }


def _write_noise(path: Path, size_mb: float) -> None:
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    random, rows = np.random.default_rng(0), np.arange(20 * RATE_HZ)
    with path.open("wb") as file:
        while file.tell() < size_mb * MB:
            eeg = {site: random.normal(0, 20, len(rows)).round(4) for site in SITES}
            table = pa.table({"time": rows / RATE_HZ, **eeg, "marker": (rows % 1000 == 500) * 1})
            csv.write_csv(table, file, csv.WriteOptions(include_header=not file.tell()))
            rows = rows + len(rows)


def _python(*words: object) -> bytes:
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, capture_output=True, check=True).stdout


def _timed(*words: object) -> tuple[float, float]:
    """By the clock, and in CPU time where the system tells a child's."""
    began_s, began = time.perf_counter(), os.times()
    _python(*words)
    return time.perf_counter() - began_s, sum(os.times()[2:4]) - sum(began[2:4])
