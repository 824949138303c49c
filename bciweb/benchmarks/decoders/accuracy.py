"""Score `auto` beside pyRiemann on a folder of people, with the others as each one's donors.

The folder is laid out as PhysioNet's EEG Motor Movement/Imagery set is: S001/S001R03.edf and so on.
The task is left fist against right, held out by run, from 20 motor channels high-passed at 6 Hz.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unittest import mock

from common.errors import InputError

if TYPE_CHECKING:
    from bciweb.benchmarks.decoders._accuracy_trials import Answers
    from decoding.dataset import Labelled
    from decoding.plan import Plan

KINDS = ("imagined", "executed")
WINDOW_S = (0.5, 3.5)
PEER, DONORS, ALONE, THIRD = "peer", "with_donors", "alone", "_third"
SURE = 0.8  # the probability at which a left/right model gives a command by default
TARGET_GAIN, TARGET_FIT_S = 0.05, 30

Scored = dict[str, dict[str, dict[str, "Answers"]]]  # by method, person and kind


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from bciweb.options.decoding import add_set_option

    parser.add_argument("folder", type=Path)
    parser.add_argument("--decoder", default="auto", metavar="NAME", help="default: %(default)s")
    add_set_option(parser, "one of the decoder's settings; may be repeated")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="default: both")
    parser.add_argument("--labels", default="T1=left,T2=right", help="default: %(default)s")
    parser.add_argument("--no-thirds", action="store_true", help="train on all the trials only")
    parser.add_argument("--seed", type=int, default=0)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.decoders._motor_people import RUNS, read_people
    from bciweb.options.pairs import parse_labels, parse_settings
    from decoding.plan import Plan
    from decoding.transfer import donor_cache

    asked = {"decoder": args.decoder, "settings": parse_settings(args.settings)}
    plan = Plan.parse({**asked, "window_s": WINDOW_S, "seed": args.seed})
    scored: Scored = {}
    warnings: list[str] = []
    fits_s: list[float] = []
    simulated = False
    with (
        tempfile.TemporaryDirectory() as cache,
        mock.patch.dict(os.environ, {donor_cache.VARIABLE: cache}),
    ):
        for kind in args.kinds:
            people = read_people(args.folder, kind, parse_labels([args.labels]), warnings)
            for person, data in people.items():
                others = [one for name in people if name != person for one in people[name]]
                simulated |= any(one.recording.simulated for one in data)
                try:
                    found = _score(plan, data, others, not args.no_thirds, warnings)
                except InputError as error:
                    warnings.append(f"{person}, {kind}, was left out. {error}")
                    continue
                for method, answers in found.items():
                    scored.setdefault(method, {}).setdefault(person, {})[kind] = answers
                fits_s.append(_fit_s(plan, data, others))
    if len(scored.get(PEER, ())) < 2:
        runs = ", ".join(name for kind in args.kinds for name in RUNS[kind])
        raise InputError(
            f"Fewer than two people in {args.folder} could be scored. Give the folder above the "
            f"people's own, each with EDF files whose names end in {runs}. "
            f"{' '.join(warnings[:1])}".strip()
        )
    return _figures(scored, max(fits_s)) | {
        "decoder": plan.decoder,
        "simulated": simulated,
        "warnings": list(dict.fromkeys(warnings)),
    }


def _score(
    plan: "Plan",
    data: Sequence["Labelled"],
    others: Sequence["Labelled"],
    thirds: bool,
    warnings: list[str],
) -> dict[str, "Answers"]:
    from bciweb.benchmarks.decoders._accuracy_trials import Method, Ours, answers, peer
    from decoding.evaluation.splits import make_folds
    from decoding.progress import silent
    from decoding.trials.collection import collect
    from decoding.trials.donors import gather_donors

    found = collect(plan, data, silent)
    lent = gather_donors(plan, others, data, found, silent)
    warnings += [*found.warnings, *lent.warnings]
    folds = make_folds(plan, found.trials)
    methods: dict[str, Method] = {
        PEER: peer(found),
        DONORS: Ours(plan, found.channels, tuple(lent.people)),
        ALONE: Ours(plan, found.channels, ()),
    }
    return {
        name + suffix: answers(method, found, folds, parts)
        for suffix, parts in [("", 1), (THIRD, 3)][: 1 + thirds]
        for name, method in methods.items()
    }


def _fit_s(plan: "Plan", data: Sequence["Labelled"], others: Sequence["Labelled"]) -> float:
    """All of `train`, which finds and filters the donors' trials anew. Scoring filled the cache."""
    from decoding.training import train

    started = time.perf_counter()
    train(plan, data, donors=others)
    return time.perf_counter() - started


def _figures(scored: Scored, fit_s: float) -> dict[str, Any]:
    accuracy = {method: _accuracy(people) for method, people in scored.items()}
    gains = {
        method: _paired(figures["people"], accuracy[PEER]["people"])
        for method, figures in accuracy.items()
        if method != PEER
    }
    third = gains.get(DONORS + THIRD)
    return {
        "peer": "pyRiemann's OAS covariances, tangent space and logistic regression, at 8-30 Hz",
        "n_people": len(scored[PEER]),
        "balanced_accuracy": accuracy,
        "gain_over_peer": gains,
        "calibration": {method: _calibration(people) for method, people in scored.items()},
        "fit_with_cached_donors_s": fit_s,
        "targets_met": {
            "five_points_above_peer": gains[DONORS]["mean"] >= TARGET_GAIN,
            "third_equals_peer": third and third["mean"] >= 0,
            "fit_under_30_s": fit_s < TARGET_FIT_S,
        },
    }


def _accuracy(people: dict[str, dict[str, "Answers"]]) -> dict[str, Any]:
    by_kind = {
        kind: [kinds[kind].balanced_accuracy for kinds in people.values() if kind in kinds]
        for kind in KINDS
    }
    by_person = {
        person: statistics.mean(one.balanced_accuracy for one in kinds.values())
        for person, kinds in people.items()
    }
    return {
        "mean": statistics.mean(by_person.values()),
        **{kind: statistics.mean(scores) for kind, scores in by_kind.items() if scores},
        "people": by_person,
    }


def _paired(ours: dict[str, float], theirs: dict[str, float]) -> dict[str, Any]:
    """Student's interval over people: a person's two kinds are not independent."""
    from scipy.stats import t

    gains = [ours[person] - theirs[person] for person in ours]
    mean, error = statistics.mean(gains), statistics.stdev(gains) / len(gains) ** 0.5
    reach = float(t.ppf(0.975, len(gains) - 1)) * error
    ahead = sum(gain > 0 for gain in gains)
    return {"mean": mean, "ci95": [mean - reach, mean + reach], "people_ahead": ahead}


def _calibration(people: dict[str, dict[str, "Answers"]]) -> dict[str, Any]:
    import numpy as np

    every = [one for kinds in people.values() for one in kinds.values()]
    rows = np.vstack([one.probabilities for one in every])
    true = np.concatenate([one.classes for one in every])
    sureness, right = rows.max(axis=1), rows.argmax(axis=1) == true
    bins, sure = np.minimum((sureness * 10).astype(int), 9), sureness >= SURE
    return {
        "log_loss": float(-np.log(np.maximum(rows[np.arange(len(true)), true], 1e-12)).mean()),
        "expected_error": float(np.abs(np.bincount(bins, sureness - right)).sum() / len(true)),
        "share_sure": float(sure.mean()),
        "right_when_sure": float(right[sure].mean()) if sure.any() else None,
    }
