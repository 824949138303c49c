"""Choosing among four goals, rehearsed on real people's held-out EEG.

DIR holds `openbci-days`, where a model of the first day meets the second, and `grasp-rest`, where
each run is held out in turn. An attempt draws on all of a person's held-out runs, and then, as
`one_run`, on a single one. The same is tried with the labels swapped, and at zero skill.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError
from decoding.decoders import DEFAULT_DECODER

if TYPE_CHECKING:
    from decoding.dataset import Labelled
    from decoding.model import Model

MOST_WRONG, LEAST_RIGHT, ABLE = 0.03, 0.9, 0.75
OPENBCI = ["C3", "C4", "Cz", "FC1", "FC2", "FC5", "FC6", "CP1", "CP2", "CP5", "CP6", *"-----"]
HANDS = {"2": "left", "3": "right"}
GRASP = {"OVTK_GDF_Right": "grasp", "OVTK_GDF_Tongue": "rest"}

Split = tuple[list["Labelled"], list["Labelled"]]  # to train on, and to rehearse with


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--decoder", default=DEFAULT_DECODER, help="default: %(default)s")
    parser.add_argument("--attempts", type=int, default=40, help="default: %(default)s")
    parser.add_argument("--models", type=Path, metavar="DIR", help="keep the models for next time")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        people = {name: _person(args, name, splits) for name, splits in _people(args.folder)}
    if not people:
        raise InputError(f"{args.folder} has neither openbci-days nor grasp-rest. Give theirs.")
    able = [one for one in people.values() if one["trial_score"] >= ABLE]
    most_wrong = max(
        one[key]["wrong"] for one in people.values() for key in ("all_runs", "one_run")
    )
    least_right = min((one["all_runs"]["right"] for one in able), default=None)
    return {
        "rehearsed": True,
        "decoder": args.decoder,
        "people": people,
        "most_wrong": most_wrong,
        "least_right_of_the_able": least_right,
        "meets_targets": most_wrong <= MOST_WRONG and (least_right or 0) >= LEAST_RIGHT,
    }


def _people(folder: Path) -> Iterator[tuple[str, list[Split]]]:
    from decoding.dataset import Labelled
    from decoding.readers import read

    first, second = (
        [Labelled(read(path, channel_names=OPENBCI), HANDS) for path in sorted(paths)]
        for paths in (folder.glob(f"openbci-days/{day}/*.xdf") for day in ("day1", "day2"))
    )
    if first and second:
        yield "openbci-days", [(first, second)]
    for person in sorted(folder.glob("grasp-rest/P*")):
        runs = [Labelled(read(path, unit="uV"), GRASP) for path in sorted(person.glob("*.edf"))]
        yield person.name, [([one for one in runs if one is not held], [held]) for held in runs]


def _person(args: argparse.Namespace, name: str, splits: list[Split]) -> dict[str, Any]:
    from decoding.rehearsal.stock import Stock, held_out, pooled
    from rig.drive.rehearsal import Asked, attempts_at
    from robots.catalogue import TASKS
    from robots.tasks.rehearsed import rehearsed_report

    def scored(stocks: list[Stock], blind: bool = False) -> dict[str, Any]:
        began_s = time.process_time()
        asked = Asked("choose", max(args.attempts // len(stocks), 1), {"goals": 4}, blind=blind)
        attempts = [
            attempt
            for seed, stock in enumerate(stocks)
            for attempt in attempts_at(replace(asked, seed=seed), stock)
        ]
        report = rehearsed_report(TASKS.get("choose"), attempts)
        return {
            "right": report["success_rate"],
            "wrong": report["wrong_rate"],
            "undecided": report["undecided_rate"],
            **{key: report[key] for key in ("ran_out", "questions", "median_time_s")},
            "cpu_s": round(time.process_time() - began_s, 1),
        }

    runs = []
    for at, (training, held) in enumerate(splits):
        model = _model(args, f"{name}-{at}", training)
        runs += [held_out(model, [source]) for source in held]
    # Each was the first of its own stock, and a trial's name must tell it from all the others.
    runs = [
        replace(stock, trials=tuple(replace(t, name=f"{at}.{t.name}") for t in stock.trials))
        for at, stock in enumerate(runs)
    ]
    whole = pooled(runs)
    other = dict(zip(whole.counts, reversed(whole.counts), strict=True))
    swapped = tuple(replace(take, class_name=other[take.class_name]) for take in whole.trials)
    return {
        "trial_score": round(whole.balanced_accuracy(), 3),
        "trials": whole.counts,
        "all_runs": scored([whole]),
        "one_run": scored(runs),
        "labels_swapped": scored([replace(whole, trials=swapped)]),
        "zero_skill": scored([whole], blind=True),
    }


def _model(args: argparse.Namespace, name: str, training: list["Labelled"]) -> "Model":
    from decoding.model import Model
    from decoding.plan import Plan
    from decoding.training import train

    path = args.models and args.models / f"{name}-{args.decoder}.model"
    if path and path.exists():
        return Model.load(path)
    model = train(Plan.parse({"decoder": args.decoder}), training)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        model.save(path)
    return model
