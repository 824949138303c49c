"""Decode a recording with a model: each labelled trial, or every step of a live run."""

import argparse
from itertools import groupby
from pathlib import Path
from typing import Any

from bciweb.options import decoding
from bciweb.options.overrides import add_override_options, load_with_overrides
from bciweb.options.pairs import parse_labels
from bciweb.options.per_file import check_matched, options_for
from bciweb.options.reading import read_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "--continuous", action="store_true", help="ignore the cues and decode as a live run does"
    )
    decoding.add_file_options(parser, "the model's own")
    add_override_options(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.prediction import predict_continuous, predict_trials

    check_matched(args, [args.file])
    own = options_for(args.file, args)
    labels = parse_labels(own.labels)
    model = load_with_overrides(args)
    recording = read_file(args.file, args)
    if own.file_class or own.class_from:
        labels = dict(recording.source.labels)
    with decoding.progress_bar() as report:
        if args.continuous:
            return predict_continuous(model, recording, report)
        return predict_trials(model, recording, labels, report)


def describe(result: dict[str, Any]) -> str:
    lines = ["The model or the recording is simulated."] if result["simulated"] else []
    if "trials" in result:
        return "\n".join([*lines, *map(_trial_line, result["trials"])])
    if any("velocity" in step for step in result["steps"]):
        return "\n".join([*lines, f"{len(result['steps'])} velocities, which --json lists."])
    lines.append(f"{len(result['steps'])} steps; --json lists them all. The decisions:")
    for predicted, steps in groupby(result["steps"], key=lambda step: step["predicted"]):
        times_s = [step["time_s"] for step in steps]
        lines.append(f"{times_s[0]:8.2f} to {times_s[-1]:8.2f} s  {predicted}")
    return "\n".join(lines)


def _trial_line(trial: dict[str, Any]) -> str:
    if not trial["valid"]:
        outcome = f"no decision: {trial['problem']}"
    elif "predicted" in trial:
        outcome = f"{trial['predicted']} ({trial['probabilities'][trial['predicted']]:.2f})"
    else:
        outcome = "a velocity, which --json lists"
    return f"{trial['onset_s']:8.2f} s  cued {trial['label']}, decoded {outcome}"
