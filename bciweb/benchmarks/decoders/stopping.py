"""How good the advice to stop is: simulated people record on, and are tested on another day."""

import argparse
import statistics
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from decoding.decoders import DEFAULT_DECODER

if TYPE_CHECKING:
    from decoding.dataset import Labelled

EACH = 60  # trials of each class in the whole calibration run
LOOK_EVERY = 6  # trials
SKILLS = (0.0, 1.0, 2.0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--people", type=int, default=8, help="at each skill (default: 8)")
    parser.add_argument("--decoder", default=DEFAULT_DECODER, help="default: %(default)s")


def run(args: argparse.Namespace) -> dict[str, Any]:
    by_skill = {}
    for skill in SKILLS:
        people = [_follow(seed, skill, args.decoder) for seed in range(args.people)]
        stopped = [one for one in people if "stopped_at" in one]
        by_skill[f"{skill:g}"] = {
            "people": len(people),
            "told_enough": len(stopped),
            "first_told_chance": sum(one["first"] == "chance" for one in people),
            **{
                key: statistics.fmean(one[key] for one in stopped) if stopped else None
                for key in ("stopped_at", "shown", "next_day", "next_day_with_all")
            },
        }
    return {"decoder": args.decoder, "simulated": True, "trials": 3 * EACH, "skills": by_skill}


def _follow(seed: int, skill: float, decoder: str) -> dict[str, Any]:
    from bciweb.benchmarks.decoders._simulated_days import day_of
    from decoding.evaluation.learning_curve import FEWEST_TO_JUDGE, learning_curve

    whole = day_of(seed, 0, EACH, skill)
    found: dict[str, Any] = {"first": None}
    for count in range(3 * FEWEST_TO_JUDGE, 3 * EACH, LOOK_EVERY):
        curve = learning_curve([_first(whole, count)])
        if curve["verdict"] != "early":
            found["first"] = found["first"] or curve["verdict"]
        if curve["verdict"] == "enough":
            unseen = day_of(seed, 1, EACH // 2, skill)
            return found | {
                "stopped_at": count,
                "shown": curve["balanced_accuracy"],
                "next_day": _accuracy(decoder, _first(whole, count), unseen),
                "next_day_with_all": _accuracy(decoder, whole, unseen),
            }
    return found


def _first(source: "Labelled", count: int) -> "Labelled":
    recording = source.recording
    stop = round(recording.events[count].onset_s * recording.rate_hz)
    cut = replace(recording, events=recording.events[:count], n_samples=stop)
    return replace(source, recording=cut)


def _accuracy(decoder: str, training: "Labelled", unseen: "Labelled") -> float:
    from decoding.plan import Plan
    from decoding.prediction import predict_trials
    from decoding.training import train

    model = train(Plan.parse({"decoder": decoder}), [training])
    trials = predict_trials(model, unseen.recording)["trials"]
    return statistics.fmean(trial["predicted"] == trial["label"] for trial in trials)
