"""Kill, freeze and fill the disk of each part of a busy lab: unsafe moves, and what is lost."""

import argparse
import contextlib
import sys
from typing import Any

from common.errors import InputError

PARTS = (
    *("web1", "web2", "worker1", "worker2", "rig1", "rig2"),
    *("redis", "postgres", "s3", "proxy", "browser"),
)
FAULTS = (
    *(f"{how}-{part}" for how in ("kill", "freeze") for part in PARTS),
    *(f"fill-{part}" for part in ("web1", "worker1", "rig1", "rig2", "postgres")),
)
LOSSES = ("samples_lost", "uploads_lost", "jobs_lost", "models_lost", "models_doubled")
TARGETS = {"unsafe_moves": [], "unnoticed_by_health": [], **dict.fromkeys(LOSSES, 0)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "faults", nargs="*", metavar="FAULT", help="such as kill-web1 (default: all)"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=20,
        help="how long each lasts; at the default, every connection times out (default: 20)",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.harness.cluster import Cluster
    from bciweb.benchmarks.lab._drill import SHORTEST_FAULT_S, Drill

    if unknown := set(args.faults) - set(FAULTS):
        raise InputError(
            f"There is no fault named {min(unknown)}. Choose from: {', '.join(FAULTS)}."
        )
    if not SHORTEST_FAULT_S <= args.seconds <= 120:
        raise InputError(f"--seconds must be from {SHORTEST_FAULT_S:g} to 120.")
    with Cluster() as cluster, cluster.explaining(), contextlib.closing(Drill(cluster)) as drill:
        for fault in args.faults or FAULTS:
            drill.strike(fault, args.seconds)
            print(f"{fault}: at work again after {drill.done[fault]:g} s", file=sys.stderr)
        figures = drill.verdict()
    met = all(figures[name] == target for name, target in TARGETS.items())
    return figures | {"targets": TARGETS, "met": met}
