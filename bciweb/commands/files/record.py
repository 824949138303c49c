"""Record an LSL stream to a folder, until Ctrl-C or --seconds."""

import argparse
import contextlib
import math
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--stream", required=True, metavar="NAME", help="the EEG stream's name or id")
    add("--out", required=True, type=Path, metavar="DIR", help="a new folder")
    for kind in ("markers", "motion"):
        text = f"a stream of {kind} to record too; may be repeated"
        add(f"--{kind}", action="append", default=[], metavar="NAME", help=text)
    add("--seconds", type=float, help="stop after this much signal")
    add("--wait", type=float, default=30.0, help="seconds to wait for the streams (default 30)")
    add("--channels", metavar="C3,Cz,…", help="the electrodes' names, in the stream's order")
    add("--unit", choices=("uV", "mV", "V"), help="the EEG's unit (default: the stream's, or uV)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from rig.recording.record import record

    for name in ("seconds", "wait"):
        if (value := getattr(args, name)) is not None and not 0 < value < math.inf:
            raise InputError(f"--{name} cannot be {value:g}. Give a number of seconds above 0.")
    with _stop_on_signal() as stop:
        return record(
            args.stream,
            args.out,
            sides=[*args.markers, *args.motion],
            seconds=args.seconds,
            wait_s=args.wait,
            electrodes=args.channels.split(",") if args.channels else None,
            unit=args.unit,
            stop=stop,
            say=lambda text: print(text, file=sys.stderr, flush=True),
        )


def describe(result: dict[str, Any]) -> str:
    return f"Recorded {result['seconds']:.1f} s to {result['folder']}. Gaps: {result['gaps']}."


@contextlib.contextmanager
def _stop_on_signal() -> Iterator[threading.Event]:
    """A flag, not an exception, so that no sample is dropped between the stream and the disk."""
    stop = threading.Event()
    names = ("SIGINT", "SIGTERM", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
