"""Fit a decoder on all the trials and write the model."""

import argparse
import time
from pathlib import Path
from typing import Any

from bciweb.options import decoding as options
from bciweb.options.donors import read_donors
from bciweb.options.labelled import read_labelled
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_training_options(parser)
    parser.add_argument("--out", required=True, type=Path, metavar="MODEL", help="file to write")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.training import train

    plan = options.make_plan(args)
    _check_destination(args.out)
    started = time.perf_counter()
    with options.progress_bar() as report:
        data = read_labelled(args)
        donors, warnings = read_donors(args, data)
        model = train(plan, data, report, donors)
    model.card["warnings"] += warnings
    args.out.parent.mkdir(parents=True, exist_ok=True)
    model.save(args.out)
    return {"model": str(args.out), "seconds": time.perf_counter() - started, **model.card}


def _check_destination(path: Path) -> None:
    """Before the work, and so that a slip of the hand cannot put a model over a recording."""
    from decoding.model_file import looks_like_model

    if path.is_dir():
        raise InputError(f"{path} is a folder. Give --out a file name, such as {path / 'a.model'}.")
    if path.exists() and path.stat().st_size and not looks_like_model(path):
        raise InputError(
            f"{path} exists and is not a model, so it was left as it is. Give --out another name."
        )


def describe(result: dict[str, Any]) -> str:
    source = "simulated trials" if result["simulated"] else "trials"
    return (
        f"Wrote {result['model']} in {result['seconds']:.1f} s: {result['decoder']}, from "
        f"{source} {options.describe_counts(result['trial_counts'])}.\n"
        f"{options.describe_inputs(result)}"
    )
