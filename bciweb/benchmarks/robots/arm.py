"""The arm's tasks in closed loop: simulated people calibrate, then drive on another day."""

import argparse
from statistics import fmean
from typing import Any

from bciweb.benchmarks.robots._people import USUAL, add_people_options, calibration
from bciweb.options.decoding import add_set_option, progress_bar
from bciweb.options.pairs import parse_settings
from common.errors import InputError
from decoding.progress import Progress

PEER = "tangent"
TARGETS = {"reach-grasp": 0.6, "drink": 0.4}  # for mdcbn, at the default skill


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
    reports: dict[str, dict[str, list[Any]]] = {t: {name: [] for name in decoders} for t in tasks}
    with progress_bar() as report:
        for done, seed in enumerate(range(args.first_seed, args.first_seed + args.seeds)):
            labelled = calibration(protocol, skill=skill, seed=seed)
            for plan in plans:
                report(Progress(done / args.seeds, f"person {seed}, {plan.decoder}"))
                model = train(plan, [labelled])
                subject = SimulatedSubject.behind(model.card)
                for name in tasks:
                    task = simulate(name, model, subject, attempts=args.attempts)
                    reports[name][plan.decoder].append(task.report(task.attempts))
    figures = {name: _figures(by_decoder) for name, by_decoder in reports.items()}
    if skill == DEFAULT_SKILL and {"mdcbn", PEER} <= set(decoders):
        for name in TARGETS.keys() & figures.keys():
            rates = figures[name]["success_rate"]
            figures[name]["target"] = TARGETS[name]
            figures[name]["met"] = rates["mdcbn"] >= max(TARGETS[name], rates[PEER])
    return {
        "simulated": True,
        "skill": skill,
        "people": args.seeds,
        "attempts": args.attempts,
        "calibration_trials": protocol.n_trials,
        "rate_hz": protocol.rate_hz,
        "tasks": figures,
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
        "success_rate": {name: fmean(rates) for name, rates in each("success_rate").items()},
        "decision_accuracy": {name: fmean(one) for name, one in each("decision_accuracy").items()},
        "by_person": each("success_rate"),
        "chance_level": first["chance_level"],
        "chance_ceiling": first["chance_ceiling"],
    }
