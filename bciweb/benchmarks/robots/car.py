"""The car's tasks in closed loop: simulated people calibrate, then drive on another day."""

import argparse
from pathlib import Path
from statistics import fmean, median
from typing import Any

from bciweb.options.decoding import progress_bar
from common.errors import InputError
from decoding.progress import Progress

TARGET_TIME_RATIO = 1.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = "default: %(default)s"
    parser.add_argument("--seeds", type=int, default=10, help=f"how many people; {usual}")
    parser.add_argument("--first-seed", type=int, default=0, help=usual)
    parser.add_argument("--runs", type=int, default=3, help=f"over the course; {usual}")
    parser.add_argument("--each", type=int, default=50, help=f"cues a command, or 0; {usual}")
    parser.add_argument("--protocol", choices=("hybrid", "hybrid-quick"), default="hybrid")
    parser.add_argument(
        "--models", type=Path, metavar="DIR", help="use those that `bench hybrid` kept"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from rig.drive.virtual import SimulatedSubject, rehearse
    from robots.car.tasks.commands import Commands

    if min(args.seeds, args.runs) < 1:
        raise InputError("--seeds and --runs must be at least 1.")
    courses, cues = [], []
    with progress_bar() as report:
        for done, seed in enumerate(range(args.first_seed, args.first_seed + args.seeds)):
            report(Progress(done / args.seeds, f"person {seed}"))
            model = _model(args, seed)
            subject = SimulatedSubject.behind(model.card)
            with threadpool_limits(1):
                course = rehearse("course", model, subject, attempts=args.runs)
                courses.append(course.report(course.attempts))
                if args.each:
                    cues += rehearse(
                        "commands", model, subject, settings={"each": args.each}
                    ).attempts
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
    from bciweb.benchmarks.robots._in_memory import in_memory
    from decoding.dataset import Labelled
    from decoding.model import Model
    from decoding.plan import Plan
    from decoding.protocols import PROTOCOLS
    from decoding.simulation import simulate
    from decoding.training import train

    if args.models:
        return Model.load(args.models / f"{args.protocol}-seed{seed}.model")
    protocol = PROTOCOLS.get(args.protocol)
    labels = {name: name for name in protocol.class_names}
    return train(
        Plan(decoder="hybrid"), [Labelled(in_memory(simulate(protocol, seed=seed)), labels)]
    )
