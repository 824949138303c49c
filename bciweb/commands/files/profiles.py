"""Write the velocity profiles of the arm's own reaches, as a table for `--profiles`."""

import argparse
from pathlib import Path
from typing import Any

from bciweb.options import decoding
from common.errors import InputError
from common.run_spec import LOG_FILE

TASK = "profiles"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "run",
        nargs="?",
        type=Path,
        metavar="RUN",
        help="the unpacked download of a run that recorded them (default: run the simulated arm)",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="TABLE")
    decoding.add_set_option(parser, "one of the simulated run's settings; may be repeated")


def run(args: argparse.Namespace) -> dict[str, Any]:
    if args.out.exists():
        raise InputError(f"{args.out} exists. Give --out another name, or delete it.")
    report = _of_run(args) if args.run else _of_simulator(args)
    args.out.write_text(report["profile_table"], encoding="utf-8")
    return {
        "out": str(args.out),
        "simulated": report["simulated_arm"],
        "directions": report["directions"],
    }


def _of_simulator(args: argparse.Namespace) -> dict[str, Any]:
    from rig.drive.virtual_keys import press_until_finished
    from robots.jaco.tasks.profiles import GO

    task = press_until_finished(TASK, GO, decoding.parse_settings(args.settings))
    return task.report(task.attempts)


def _of_run(args: argparse.Namespace) -> dict[str, Any]:
    from rig.recording.summary import summarise

    if args.settings:
        raise InputError("--set is for the simulated arm. Leave out either it or the run.")
    try:
        report = summarise(args.run / LOG_FILE if args.run.is_dir() else args.run)["report"]
    except (KeyError, TypeError):
        report = None
    if not (report or {}).get("profile_table"):
        raise InputError(
            f"{args.run} is not the log of a run with a reach in every direction. Run the task "
            "“Record velocity profiles” to its end, then download the run and unpack it."
        )
    return dict(report)


def describe(result: dict[str, Any]) -> str:
    from robots.catalogue import TASKS

    arm = "simulated arm" if result["simulated"] else "arm"
    first = f"Wrote the {arm}'s profiles. Train with --profiles {result['out']}."
    return "\n".join([first, *TASKS.get(TASK).told(result)])
