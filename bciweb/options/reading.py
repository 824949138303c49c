"""The options of every command that opens recordings."""

import argparse
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bciweb.options.pairs import parse_labels, parse_settings
from bciweb.options.per_file import add_for_each, options_for
from common.errors import InputError
from decoding.trials.file_classes import SOURCES, classes_from

if TYPE_CHECKING:
    from decoding.recording import Recording


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = add_for_each(parser)
    add("--unit", help="the unit of the file's EEG, where it is missing or wrong: uV, mV, V or nV")
    add("--rate", type=float, metavar="HZ", help="the sampling rate, where it is missing or wrong")
    add(
        "--event-column",
        metavar="NAME",
        help="the column or channel whose values are the events, or none",
    )
    add("--xdf-stream", metavar="NAME", help="which stream of an XDF file to read")
    add("--marker-stream", metavar="NAME", help="the one stream whose markers are the events")
    add(
        "--channels",
        metavar="C3,Cz,…",
        help="the electrodes' names, in the file's order, or pairs such as 3=Cz; - is not EEG",
    )
    add(
        "--choose",
        default=[],
        metavar="samples=X,labels=y",
        help="what a file of arrays or a table leaves open; `inspect` shows the choices",
    )
    add("--class", dest="file_class", metavar="NAME", help="the class of the whole file")
    add("--class-from", choices=SOURCES, help="take each whole file's class from its path")
    add(
        "--leave-out",
        default=[],
        metavar="Fp1,12-16",
        help="EEG channels to mark as bad, by name or by number from 1",
    )
    add("--bad", default=[], metavar="10:12.5", help="segments to mark as bad, in seconds")
    add("--ignore-marks", nargs=0, default=False, help="use what the file itself marks as bad")


def read_file(path: Path | str, args: argparse.Namespace, *, guess: bool = False) -> "Recording":
    from decoding.readers import read

    own = options_for(Path(path), args)
    recording = read(
        path,
        unit=own.unit,
        rate_hz=own.rate,
        event_column=own.event_column,
        xdf_stream=own.xdf_stream,
        marker_stream=own.marker_stream,
        channel_names=own.channels.split(",") if own.channels else None,
        variables=parse_settings(own.choose, "--choose", "samples=X,labels=y"),
        file_class=_class_of(Path(path), own),
        guess=guess,
    )
    if unknown := parse_settings(own.choose).keys() - recording.source.choices.keys():
        offered = ", ".join(recording.source.choices) or "nothing"
        note = f"--choose {', '.join(sorted(unknown))} was not used. It leaves open: {offered}."
        recording = replace(recording, warnings=(*recording.warnings, note))
    recording = _unmarked(recording) if own.ignore_marks else recording
    return _with_bad_segments(_left_out(recording, own), own)


def _class_of(path: Path, args: argparse.Namespace) -> str | None:
    """`--labels` can rename it."""
    if args.file_class is None and args.class_from is None:
        return None
    from decoding.trials.labels import CLASS_NAME

    name = args.file_class
    if name is None:
        name = getattr(args, "classes", {}).get((args.class_from, path))
        name = name or classes_from([path.absolute()], args.class_from)[0]
    renamed = parse_labels(getattr(args, "labels", []))
    name = {old.lower(): new for old, new in renamed.items()}.get(name.lower(), name).lower()
    if not re.fullmatch(CLASS_NAME, name):
        raise InputError(
            f"{path.name} cannot have the class {name!r}. Give --class one of letters, digits, "
            "- and _."
        )
    return name


def _unmarked(recording: "Recording") -> "Recording":
    from decoding.own_marks import own_spans

    marks = own_spans(recording, ())
    events = tuple(event for event in recording.events if event not in marks)
    return replace(recording, events=events, source=replace(recording.source, marked_bad=()))


def _with_bad_segments(recording: "Recording", args: argparse.Namespace) -> "Recording":
    from decoding.recording import Event

    events = list(recording.events)
    for text in (part for one in args.bad for part in one.split(",")):
        try:
            start_s, stop_s = map(float, text.split(":"))
        except ValueError:
            start_s = stop_s = math.nan
        if not 0 <= start_s < min(stop_s, recording.duration_s):
            raise InputError(
                f"--bad cannot be {text!r}: {recording.name} lasts {recording.duration_s:g} s. "
                "Give a segment's start and end in seconds, such as 10:12.5."
            )
        events.append(Event(start_s, min(stop_s, recording.duration_s) - start_s, "BAD_segment"))
    return replace(recording, events=tuple(sorted(events, key=lambda event: event.onset_s)))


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
