"""The car's tasks in closed loop: simulated people calibrate, then drive on another day."""

import argparse
from pathlib import Path
from statistics import fmean, median
from typing import Any

from bciweb.benchmarks.robots._people import USUAL, add_people_options, calibration, each_seed
from common.errors import InputError

TARGETS = (1.2, 1.1)  # of the time over that on keys: without assistance, and with it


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
    courses: dict[bool, list[Any]] = {False: [], True: []}  # by whether they were assisted
    cues = []
    for seed in each_seed(args):
        model = _model(args, seed)
        subject = SimulatedSubject.behind(model.card)
        with threadpool_limits(1):
            for assist, reports in courses.items():
                asked = {"assist": assist}
                course = simulate("course", model, subject, attempts=args.runs, settings=asked)
                reports.append(course.report(course.attempts))
            if args.each:
                cues += simulate("commands", model, subject, settings={"each": args.each}).attempts
    plain, assisted = (_figures(courses[assist], TARGETS[assist]) for assist in (False, True))
    # Keys gain from assistance too, so `time_ratio` is the stricter of the two.
    over_plain_keys = assisted["seconds"] / plain["on_keys"]["seconds"]
    return {
        "simulated": True,
        "people": args.seeds,
        "course": plain,
        "assisted": assisted | {"time_over_unassisted_keys": round(over_plain_keys, 3)},
        "commands": Commands.report(cues) if cues else None,
    }


def _figures(courses: list[dict[str, Any]], target: float) -> dict[str, Any]:
    # A simulated driver never gives up, so a run that did not arrive counts with its whole limit.
    ratios = [one["seconds"] / one["reference"]["seconds"] for one in courses]
    return {
        "arrived": sum(one["successes"] for one in courses),
        "runs": sum(one["attempts"] for one in courses),
        **{
            key: round(fmean(one[key] for one in courses), 2)
            for key in ("seconds", "distance_m", "targets", "collisions")
        },
        "on_keys": {
            key: courses[0]["reference"][key] for key in ("seconds", "distance_m", "targets")
        },
        **{key: courses[0][key] for key in ("chance_level", "chance_targets")},
        "time_ratio": round(fmean(ratios), 3),
        "median_time_ratio": round(median(ratios), 3),
        "time_ratio_by_person": [round(ratio, 2) for ratio in ratios],
        "target": target,
        "met": fmean(ratios) <= target,
    }


def _model(args: argparse.Namespace, seed: int) -> Any:
    from decoding.model import Model
    from decoding.plan import Plan
    from decoding.protocols import PROTOCOLS
    from decoding.training import train

    if args.models:
        return Model.load(args.models / f"{args.protocol}-seed{seed}.model")
    return train(Plan(decoder="hybrid"), [calibration(PROTOCOLS.get(args.protocol), seed=seed)])
