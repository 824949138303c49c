"""Latency with 64 channels at 1,000 Hz and 50 viewers, one stalled, while a network trains."""

import argparse
from typing import Any

from common.errors import InputError

TARGETS = {"sample_to_command_p99_ms": 10, "times_bare": 2, "samples_lost": 0}
RELAYED = ("sample_to_viewer", "stop")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds", type=float, default=30, help="measured on each relay (default: %(default)s)"
    )
    parser.add_argument(
        "--viewers", type=int, default=50, help="with the stalled one (default: %(default)s)"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    import numpy as np

    from bciweb.benchmarks.live._live_trial import DECODER, measure

    if not 2 <= args.seconds <= 200:
        raise InputError("--seconds must be from 2 to 200.")
    if not 2 <= args.viewers <= 500:
        raise InputError("--viewers must be from 2 to 500.")
    trial = measure(args.seconds, args.viewers)

    def percentile_ms(delays_s: dict[str, list[float]], rank: int) -> dict[str, float]:
        return {
            name: round(1000 * float(np.percentile(values, rank)), 2)
            for name, values in delays_s.items()
        }

    p50, p99, bare_p50 = (
        percentile_ms(*one) for one in ((trial.ours, 50), (trial.ours, 99), (trial.bare, 50))
    )
    times_bare = {name: p50[name] / bare_p50[name] for name in RELAYED}
    return {
        "p50_ms": p50,
        "p99_ms": p99,
        "bare_p50_ms": bare_p50,
        "bare_p99_ms": percentile_ms(trial.bare, 99),
        "samples_lost": trial.samples_lost,
        "times_bare": {name: round(ratio, 2) for name, ratio in times_bare.items()},
        # A relay that dropped frames would look quick, so the counts stand side by side.
        "counts": {name: len(values) for name, values in trial.ours.items()},
        "bare_counts": {name: len(values) for name, values in trial.bare.items()},
        "samples": trial.samples,
        "viewers": args.viewers,
        "decoder": DECODER,
        "targets": TARGETS,
        "met": p99["sample_to_command"] < TARGETS["sample_to_command_p99_ms"]
        and max(times_bare.values()) <= TARGETS["times_bare"]
        and not trial.samples_lost,
    }
