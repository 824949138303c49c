"""Time from starting `bciweb serve` on an existing data folder to its first page."""

import argparse
import statistics
import time
from typing import Any

from common.errors import InputError

TARGET_S = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--starts", type=int, default=5, help="how many to time (default: 5)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.lab import Client, Lab

    if args.starts < 1:
        raise InputError("--starts must be at least 1.")
    starts_s, stops_s = [], []
    began_s = time.perf_counter()
    with Lab() as lab:
        first_start_s = time.perf_counter() - began_s
        lab.client().close()
        for _ in range(args.starts):
            began_s = time.perf_counter()
            lab.stop()
            stops_s.append(time.perf_counter() - began_s)
            with Client(lab.url) as visitor:
                began_s = time.perf_counter()
                lab.start()
                visitor.get("/").raise_for_status()
                starts_s.append(time.perf_counter() - began_s)
    return {
        "first_start_s": round(first_start_s, 2),
        "second_start_median_s": round(statistics.median(starts_s), 2),
        "second_start_worst_s": round(max(starts_s), 2),
        "stop_median_s": round(statistics.median(stops_s), 2),
        "starts": args.starts,
        "target_s": TARGET_S,
        "met": max(starts_s) <= TARGET_S,
    }
