"""Record a simulated participant who follows a protocol."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.commands.files._output import check_replaceable
from common.errors import InputError

if TYPE_CHECKING:
    from decoding.protocols import Protocol


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "protocol",
        metavar="PROTOCOL",
        help="left-right, reach, forearm, hybrid, cursor, or a protocol's .json file",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.fif")
    parser.add_argument(
        "--skill",
        type=float,
        help="the size of the brain's response: 0 is none, 1 is the default and 3 the most",
    )
    parser.add_argument("--seed", type=int, default=0, help="picks the person")
    parser.add_argument("--session", type=int, default=0, help="picks the day")
    parser.add_argument(
        "--variant",
        default="usual",
        help="a harder case: ac (an AC-coupled headset), quick (looks) or ac-quick",
    )
    parser.add_argument("--trials", type=int, help="trials a class (default: the protocol's)")
    parser.add_argument("--rate", type=float, help="in Hz (default: the protocol's)")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.fif import write_fif
    from decoding.simulation import DEFAULT_SKILL, simulate

    protocol = _protocol(args.protocol)
    if args.trials is not None:
        protocol = protocol.with_trials(args.trials)
    if args.rate is not None:
        protocol = protocol.edited(rate_hz=args.rate)
    skill = DEFAULT_SKILL if args.skill is None else args.skill
    recording = simulate(
        protocol, skill=skill, seed=args.seed, session=args.session, variant=args.variant
    )
    check_replaceable(args.out, recording)
    write_fif(recording, args.out)
    return {
        "file": str(args.out),
        "trials": len(recording.events),
        "protocol": protocol.name,
        "skill": skill,
        "seed": args.seed,
        "session": args.session,
        "variant": args.variant,
        "rate_hz": recording.rate_hz,
        "duration_s": recording.duration_s,
        "simulated": True,
        "warnings": list(recording.warnings),
    }


def describe(result: dict[str, Any]) -> str:
    return (
        f"Wrote {result['file']}: {result['trials']} trials of {result['protocol']} in "
        f"{result['duration_s'] / 60:.1f} minutes of simulated EEG."
    )


def _protocol(name: str) -> "Protocol":
    from decoding.protocols import PROTOCOLS, Protocol

    if not name.lower().endswith(".json"):
        return PROTOCOLS.get(name)
    try:
        values = json.loads(Path(name).read_bytes())
    except (ValueError, RecursionError) as fault:
        raise InputError(f"{name} is not valid JSON: {fault}. Correct it there.") from None
    return Protocol.parse(values)
