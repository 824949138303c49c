"""Write any readable recording, or the recorder's folder, as a FIF or EDF file."""

import argparse
from pathlib import Path
from typing import Any

from bciweb.commands.files._output import check_replaceable
from bciweb.options.reading import add_reading_options, read_file
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE_OR_DIR")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.fif", help="or FILE.edf")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.fif import write

    recording = read_file(args.file, args)
    if args.out.exists() and args.out.samefile(args.file):
        raise InputError(f"{args.out} is the file being read. Give --out another name.")
    check_replaceable(args.out, recording)
    losses = write(recording, args.out)
    return {
        "file": str(args.out),
        "seconds": recording.duration_s,
        "gaps": len(recording.gaps),
        "events": len(recording.events),
        "simulated": recording.simulated,
        "warnings": [*recording.warnings, *losses],
    }


def describe(result: dict[str, Any]) -> str:
    what = "simulated EEG" if result["simulated"] else "EEG"
    return f"Wrote {result['seconds']:.1f} s of {what} to {result['file']}."
