"""Time each network's epoch beside its peer, and a fit and live step of each paper's decoder.

A fit runs from a simulated session's file to the model. A step runs from 0.1 s of raw samples to a
decision, on one thread. Neither counts the simulation, or importing the libraries.
"""

import argparse
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from decoding.model import Model
    from decoding.recording import Recording


@dataclass(frozen=True)
class Case:
    protocol: str
    target_fit_s: float  # on two cores


CASES = {
    "mdcbn": Case("reach", 180),
    "hf-cnn": Case("forearm", 20),
    "hybrid": Case("hybrid", 300),
    "lagged-linear": Case("cursor", 2),
}
RACED = ("shallow", "deep", "eegnet", "mdcbn", "hf-cnn", "lstm-cnn")  # see _epochs.py
NAMES = list(dict.fromkeys((*RACED, *CASES)))
TARGET_STEP_MS = 3
CHUNK_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decoders", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--epochs", type=int, default=7, help="raced (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=1, help="in a race (default: %(default)s)")
    parser.add_argument("--no-fits", action="store_true", help="only race the epochs")
    parser.add_argument("--steps", type=int, default=200, help="default: %(default)s")
    parser.add_argument(
        "--trials", type=int, help="of each class, for a quick look (default: the protocol's own)"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    import scipy.signal  # noqa: F401 - loaded now, so that the first fit does not pay for it
    import torch

    from bciweb.benchmarks.decoders._epochs import compare

    for name in "steps", "epochs", "threads":
        if (count := getattr(args, name)) < 1:
            raise InputError(f"--{name} cannot be {count}. Give 1 or more.")
    raced = [name for name in args.decoders if name in RACED]
    whole, figures = compare(raced, args.epochs, args.threads)
    for name in args.decoders:
        if name in CASES and not args.no_fits:
            figures[name] = figures.get(name, {}) | _measure(name, args.trials, args.steps)
    by_decoder: dict[str, dict[str, Any]] = {}
    for name, own in figures.items():
        for key, value in own.items():
            by_decoder.setdefault(key, {})[name] = value
    return {"simulated": True, "threads": torch.get_num_threads(), **whole, **by_decoder}


def _measure(name: str, trials_each: int | None, n_steps: int) -> dict[str, Any]:
    import numpy as np

    from decoding.dataset import Labelled
    from decoding.fif import write_fif
    from decoding.plan import Plan
    from decoding.protocols import PROTOCOLS
    from decoding.readers import read
    from decoding.simulation import simulate
    from decoding.training import train

    case = CASES[name]
    protocol = PROTOCOLS.get(case.protocol)
    plan = Plan.parse({"decoder": name, "targets": protocol.targets})
    if trials_each is not None:
        protocol = protocol.with_trials(trials_each)
    labels = {one.name: one.name for one in protocol.classes}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "session_raw.fif")
        write_fif(simulate(protocol), path)
        began_s = time.perf_counter()
        recording = read(path)
        model = train(plan, [Labelled(recording, labels)])
        fit_s = time.perf_counter() - began_s
        steps_ms = _time_steps(model, recording, n_steps)
    step_ms = float(np.median(steps_ms))
    met = fit_s <= case.target_fit_s and step_ms < TARGET_STEP_MS
    return {
        "protocol": case.protocol,
        "trials": sum(model.card["trial_counts"].values()),
        "device": model.card["details"].get("device", "cpu"),
        "fit_s": fit_s,
        "step_ms": step_ms,
        "step_p99_ms": float(np.quantile(steps_ms, 0.99)),
        "target_fit_s": case.target_fit_s,
        "target_step_ms": TARGET_STEP_MS,
        "met": met if trials_each is None else None,  # the targets are for a whole session
    }


def _time_steps(model: "Model", recording: "Recording", n_steps: int) -> list[float]:
    """Milliseconds for each chunk that gives a step. The first minute plays over and over."""
    from threadpoolctl import threadpool_limits

    samples = recording.read(stop=round(60 * recording.rate_hz))
    stream = model.stream(recording.eeg_channels, recording.rate_hz)
    size = round(CHUNK_S * recording.rate_hz)
    times_ms: list[float] = []
    at = 0
    with threadpool_limits(1):
        while len(times_ms) < n_steps:
            began_s = time.perf_counter()
            if stream.push(samples[:, at : at + size]):
                times_ms.append(1000 * (time.perf_counter() - began_s))
            at = (at + size) % samples.shape[1]
    return times_ms
