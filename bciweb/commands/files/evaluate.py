"""Score a decoder on held-out trials."""

import argparse
import textwrap
from typing import Any

from bciweb.commands.files._table import aligned
from bciweb.options import decoding as options
from bciweb.options.donors import read_donors
from bciweb.options.labelled import read_labelled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_options(parser)
    parser.add_argument(
        "--split",
        default="recording",
        metavar="NAME",
        help="what to hold out: recording (default), session or subject (by BIDS name, or else a "
        "folder each), or random (optimistic)",
    )
    parser.add_argument(
        "--no-control",
        dest="control",
        action="store_false",
        help="skip the live pass that counts commands at each threshold",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.evaluation import evaluate

    plan = options.make_plan(args, split=args.split)
    with options.progress_bar() as report:
        data = read_labelled(args)
        donors, warnings = read_donors(args, data)
        result = evaluate(plan, data, report, donors, control=args.control)
    return {**result, "warnings": result["warnings"] + warnings}


def describe(result: dict[str, Any]) -> str:
    lines = [
        textwrap.fill(result["summary"], 88),
        "",
        f"Trials: {options.describe_counts(result['trial_counts'])}",
        options.describe_inputs(result),
    ]
    if result["confusion"] is not None:
        folds = [
            [fold["name"], fold["n_trials"], f"{fold['balanced_accuracy']:.2f}"]
            for fold in result["folds"]
        ]
        confusion = [[true, *row.values()] for true, row in result["confusion"].items()]
        lines += ["", *aligned([["Held out", "trials", "score"], *folds])]
        lines += ["", *aligned([["True \\ predicted", *result["classes"]], *confusion])]
    if "correlation" in result:
        keys = ("correlation", "correlation_chance", "nrmse")
        rows = [[axis, *(result[key][axis] for key in keys)] for axis in result["correlation"]]
        rows.append(["pooled", *(result[f"pooled_{key}"] for key in keys)])
        shown = [[name, *("-" if x is None else f"{x:.2f}" for x in row)] for name, *row in rows]
        lines += ["", *aligned([["Axis", "CC", "chance", "NRMSE"], *shown])]
    if result["control"]:
        lines += ["", *_control_lines(result["control"])]
    if "report_text" in result:
        lines += ["", result["report_text"]]
    return "\n".join(lines)


def _control_lines(control: dict[str, Any]) -> list[str]:
    columns = {
        "right": ("right", ".0%"),
        "wrong": ("wrong", ".0%"),
        "false_per_min": ("false/min", ".1f"),
        "delay_s": ("delay (s)", ".1f"),
        "bits_per_min": ("bits/min", ".1f"),
    }
    rows = [["Confidence", *(title for title, _ in columns.values())]]
    for point in control["curve"]:
        own = point["confidence"] == control["confidence"]
        if own or round(point["confidence"], 1) == point["confidence"]:
            cells = (
                "-" if point[k] is None else f"{point[k]:{f}}" for k, (_, f) in columns.items()
            )
            rows.append([f"{point['confidence']:g}{' (as set)' * own}", *cells])
    accuracy, idle = control["trial_accuracy"], control["idle"]
    return [
        f"Played as a live run: {control['n_cues']} cues, {control['rest_min']:.1f} min of rest.",
        f"Its trials, with none left out: {accuracy['on']:.0%} with re-centring, "
        f"{accuracy['off']:.0%} without.",
        *aligned(rows),
        f"A long rest gives at least {idle['idle_per_min']:.1f} false commands a minute at 0.5."
        if idle
        else "There is too little rest to learn from, so the model is for cued tasks only.",
        "Pick one with --confidence in `predict` and `drive`, or `train --set confidence=`.",
        "A row that you pick for its figures is optimistic, since it was picked on these trials.",
    ]
