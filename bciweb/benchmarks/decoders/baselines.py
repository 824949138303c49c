"""Score decoders on a folder of people, each held out by recording, on the same folds.

The folder has one folder for each person. The defaults suit PhysioNet's EEG Motor Movement/Imagery
set: rest, left fist and right fist in the executed runs.
"""

import argparse
import statistics
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from decoding.plan import Plan

DECODERS = ("hf-cnn", "hf-cnn:recipe=paper", "csp", "fbcsp", "shallow", "eegnet", "deep", "tangent")
EXECUTED_RUNS = ("*R03.edf", "*R07.edf", "*R11.edf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--decoders",
        nargs="+",
        default=DECODERS,
        metavar="NAME[:SETTING=VALUE...]",
        help=f"default: {' '.join(DECODERS)}",
    )
    parser.add_argument(
        "--files",
        nargs="+",
        default=EXECUTED_RUNS,
        metavar="PATTERN",
        help=f"each person's recordings (default: {' '.join(EXECUTED_RUNS)})",
    )
    parser.add_argument("--labels", default="T0=rest,T1=left,T2=right", help="default: %(default)s")
    parser.add_argument("--window", default="0.5:3.5", help="from the cue (default: %(default)s)")
    parser.add_argument(
        "--donors", action="store_true", help="the others are donors, for decoders that take them"
    )
    parser.add_argument("--seed", type=int, default=0)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.options.pairs import parse_labels
    from decoding.dataset import Labelled
    from decoding.evaluation import evaluate
    from decoding.readers import read

    plans = {entry: _plan(entry, args) for entry in args.decoders}
    labels, people = parse_labels([args.labels]), _people(args.folder, args.files)
    results: dict[str, dict[str, dict[str, Any]]] = {entry: {} for entry in plans}

    def recordings_of(person: str) -> list[Labelled]:
        return [Labelled(read(path), labels, person) for path in people[person]]

    everyone = [one for person in people for one in recordings_of(person)] if args.donors else []
    for person in people:
        data, donors = recordings_of(person), [one for one in everyone if one.person != person]
        for entry, plan in plans.items():
            try:
                results[entry][person] = dict(evaluate(plan, data, donors=donors))
            except InputError as error:
                raise InputError(f"{entry} on {person}: {error}") from None
    first = next(iter(results.values()))
    return {
        "simulated": any(result["simulated"] for result in first.values()),
        "recordings": {person: [path.name for path in paths] for person, paths in people.items()},
        "balanced_accuracy": {
            entry: _summary(scored, "balanced_accuracy") for entry, scored in results.items()
        },
        "eye_control": _summary(first, "eye_control"),
        "chance_threshold": _summary(first, "chance_threshold")["people"],
        "warnings": _warnings(results),
    }


def _plan(entry: str, args: argparse.Namespace) -> "Plan":
    from bciweb.options.decoding import parse_window
    from bciweb.options.pairs import parse_settings
    from decoding.plan import Plan

    name, *settings = entry.split(":")
    return Plan.parse(
        {
            "decoder": name,
            "settings": parse_settings(settings),
            "window_s": parse_window(args.window),
            "seed": args.seed,
        }
    )


def _people(folder: Path, patterns: list[str]) -> dict[str, list[Path]]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give one that has a folder for each person.")
    people = {
        person.name: sorted(p for p in person.rglob("*") if any(map(p.match, patterns)))
        for person in sorted(folder.iterdir())
        if person.is_dir()
    }
    if not any(people.values()):
        raise InputError(
            f"No folder in {folder} has a file like {' or '.join(patterns)}. Give the folder above "
            "the people's own, or other --files."
        )
    return {person: paths for person, paths in people.items() if paths}


def _summary(results: dict[str, dict[str, Any]], key: str) -> dict[str, Any]:
    people = {person: result[key] for person, result in results.items()}
    scores = [score for score in people.values() if score is not None]
    spread = statistics.stdev(scores) / len(scores) ** 0.5 if len(scores) > 1 else None
    mean = statistics.mean(scores) if scores else None
    return {"mean": mean, "standard_error": spread, "people": people}


def _warnings(results: dict[str, dict[str, dict[str, Any]]]) -> list[str]:
    return list(
        dict.fromkeys(
            f"{person}: {warning}"
            for scored in results.values()
            for person, result in scored.items()
            for warning in result["warnings"]
        )
    )
