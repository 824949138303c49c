"""The options of every command that opens recordings."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decoding.recording import Recording


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--unit", help="the unit of the file's EEG, where it is missing or wrong: uV, mV, V or nV"
    )
    parser.add_argument(
        "--rate", type=float, metavar="HZ", help="the sampling rate, where it is missing or wrong"
    )
    parser.add_argument(
        "--event-column",
        metavar="NAME",
        help="the column or channel whose values are the events, or none",
    )
    parser.add_argument("--xdf-stream", metavar="NAME", help="which stream of an XDF file to read")


def read_file(path: Path | str, args: argparse.Namespace, *, guess: bool = False) -> "Recording":
    from decoding.readers import read

    return read(
        path,
        unit=args.unit,
        rate_hz=args.rate,
        event_column=args.event_column,
        xdf_stream=args.xdf_stream,
        guess=guess,
    )
