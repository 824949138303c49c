"""The arm's tasks in closed loop: simulated people calibrate, then drive on another day."""

import argparse
from itertools import product
from statistics import fmean
from typing import Any

from bciweb.benchmarks.robots._people import USUAL, add_people_options, calibration
from bciweb.options.decoding import add_set_option, progress_bar
from bciweb.options.pairs import parse_settings
from common.errors import InputError
from decoding.progress import Progress

PEER = "tangent"
MEANS = ("success_rate", "wrong_rate", "undecided_rate", "decision_accuracy", "questions")
# For mdcbn, at the default skill: without assistance, and with it.
TARGETS = {"reach-grasp": (0.6, 0.95), "drink": (0.4, 0.9)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decoders", default=f"mdcbn,{PEER}", help=USUAL)
    parser.add_argument("--tasks", default=",".join(TARGETS), help=f"or pour; {USUAL}")
    add_people_options(parser)
    parser.add_argument("--skill", type=float, help="default: the simulator's own; 0 gives chance")
    parser.add_argument("--attempts", type=int, default=30, help=USUAL)
    parser.add_argument(
        "--trials", type=int, help="a class, to calibrate (default: the protocol's)"
    )
    parser.add_argument("--rate", type=float, help="the headset's, in Hz (default: the protocol's)")
    add_set_option(parser, "a setting of the first decoder")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.plan import Plan
    from decoding.simulation import DEFAULT_SKILL
    from decoding.training import train
    from rig.drive.virtual import SimulatedSubject, simulate

    if min(args.seeds, args.attempts) < 1:
        raise InputError("--seeds and --attempts must be at least 1.")
    skill = DEFAULT_SKILL if args.skill is None else args.skill
    decoders, tasks = args.decoders.split(","), args.tasks.split(",")
    protocol = _protocol(tasks, args)
    own = {decoders[0]: parse_settings(args.settings)}
    plans = [Plan.parse({"decoder": name, "settings": own.get(name, {})}) for name in decoders]
    protocol = _with_used_channels(protocol, plans)
    reports: dict[tuple[str, bool], dict[str, list[Any]]] = {
        run: {name: [] for name in decoders} for run in product(tasks, (False, True))
    }
    with progress_bar() as report:
        for done, seed in enumerate(range(args.first_seed, args.first_seed + args.seeds)):
            labelled = calibration(protocol, skill=skill, seed=seed)
            for plan in plans:
                report(Progress(done / args.seeds, f"person {seed}, {plan.decoder}"))
                model = train(plan, [labelled])
                subject = SimulatedSubject.behind(model.card)
                for name, assist in reports:
                    asked = {"assist": assist}
                    task = simulate(name, model, subject, attempts=args.attempts, settings=asked)
                    reports[name, assist][plan.decoder].append(task.report(task.attempts))
    figures = {run: _figures(by_decoder) for run, by_decoder in reports.items()}
    for (name, assist), one in figures.items():
        rates = one["success_rate"]
        if skill == 0 and assist:
            one["met"] = max(rates.values()) <= one["chance_ceiling"]
        elif skill == DEFAULT_SKILL and name in TARGETS and "mdcbn" in rates:
            one["target"] = TARGETS[name][assist]
            one["met"] = rates["mdcbn"] >= max(one["target"], 0 if assist else rates.get(PEER, 0))
    return {
        "simulated": True,
        "skill": skill,
        "people": args.seeds,
        "attempts": args.attempts,
        "calibration_trials": protocol.n_trials,
        "rate_hz": protocol.rate_hz,
        "tasks": {name: figures[name, False] for name in tasks},
        "assisted": {name: figures[name, True] for name in tasks},
    }


def _protocol(tasks: list[str], args: argparse.Namespace) -> Any:
    from decoding.protocols import PROTOCOLS
    from robots.catalogue import TASKS

    names = {getattr(TASKS.get(name), "protocol", "") for name in tasks}
    if len(names) > 1 or "" in names:
        raise InputError(
            "Name tasks of the arm that share a calibration: reach-grasp,drink or pour."
        )
    protocol = PROTOCOLS.get(names.pop())
    if args.trials is not None:
        protocol = protocol.with_trials(args.trials)
    return protocol if args.rate is None else protocol.edited(rate_hz=args.rate)


def _with_used_channels(protocol: Any, plans: list[Any]) -> Any:
    """Electrodes that no decoder reads would only take time to simulate."""
    from decoding.decoders import DECODERS

    used = {
        name
        for plan in plans
        for name in DECODERS.get(plan.decoder).choose_channels(
            plan.decoder_settings, protocol.montage
        )
    }
    return protocol.edited(montage=[name for name in protocol.montage if name in used])


def _figures(by_decoder: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    def each(key: str) -> dict[str, list[float]]:
        return {name: [one[key] for one in reports] for name, reports in by_decoder.items()}

    first = next(iter(by_decoder.values()))[0]
    return {
        **{key: {name: fmean(one) for name, one in each(key).items()} for key in MEANS},
        "by_person": each("success_rate"),
        "chance_level": first["chance_level"],
        "chance_ceiling": first["chance_ceiling"],
    }
