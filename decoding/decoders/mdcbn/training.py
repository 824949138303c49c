"""The stages in which each of MDCBN's recipes is trained."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from decoding.decoders.mdcbn.axis_stems import MEMBERS, SIGNS, PowerStem, WaveStem
from decoding.decoders.mdcbn.network import Published
from decoding.decoders.mdcbn.settings import MdcbnSettings
from decoding.decoders.mdcbn.small_network import Small, Weighing
from decoding.networks.trainer import Loss, Trained, checked_split, cosine, seeded, train_network
from decoding.progress import Report, portion

Split = tuple[list[int], list[int]]

FEWEST_BATCHES = 5  # in an epoch, so that a short calibration gets as many steps as a long one
LEAST_Z, HOPEFUL_Z = 3.0, 1.0  # of the evidence that is kept
WEIGHING_EPOCHS, WEIGHING_RATE = 15, 0.1
# Weighing also sees windows that are early or late, so that it prefers what a live run can use.
SHIFT_S, SHIFTED_SHARE = 0.75, 0.25


@dataclass(frozen=True)
class Examples:
    windows: NDArray[np.float32]
    signs: NDArray[np.int64]  # trials × axes: 0 negative, 1 still, 2 positive
    velocities: NDArray[np.float32]


def train_published(
    build: Callable[[], Published],
    examples: Examples,
    split: Split | None,
    settings: MdcbnSettings,
    seed: int,
    report: Report,
) -> Trained:
    """Pre-train the CNNs on the signs, then train the whole on the velocities."""

    def pretrained(rows: Sequence[int], report: Report) -> Published:
        with seeded(seed):
            module = build()
        arrays = examples.windows[rows], examples.signs[rows]
        brief = settings.model_copy(update={"epochs": settings.pretrain_epochs})
        train_network(
            lambda: module.axes, arrays, functional.cross_entropy, None, brief, seed, report
        )
        return module

    # CNNs that had seen the validation trials would spoil the search for when to stop.
    modules = []
    if split:
        fitted, _ = checked_split(split)
        modules.append(pretrained(fitted, portion(report, 0, 0.1, "pre-training for the search")))
    every = list(range(len(examples.windows)))
    modules.append(pretrained(every, portion(report, 0.1, 0.2, "pre-training each axis")))
    arrays, part = (examples.windows, examples.velocities), portion(report, 0.2, 1)
    return train_network(
        lambda: modules.pop(0), arrays, functional.mse_loss, split, settings, seed, part
    )


class SmallTraining:
    """Each member of a stem learns without one inner fold, and later layers see only what it says
    of that fold. So they learn how far a stem can be trusted, not how well it remembers."""

    def __init__(
        self, examples: Examples, folds: Sequence[Split], settings: MdcbnSettings, seed: int
    ) -> None:
        self._windows, self._signs, self._velocities = map(
            torch.from_numpy, (examples.windows, examples.signs, examples.velocities)
        )
        self._seed, self._n = seed, len(self._windows)
        batch_size = max(2, min(settings.batch_size, math.ceil(self._n / FEWEST_BATCHES)))
        # Its tensors are too small for a GPU to help.
        self._settings = settings.model_copy(update={"batch_size": batch_size, "device": "cpu"})
        self._learns = torch.zeros(self._n, MEMBERS)
        self._judge = torch.zeros(self._n, dtype=torch.int64)  # the member that never saw a trial
        for member in range(MEMBERS):
            fitted, valid = checked_split(folds[member % len(folds)])
            self._learns[fitted, member], self._judge[valid] = 1, member

    def train(self, build: Callable[[], Small], report: Report) -> Trained:
        with seeded(self._seed):
            module = build()
        covariances = self._pretrain(module.power, 1, portion(report, 0, 0.3, "band power"))
        spectra = self._pretrain(module.wave, 0.5, portion(report, 0.3, 0.6, "waveform"))
        flow = self._pretrain_flow(module, portion(report, 0.6, 0.65, "flow"))
        with torch.no_grad():
            # A measured velocity is that of its own window, wherever the window lies.
            moved = spectra if module.flow else module.wave.front(self._shifted())
            on_time = self._held_out(module.evidence(covariances, spectra))
            shifted = self._held_out(module.evidence(covariances, moved))
        self._weigh(module.weighing, on_time, shifted, portion(report, 0.65, 0.7, "weighing"))
        with torch.no_grad():
            inputs = torch.cat([module.weighing(on_time), flow], dim=2)
        arrays, part = (inputs, self._velocities), portion(report, 0.7, 1, "across the axes")
        epochs, rate = self._settings.epochs, self._settings.learning_rate / 2
        self._fit(module.head, arrays, functional.mse_loss, epochs, rate, part)
        weights = {name: value.numpy() for name, value in module.state_dict().items()}
        return Trained(weights, epochs, "cpu")

    def _pretrain(self, stem: PowerStem | WaveStem, speed: float, report: Report) -> Tensor:
        """Gives the stem's front for each trial."""

        def loss(logits: Tensor, signs: Tensor, learns: Tensor) -> Tensor:
            true = functional.one_hot(signs, SIGNS)[:, None, None]
            losses = -(logits.log_softmax(dim=-1) * true).sum(dim=-1).mean(dim=(2, 3))
            return (losses * learns).mean() + stem.penalty()

        stem.align(self._windows)
        front, settings = stem.front(self._windows), self._settings
        arrays = front, self._signs, self._learns
        self._fit(
            stem, arrays, loss, settings.pretrain_epochs, speed * settings.learning_rate, report
        )
        return front

    def _pretrain_flow(self, module: Small, report: Report) -> Tensor:
        """Gives each trial's held-out flow."""
        if (stem := module.flow) is None:
            return torch.zeros(*self._signs.shape, 0)

        def loss(flows: Tensor, velocities: Tensor, learns: Tensor) -> Tensor:
            losses = (flows - velocities[:, None]).square().mean(dim=(2, 3))
            return (losses * learns).mean() + stem.penalty()

        stem.align(self._windows)
        front, settings = stem.front(self._windows), self._settings
        arrays = front, stem.pooled(self._velocities), self._learns
        self._fit(stem, arrays, loss, settings.pretrain_epochs, 2 * settings.learning_rate, report)
        return self._held_out(stem(front)).detach()

    def _weigh(self, weighing: Weighing, on_time: Tensor, shifted: Tensor, report: Report) -> None:
        """Keep the evidence that is clearly better than chance, and weigh it."""
        signs = self._signs.float() - 1
        truth = _standardised(torch.stack([signs, signs.abs()], dim=-1))
        by_axis = (_standardised(on_time) * truth[:, None]).sum(dim=0) / math.sqrt(self._n)
        varies = truth.any(dim=0)
        pooled = by_axis.sum(dim=1, keepdim=True) / varies.sum(dim=0).clamp(min=1).sqrt()
        z = torch.maximum(by_axis, pooled).where(varies, -torch.inf)
        kept = z >= LEAST_Z
        # With few trials nothing may be clear. Band power is then the likelier to be real.
        power = z[: len(z) // 2]
        hopeful = power >= power.amax(dim=(0, 2), keepdim=True).clamp(max=HOPEFUL_Z)
        kept[: len(power)] |= hopeful & varies & ~kept.any(dim=(0, 2), keepdim=True)
        weighing.centre = on_time.mean(dim=0)
        weighing.scale = kept / on_time.std(dim=0).clamp(min=1e-6)

        def loss(logits: Tensor, signs: Tensor) -> Tensor:
            own, moved = (functional.cross_entropy(one.mT, signs) for one in logits.unbind(dim=1))
            return own.lerp(moved, SHIFTED_SHARE) + weighing.penalty() / self._signs.numel()

        arrays = torch.stack([on_time, shifted], dim=1), self._signs
        self._fit(weighing, arrays, loss, WEIGHING_EPOCHS, WEIGHING_RATE, report)

    def _shifted(self) -> Tensor:
        """The windows as a live run meets them, which does not know when the cue came."""
        reach = round(SHIFT_S * self._settings.rate_hz)
        shifts = np.random.default_rng(self._seed).integers(-reach, reach + 1, self._n).tolist()
        return torch.stack([w.roll(by, -1) for w, by in zip(self._windows, shifts, strict=True)])

    def _held_out(self, by_member: Tensor) -> Tensor:
        return by_member[torch.arange(self._n), self._judge]

    def _fit(
        self,
        module: nn.Module,
        tensors: Sequence[Tensor],
        loss: Loss,
        epochs: int,
        learning_rate: float,
        report: Report,
    ) -> None:
        settings = self._settings.model_copy(
            update={"epochs": epochs, "learning_rate": learning_rate}
        )
        arrays = [tensor.numpy() for tensor in tensors]
        train_network(
            lambda: module, arrays, loss, None, settings, self._seed, report, schedule=cosine
        )


def _standardised(values: Tensor) -> Tensor:
    return (values - values.mean(dim=0)) / values.std(dim=0).clamp(min=1e-6)
