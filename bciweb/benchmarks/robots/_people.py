"""The simulated people of the closed-loop benchmarks."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bciweb.options.decoding import progress_bar
from decoding.progress import Progress

if TYPE_CHECKING:
    from decoding.dataset import Labelled
    from decoding.protocols import Protocol

USUAL = "default: %(default)s"


def add_people_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=int, default=10, help=f"how many people; {USUAL}")
    parser.add_argument("--first-seed", type=int, default=0, help=USUAL)


def each_seed(args: argparse.Namespace) -> Iterator[int]:
    with progress_bar() as report:
        for done, seed in enumerate(range(args.first_seed, args.first_seed + args.seeds)):
            report(Progress(done / args.seeds, f"person {seed}"))
            yield seed


def calibration(protocol: "Protocol", **person: Any) -> "Labelled":
    """In memory, since a simulated recording makes its samples anew each time that it is read."""
    from decoding.dataset import Labelled
    from decoding.simulation import simulate

    made = simulate(protocol, **person)
    samples = made.read((*made.eeg_channels, *made.other_channels))
    held = replace(made, load=lambda rows, start, stop: samples[list(rows), start:stop])
    return Labelled(held, {name: name for name in protocol.class_names})
