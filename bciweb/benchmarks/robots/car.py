"""The car's tasks in closed loop: simulated people calibrate, then drive on another day."""

import argparse
from pathlib import Path
from statistics import fmean, median
from typing import Any

from bciweb.benchmarks.robots._people import USUAL, add_people_options, calibration, each_seed
from common.errors import InputError

TARGET_TIME_RATIO = 1.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_people_options(parser)
    parser.add_argument("--runs", type=int, default=3, help=f"over the course; {USUAL}")
    parser.add_argument("--each", type=int, default=50, help=f"cues a command, or 0; {USUAL}")
    parser.add_argument("--protocol", choices=("hybrid", "hybrid-quick"), default="hybrid")
    parser.add_argument(
        "--models", type=Path, metavar="DIR", help="use those that `bench hybrid` kept"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from rig.drive.virtual import SimulatedSubject, simulate
    from robots.car.tasks.commands import Commands

    if min(args.seeds, args.runs) < 1:
        raise InputError("--seeds and --runs must be at least 1.")
    courses, cues = [], []
    for seed in each_seed(args):
        model = _model(args, seed)
        subject = SimulatedSubject.behind(model.card)
        with threadpool_limits(1):
            course = simulate("course", model, subject, attempts=args.runs)
            courses.append(course.report(course.attempts))
            if args.each:
                cues += simulate("commands", model, subject, settings={"each": args.each}).attempts
    # A simulated driver never gives up, so a run that did not arrive counts with its whole limit.
    ratios = [one["seconds"] / one["reference"]["seconds"] for one in courses]
    return {
        "simulated": True,
        "people": args.seeds,
        "course": {
            "arrived": sum(one["successes"] for one in courses),
            "runs": sum(one["attempts"] for one in courses),
            **{
                key: round(fmean(one[key] for one in courses), 2)
                for key in ("seconds", "distance_m", "targets", "collisions")
            },
            "on_keys": {
                key: courses[0]["reference"][key] for key in ("seconds", "distance_m", "targets")
            },
            "time_ratio": round(fmean(ratios), 3),
            "median_time_ratio": round(median(ratios), 3),
            "time_ratio_by_person": [round(ratio, 2) for ratio in ratios],
            "target": TARGET_TIME_RATIO,
            "met": fmean(ratios) <= TARGET_TIME_RATIO,
        },
        "commands": Commands.report(cues) if cues else None,
    }


def _model(args: argparse.Namespace, seed: int) -> Any:
    from decoding.model import Model
    from decoding.plan import Plan
    from decoding.protocols import PROTOCOLS
    from decoding.training import train

    if args.models:
        return Model.load(args.models / f"{args.protocol}-seed{seed}.model")
    return train(Plan(decoder="hybrid"), [calibration(PROTOCOLS.get(args.protocol), seed=seed)])
