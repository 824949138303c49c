"""Time one live step of each decoder on one thread, beside pyRiemann's own pipeline.

A step is the whole path, from raw samples to a decision. The peer gets a finished window.
"""

import argparse
import math
import time
from collections.abc import Callable
from typing import Any

RATE_HZ = 250
# Of training, which can be brief: the weights' values make no difference to a step's time.
LENGTHS = ("epochs", "pretrain_epochs", "stage_epochs", "updates")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", type=int, default=500, help="default: %(default)s")


def run(args: argparse.Namespace) -> dict[str, Any]:
    import numpy as np
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline
    from threadpoolctl import threadpool_limits

    from decoding.dataset import Labelled
    from decoding.decoders import DECODERS
    from decoding.decoders.hybrid.settings import STEP_S
    from decoding.decoders.montage import SENSORIMOTOR
    from decoding.plan import Plan
    from decoding.recording import Event, Recording
    from decoding.training import train

    rng = np.random.default_rng(0)
    noise = 10 * rng.standard_normal((len(SENSORIMOTOR), 84 * RATE_HZ))
    labels = {"left": "left", "right": "right"}
    events = [Event(7.0 * at, 4.0, list(labels)[at % 2]) for at in range(12)]
    moving = np.vstack([noise, rng.standard_normal(noise.shape[1])])
    recording = Recording.from_array(moving, RATE_HZ, SENSORIMOTOR, ["vel_x"], events=events)

    def stepper(name: str) -> Callable[[], object]:
        decoder = DECODERS.get(name)
        settings = {key: 1 for key in LENGTHS if key in decoder.Settings.model_fields}
        plan = Plan(decoder=name, settings=settings, targets=("vel_x",) * decoder.needs_targets)
        hybrid = name == "hybrid"  # which has its own class names, and a step every half second
        named = {text: f"imagine_{text}" for text in labels} if hybrid else labels
        step_s = STEP_S if hybrid else plan.decoder_settings.model_dump().get("step_s", 0.1)
        size = math.ceil(step_s * RATE_HZ - 1e-9)  # so that every chunk completes a step
        model = train(plan, [Labelled(recording, named)])
        stream = model.stream(SENSORIMOTOR, RATE_HZ)
        stream.push(noise, newest_only=True)
        return lambda: stream.push(noise[:, rng.integers(50 * RATE_HZ) :][:, :size])

    windows = rng.standard_normal((12, len(SENSORIMOTOR), 300))
    peer = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
    peer.fit(windows, np.arange(12) % 2)
    work = {name: stepper(name) for name in DECODERS.names()}
    work["peer"] = lambda: peer.predict_proba(windows[:1])
    times_ms: dict[str, list[float]] = {name: [] for name in work}
    with threadpool_limits(1):
        for _ in range(max(args.steps, 1)):
            for name, step in work.items():
                started = time.perf_counter()
                step()
                times_ms[name].append(1000 * (time.perf_counter() - started))
    median_ms = {name: float(np.median(times)) for name, times in times_ms.items()}
    return {
        "peer": "pyRiemann's covariance, tangent space and logistic regression",
        "median_ms": median_ms,
        "p99_ms": {name: float(np.quantile(times, 0.99)) for name, times in times_ms.items()},
        "speedup": {name: median_ms["peer"] / median_ms[name] for name in DECODERS.names()},
    }
