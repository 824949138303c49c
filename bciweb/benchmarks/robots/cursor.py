"""The cursor's tasks in closed loop: simulated people train, then steer on another day."""

import argparse
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import fmean, median
from typing import Any

from bciweb.benchmarks.robots._people import USUAL, add_people_options, calibration, each_seed
from bciweb.options.decoding import add_set_option
from bciweb.options.pairs import parse_settings
from common.errors import InputError

TARGETS = {"targets": 0.8, "sequence": 0.7}  # for the cursor protocol, at the default skill
TARGET_TIME_RATIO = 0.5  # of `targets`, with assistance over without
TIMES = {"targets": "median_time_to_hit_s", "sequence": "median_time_s"}
# A run without skill takes several times as long as one with it.
BLIND_ATTEMPTS = {"targets": 20, "sequence": 1}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--protocol", default="cursor", help=f"to train on; {USUAL}")
    parser.add_argument("--decoder", help="default: the protocol's")
    parser.add_argument("--tasks", default=",".join(TARGETS), help=USUAL)
    add_people_options(parser)
    parser.add_argument("--attempts", type=int, help="default: 40 targets and 10 sequences")
    parser.add_argument("--rate", type=float, help="the headset's, in Hz (default: the protocol's)")
    parser.add_argument("--no-chance", action="store_true", help="leave out the runs at zero skill")
    add_set_option(parser, "a setting of the decoder")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from decoding.plan import Plan
    from decoding.protocols import PROTOCOLS
    from decoding.training import train
    from rig.drive.virtual import SimulatedSubject, model_for_task, simulate
    from robots.catalogue import TASKS

    tasks = args.tasks.split(",")
    if not set(tasks) <= set(TARGETS):
        raise InputError(f"--tasks takes {', '.join(TARGETS)}, with commas between.")
    if args.seeds < 1 or (args.attempts is not None and args.attempts < 1):
        raise InputError("--seeds and --attempts must be at least 1.")
    protocol = PROTOCOLS.get(args.protocol)
    if args.rate is not None:
        protocol = protocol.edited(rate_hz=args.rate)
    asked = {"decoder": args.decoder or protocol.decoder, "targets": protocol.targets}
    plan = Plan.parse(asked | {"settings": parse_settings(args.settings)})
    skilled: dict[tuple[str, bool], list[Any]] = {run: [] for run in product(tasks, (False, True))}
    blind: dict[tuple[str, bool], list[Any]] = {run: [] for run in skilled}
    with threadpool_limits(1):
        for seed in each_seed(args):
            model = train(plan, [calibration(protocol, seed=seed)])
            subject = SimulatedSubject.behind(model.card)
            for name, assist in skilled:
                adapted = model_for_task(TASKS.get(name), model)
                drive = partial(simulate, name, adapted, settings={"assist": assist})
                skilled[name, assist].append(drive(subject, attempts=args.attempts))
                if not args.no_chance:
                    count = min(BLIND_ATTEMPTS[name], args.attempts or BLIND_ATTEMPTS[name])
                    blind[name, assist].append(drive(replace(subject, skill=0.0), attempts=count))
    plain, assisted = (
        {name: _figures(name, skilled[name, assist], blind[name, assist]) for name in tasks}
        for assist in (False, True)
    )
    for name, one in assisted.items():
        times_s = one[TIMES[name]], plain[name][TIMES[name]]
        one["time_ratio"] = round(times_s[0] / times_s[1], 3) if all(times_s) else None
    if args.protocol == "cursor":
        for name, one in plain.items():
            one |= {"target": TARGETS[name], "met": one["success_rate"] >= TARGETS[name]}
        if one := assisted.get("targets", {}):
            as_often = one["success_rate"] >= plain["targets"]["success_rate"]
            quick = (one["time_ratio"] or 1) <= TARGET_TIME_RATIO
            one |= {"target_time_ratio": TARGET_TIME_RATIO, "met": as_often and quick}
    about = {"simulated": True, "decoder": plan.decoder, "people": args.seeds}
    return about | {"tasks": plain, "assisted": assisted}


def _figures(name: str, skilled: list[Any], blind: list[Any]) -> dict[str, Any]:
    reports = [task.report(task.attempts) for task in skilled]
    times_s = [one[TIMES[name]] for one in reports if one["successes"]]
    figures = {
        "success_rate": round(fmean(one["success_rate"] for one in reports), 4),
        "by_person": [one["success_rate"] for one in reports],
        "attempts": sum(one["attempts"] for one in reports),
        TIMES[name]: median(times_s) if times_s else None,
        "mistakes": sum(one.get("wrong_targets", one.get("mistakes")) for one in reports),
        "guessing": reports[0].get("chance_level"),
    }
    if blind:
        pooled = blind[0].report([attempt for task in blind for attempt in task.attempts])
        kept = ("success_rate", "ci95", "attempts", "wrong_targets", "timeouts")
        figures["zero_skill"] = {key: pooled[key] for key in kept if key in pooled}
    return figures
