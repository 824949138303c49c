"""Time an epoch of each network beside its peer. Both go through the product's own trainer."""

import copy
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.utils.flop_counter import FlopCounterMode

from bciweb.benchmarks.decoders import _braindecode
from decoding.decoders.baselines.deep import fast as fast_deep
from decoding.decoders.baselines.deep import network as deep
from decoding.decoders.baselines.eegnet import fast as fast_eegnet
from decoding.decoders.baselines.eegnet import network as eegnet
from decoding.decoders.baselines.shallow import fast as fast_shallow
from decoding.decoders.baselines.shallow import network as shallow
from decoding.decoders.hf_cnn import network as hf_cnn
from decoding.decoders.hf_cnn.training import Hierarchy, JointLoss
from decoding.decoders.lstm_cnn import fast as fast_lstm_cnn
from decoding.decoders.lstm_cnn import network as lstm_cnn
from decoding.decoders.mdcbn import network as mdcbn
from decoding.networks.classification import balanced_loss
from decoding.networks.fast import SHARED_FORMS, accelerated
from decoding.networks.settings import TrainerSettings
from decoding.networks.trainer import Fit, Loss, seeded
from decoding.progress import silent

BATCH, BATCHES = 32, 8
RATE_HZ, DROPOUT = 100, 0.5
MOTOR = (21, 300)  # the default window of a motor decoder: channels × samples
LAYER_BY_LAYER = "the paper's network, layer by layer"


@dataclass(frozen=True)
class Contest:
    window: tuple[int, int]
    build: Callable[[], nn.Module]
    n_classes: int  # 0 for three velocities
    target: float
    # braindecode's class, and the options that give it our sizes.
    peer: tuple[str, dict[str, Any]] | None = None
    forms: Sequence[type[nn.Module]] = SHARED_FORMS


def _mdcbn() -> nn.Module:
    return mdcbn.Published(mdcbn.AxisCnns(20, 400, 3, RATE_HZ, DROPOUT), 400, DROPOUT)


_SHALLOW = {
    "filter_time_length": 10,
    "pool_time_length": 30,
    "pool_time_stride": 6,
    "final_conv_length": 19,
}
_DEEP = dict.fromkeys(("filter_time_length", *(f"filter_length_{n}" for n in (2, 3, 4))), 4)
CONTESTS = {
    "shallow": Contest(
        MOTOR,
        partial(shallow.ShallowConvNet, MOTOR[0], 2, MOTOR[1] // 2, RATE_HZ),
        n_classes=2,
        target=4,
        peer=("ShallowFBCSPNet", _SHALLOW),
        forms=fast_shallow.FORMS,
    ),
    "deep": Contest(
        MOTOR,
        partial(deep.DeepConvNet, MOTOR[0], 2, MOTOR[1], RATE_HZ),
        n_classes=2,
        target=4,
        peer=("Deep4Net", _DEEP),
        forms=fast_deep.FORMS,
    ),
    "eegnet": Contest(
        MOTOR,
        partial(eegnet.EEGNet, MOTOR[0], 2, MOTOR[1], RATE_HZ),
        n_classes=2,
        target=4,
        peer=("EEGNet", {"kernel_length": 50}),
        forms=fast_eegnet.FORMS,
    ),
    "mdcbn": Contest((20, 400), _mdcbn, n_classes=0, target=3),
    "hf-cnn": Contest(
        (20, 300), partial(hf_cnn.published, 20, 300, RATE_HZ, 2, DROPOUT), n_classes=3, target=3
    ),
    "lstm-cnn": Contest(
        (8, 1000),
        partial(lstm_cnn.PaperNetwork, 8, 1000, 4, True),
        n_classes=4,
        target=2,
        forms=fast_lstm_cnn.FORMS,
    ),
}


def compare(
    names: Sequence[str], n_epochs: int, threads: int
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The figures of the whole run, and those of each decoder."""
    models, warnings = None, []
    if any(CONTESTS[name].peer for name in names):
        try:
            models = _braindecode.load().models
        except _braindecode.Unavailable as error:
            warnings.append(
                f"braindecode is missing, since {error}. The plain networks stand in for it. They "
                "are slower than it is, so their speedups meet no target. Run this again where "
                "pip can reach a package index."
            )
    with _threads(threads), seeded(0):
        figures = {name: _race(CONTESTS[name], models, n_epochs) for name in names}
        peak = peak_gflops()
    for one in figures.values():
        one["share_of_peak"] = one["gflops"] / peak
    whole = {"peak_gflops": peak, "batch": BATCH, "epoch_threads": threads, "warnings": warnings}
    return whole, figures


def _race(contest: Contest, models: Any, n_epochs: int) -> dict[str, Any]:
    peer, peer_name = contest.build(), LAYER_BY_LAYER
    ours = accelerated(copy.deepcopy(peer), contest.forms)
    if contest.peer and models:
        (kind, sizes), (n_channels, n_samples) = contest.peer, contest.window
        shape = {"n_chans": n_channels, "n_times": n_samples, "n_outputs": contest.n_classes}
        peer = getattr(models, kind)(**shape, **sizes, drop_prob=DROPOUT)
        peer_name = f"braindecode {_braindecode.load().__version__} {kind}"
    data, loss = _examples(contest, ours, BATCH * BATCHES)
    settings, cpu = TrainerSettings(batch_size=BATCH), torch.device("cpu")
    runs = [
        Fit(one, data, loss, settings, cpu).epochs(range(len(data[0])), n_epochs + 1, silent, "")
        for one in (ours, peer)
    ]
    # They take turns, and the first turn only warms up.
    turns = [[_seconds(run.__next__) for run in runs] for _ in range(n_epochs + 1)][1:]
    ours_s, peer_s = map(statistics.median, zip(*turns, strict=True))
    with FlopCounterMode(display=False) as counter:
        loss(ours(data[0][:BATCH]), data[1][:BATCH]).backward()
    return {
        "peer": peer_name,
        "window": list(contest.window),
        "parameters": _count(ours),
        "peer_parameters": _count(peer),
        "epoch_s": ours_s,
        "peer_epoch_s": peer_s,
        "speedup": peer_s / ours_s,
        "speedup_range": [pick(theirs / own for own, theirs in turns) for pick in (min, max)],
        "target_speedup": None if contest.peer and not models else contest.target,
        "gflops": counter.get_total_flops() * BATCHES / ours_s / 1e9,
    }


def _examples(contest: Contest, network: nn.Module, count: int) -> tuple[list[Tensor], Loss]:
    """Noise, since the values make no difference to the time."""
    windows = torch.randn(count, *contest.window)
    if not contest.n_classes:
        return [windows, torch.randn(count, 3, contest.window[1])], functional.mse_loss
    classes = np.arange(count) % contest.n_classes
    data = [windows, torch.from_numpy(classes)]
    if isinstance(network, hf_cnn.HierarchicalFlow):
        return data, JointLoss(Hierarchy(contest.n_classes, rest=0), classes)
    return data, balanced_loss(classes)


def peak_gflops() -> float:
    """The best that a large product or convolution reaches: they use different libraries."""
    square = torch.randn(1024, 1024)
    maps, kernel = (
        torch.randn(count, 256, size, size).contiguous(memory_format=torch.channels_last)
        for count, size in ((2, 34), (256, 3))
    )
    return max(
        flops / min(_seconds(work) for _ in range(5)) / 1e9
        for work, flops in (
            (lambda: square @ square, 2 * 1024**3),
            (lambda: square.numpy() @ square.numpy(), 2 * 1024**3),
            (lambda: functional.conv2d(maps, kernel), 2 * 2 * 32**2 * kernel.numel()),
        )
    )


def _seconds(work: Callable[[], object]) -> float:
    began_s = time.perf_counter()
    work()
    return time.perf_counter() - began_s


def _count(module: nn.Module) -> int:
    return sum(one.numel() for one in module.parameters())


@contextmanager
def _threads(count: int) -> Iterator[None]:
    from threadpoolctl import threadpool_limits

    before = torch.get_num_threads()
    try:
        with threadpool_limits(count):
            torch.set_num_threads(count)
            yield
    finally:
        torch.set_num_threads(before)
