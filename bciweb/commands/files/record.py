"""Record an LSL stream or a BrainFlow board to a folder, until Ctrl-C or --seconds."""

import argparse
import contextlib
import math
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bciweb.paths import data_dir
from common.board_address import PLAYBACK, BoardAddress, parts_of
from common.errors import InputError

_OTHER_NAMES = {"daisy": "cyton-daisy", "playback-file": PLAYBACK}
_ADDRESS = {
    "serial_port": ("--port", "PORT", "its serial port, such as COM3 or /dev/ttyUSB0"),
    "mac_address": ("--mac", "ADDRESS", "its Bluetooth address"),
    "serial_number": ("--serial-number", "TEXT", "its serial number or device name"),
    "ip_address": ("--ip", "ADDRESS", "its address on the local network"),
    "ip_port": ("--ip-port", "NUMBER", "the port on this computer that it sends to"),
    "file": ("--file", "FILE", "for playback: a file that BrainFlow wrote"),
    "master": ("--master", "NAME", "for playback: the board that recorded that file"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    one_of = parser.add_mutually_exclusive_group(required=True).add_argument
    one_of("--stream", metavar="NAME", help="the EEG stream's name or id")
    one_of("--board", metavar="NAME", help="a BrainFlow board, such as cyton or synthetic")
    one_of("--list-boards", action="store_true", help="show the boards and the serial ports")
    add("--out", type=Path, metavar="DIR", help="a new folder")
    for kind in ("markers", "motion"):
        text = f"a stream of {kind} to record too; may be repeated"
        add(f"--{kind}", action="append", default=[], metavar="NAME", help=text)
    add("--seconds", type=float, help="stop after this much signal")
    add("--wait", type=float, default=30.0, help="seconds to wait for the EEG (default 30)")
    text = "the electrodes' names, in order. A board's are remembered; `default` forgets them"
    add("--channels", metavar="C3,Cz,…", help=text)
    add("--unit", choices=("uV", "mV", "V"), help="the EEG's unit (default: the stream's, or uV)")
    add("--impedance", metavar="C3=5,…", help="in kΩ; or `measure`, for a board that can")
    add("--impedance-below", type=float, metavar="KOHM", help="every electrode was below this")
    of_board = parser.add_argument_group("where the board is").add_argument
    for part, (flag, metavar, text) in _ADDRESS.items():
        of_board(flag, dest=part, metavar=metavar, help=text)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from rig.boards.catalogue import list_boards
    from rig.recording.record import record

    if args.list_boards:
        found = list_boards()
        return {"boards": found["boards"], "ports": found["ports"]}
    if args.out is None:
        raise InputError("--out is missing. Give a new folder for the recording.")
    for name in ("seconds", "wait"):
        if (value := getattr(args, name)) is not None and not 0 < value < math.inf:
            raise InputError(f"--{name} cannot be {value:g}. Give a number of seconds above 0.")
    with _stop_on_signal() as stop:
        return record(
            _source(args),
            args.out,
            sides=[*args.markers, *args.motion],
            seconds=args.seconds,
            wait_s=args.wait,
            electrodes=_electrodes(args.channels),
            unit=args.unit,
            impedance=_impedance(args),
            data=data_dir(),
            stop=stop,
            say=lambda text: print(text, file=sys.stderr, flush=True),
        )


def describe(result: dict[str, Any]) -> str:
    if "boards" in result:
        ports = [f"{port['name']} {port['title']}".strip() for port in result["ports"]]
        lines = [*map(_board_line, result["boards"]), f"{PLAYBACK:<28}a replay; --file --master"]
        return "\n".join([*lines, f"Serial ports: {', '.join(ports) or 'none'}."])
    kind = " of simulated EEG" * result["simulated"] + " from a replay" * result["replay"]
    text = (
        f"Recorded {result['seconds']:.1f} s{kind} to {result['folder']}. Gaps: {result['gaps']}."
    )
    if kohm := (result["impedance"] or {}).get("kohm"):
        text += f"\nImpedance in kΩ: {', '.join(f'{name} {one:g}' for name, one in kohm.items())}."
    return text


def _board_line(board: dict[str, Any]) -> str:
    flags = [
        _ADDRESS[part][0] if needed else f"[{_ADDRESS[part][0]}]"
        for part, needed in board["takes"].items()
    ]
    facts = f"{board['n_electrodes']} × {board['rate_hz']:g} Hz"
    facts += ", simulated" * board["simulated"] + ", impedance" * board["gives_impedance"]
    return f"{board['name']:<28}{facts}; {' '.join(flags)}".removesuffix("; ")


def _source(args: argparse.Namespace) -> str | BoardAddress:
    given = {part: value for part in _ADDRESS if (value := getattr(args, part))}
    if args.board is None:
        if given:
            raise InputError(f"{_ADDRESS[next(iter(given))][0]} is for --board. Leave it out.")
        return str(args.stream)
    given["name"] = args.board
    for part in given.keys() & {"name", "master"}:  # BrainFlow's own spelling too
        name = given[part].lower().replace("_", "-").replace("-board", "")
        given[part] = _OTHER_NAMES.get(name, name)
    for part, needed in parts_of(given["name"]).items():
        if needed and part not in given:
            raise InputError(
                f"The board {given['name']} needs {_ADDRESS[part][0]}. `bciweb record "
                "--list-boards` shows the boards and the serial ports."
            )
    return BoardAddress.parse(given)


def _electrodes(text: str | None) -> list[str] | None:
    if not text:
        return None
    return [] if text == "default" else text.split(",")


def _impedance(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.preprocessing.impedance import Impedance

    if args.impedance == "measure":
        if args.impedance_below is not None:
            raise InputError("--impedance-below is for values that you type. Leave it out.")
        return {"measured": True}
    pairs = [one.rpartition("=") for one in args.impedance.split(",")] if args.impedance else []
    if not all(name.strip() for name, _, _ in pairs):
        raise InputError("--impedance takes kΩ by electrode, as in C3=5,C4=7.5, or `measure`.")
    kohm = {name.strip(): value for name, _, value in pairs}
    return Impedance.parse({"kohm": kohm, "below_kohm": args.impedance_below}).model_dump()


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
