"""Show accuracy against trials so far, and say whether recording more would help.

A FILE may be the folder that `record` is still writing.
"""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from bciweb.commands.files._table import aligned
from bciweb.options import decoding
from bciweb.options.labelled import read_labelled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    decoding.add_file_options(parser, "events already named as a protocol's classes")
    parser.add_argument(
        "--window", help="seconds from the cue (default: 0.5:3.5, up to the events' end)"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.evaluation.learning_curve import learning_curve

    window_s = None if args.window is None else decoding.parse_window(args.window)
    with decoding.progress_bar() as report:
        return learning_curve(read_labelled(args), window_s, report)


def describe(result: dict[str, Any]) -> str:
    low, high = result["ci95"]
    rows = [[point["trials"], f"{point['balanced_accuracy']:.0%}"] for point in result["points"]]
    figure = (
        f"{result['balanced_accuracy']:.0%} on {result['n_trials']} "
        f"{'simulated ' * result['simulated']}trials (95% interval {low:.0%} to {high:.0%}; "
        f"guessing can reach {result['chance_threshold']:.0%}), by a quick linear model. "
        "If you stop because of it, this figure is optimistic, and so is any score of these trials."
    )
    return "\n".join(
        [
            textwrap.fill(result["advice"], 88),
            textwrap.fill(figure, 88),
            "",
            *aligned([["Trained on", "held-out score"], *rows]),
        ]
    )
