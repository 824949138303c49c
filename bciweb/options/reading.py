"""The options of every command that opens recordings."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from common.errors import InputError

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
    parser.add_argument(
        "--channels",
        metavar="C3,Cz,…",
        help="the electrodes' names, in the file's order, or pairs such as 3=Cz; - is not EEG",
    )
    parser.add_argument(
        "--leave-out",
        action="append",
        default=[],
        metavar="Fp1,12-16",
        help="EEG channels to mark as bad, by name or by number from 1",
    )


def _left_out(recording: "Recording", args: argparse.Namespace) -> "Recording":
    """With `--leave-out`'s channels marked, as if the file had marked them."""
    from decoding.channels import standard_name

    eeg = recording.eeg_channels
    known = {str(number): [name] for number, name in enumerate(eeg, 1)}
    for spellings in (recording.original_names, eeg):
        known |= {text.strip().lower(): [name] for text, name in zip(spellings, eeg, strict=False)}
    bad = list(recording.source.marked_bad)
    for text in (part.strip() for one in args.leave_out for part in one.split(",") if part.strip()):
        names = known.get(text.lower()) or known.get(standard_name(text).lower())
        span = re.fullmatch(r"(\d{1,4})-(\d{1,4})", text)
        if not names and span and 1 <= int(span[1]) <= int(span[2]) <= len(eeg):
            names = list(eeg[int(span[1]) - 1 : int(span[2])])
        if not names:
            raise InputError(
                f"{recording.name} has no EEG channel {text}. Give --leave-out numbers from 1 to "
                f"{len(eeg)}, or any of: {', '.join(eeg)}."
            )
        bad += names
    marked = tuple(name for name in eeg if name in bad)
    return replace(recording, source=replace(recording.source, marked_bad=marked))


def read_file(path: Path | str, args: argparse.Namespace, *, guess: bool = False) -> "Recording":
    from decoding.readers import read

    recording = read(
        path,
        unit=args.unit,
        rate_hz=args.rate,
        event_column=args.event_column,
        xdf_stream=args.xdf_stream,
        channel_names=args.channels.split(",") if args.channels else None,
        guess=guess,
    )
    return _left_out(recording, args)
