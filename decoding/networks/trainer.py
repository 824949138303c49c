"""The one trainer for every network."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.optim import AdamW

from common.errors import InputError
from decoding.model_file import Tensors
from decoding.networks.settings import TrainerSettings
from decoding.progress import Progress, Report, portion

Network = TypeVar("Network", bound=nn.Module)
Build = Callable[[], nn.Module]
Loss = Callable[..., Tensor]  # (the module's output, *targets) -> the batch's mean
Schedule = Callable[[float], float]  # share of the epochs done -> factor on the learning rate
Augment = Callable[..., Sequence[Tensor]]  # a batch's (inputs, *targets) -> those to train on

WARM_UP_SHARE = 0.1


@dataclass(frozen=True)
class Trained:
    weights: Tensors
    epochs: int
    device: str


def choose_device(choice: str) -> torch.device:
    if choice == "auto" and torch.cuda.is_available():
        return torch.device("cuda")
    if choice == "auto" and torch.backends.mps.is_available():
        return torch.device("mps")
    return torch.device("cpu")


def cosine(done: float) -> float:
    """A `Schedule`: a short rise, then half a cosine down to nothing."""
    return min(done / WARM_UP_SHARE, 1) * (1 + math.cos(math.pi * done)) / 2


def descend(optimiser: AdamW, learning_rate: float) -> None:
    """Follow the gradients at this rate, and clear them."""
    for group in optimiser.param_groups:
        group["lr"] = learning_rate
    optimiser.step()
    optimiser.zero_grad()


def train_network(
    build: Build,
    arrays: Sequence[NDArray[Any]],
    loss: Loss,
    inner_split: tuple[list[int], list[int]] | None,
    settings: TrainerSettings,
    seed: int,
    report: Report,
    *,
    schedule: Schedule | None = None,
    augment: Augment | None = None,
) -> Trained:
    """Find the best number of epochs on the inner split, then train that long on every trial.

    `arrays` are the inputs, then whatever targets `loss` takes, each with a row for each trial.
    Trials are few, so the validation trials are too precious to leave out of the final weights.
    With no split there is no search, and it trains once for `settings.epochs`.

    `schedule` spans `settings.epochs` in both runs, so the second stops at the rate that the first
    had then. `augment` never sees validation trials; its random numbers come from PyTorch, seeded.
    """
    device = choose_device(settings.device)
    data = [torch.from_numpy(array) for array in arrays]

    def begin() -> Fit:
        return Fit(build().to(device), data, loss, settings, device, schedule, augment)

    n_epochs, searched = settings.epochs, 0.0
    if inner_split:
        searched = 0.6
        with seeded(seed, device):
            n_epochs = _best_epoch(
                begin(), *checked_split(inner_split), portion(report, 0, searched)
            )

    with seeded(seed, device):
        final = begin()
        part, stage = portion(report, searched, 1), "training on every trial"
        for epoch, train_loss in final.epochs(range(len(data[0])), n_epochs, part, stage):
            part(Progress(epoch / n_epochs, stage, epoch, train_loss))

    weights = {
        name: value.cpu().contiguous().numpy() for name, value in final.module.state_dict().items()
    }
    return Trained(weights, n_epochs, device.type)


def checked_split(split: tuple[list[int], list[int]]) -> tuple[list[int], list[int]]:
    if len(split[0]) < 2:
        raise InputError(
            "Too few trials are left to train a network once some are set aside to validate it. "
            "Add trials, shorten the window so that they do not overlap, or use tangent."
        )
    return split


def _best_epoch(search: "Fit", fitted: list[int], valid: list[int], report: Report) -> int:
    settings, stage = search.settings, "finding when to stop"
    lowest, best_epoch = math.inf, 1
    for epoch, train_loss in search.epochs(fitted, settings.epochs, report, stage):
        valid_loss = search.validate(valid)
        report(Progress(epoch / settings.epochs, stage, epoch, train_loss, valid_loss))
        if valid_loss < lowest or epoch <= settings.min_epochs:
            lowest, best_epoch = valid_loss, epoch
        if epoch - best_epoch >= settings.patience:
            break
    return best_epoch


def restore(build: Callable[[], Network], weights: Tensors) -> Network:
    """A trained module on the CPU, where a single window is decoded soonest."""
    with seeded(0):
        module = build()
    module.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return module.eval()


@contextmanager
def seeded(seed: int, device: torch.device | None = None) -> Iterator[None]:
    """Repeatable inside, and the caller's random numbers go on undisturbed afterwards."""
    gpus = [torch.cuda.current_device()] if device and device.type == "cuda" else []
    with (
        torch.random.fork_rng(devices=gpus),
        torch.backends.cudnn.flags(enabled=True, benchmark=False, deterministic=True),
    ):
        torch.manual_seed(seed)
        yield


@dataclass
class Fit:
    """One module's training."""

    module: nn.Module
    data: Sequence[Tensor]
    loss: Loss
    settings: TrainerSettings
    device: torch.device
    schedule: Schedule | None = None
    augment: Augment | None = None

    def epochs(
        self, rows: Sequence[int], n_epochs: int, report: Report, stage: str
    ) -> Iterator[tuple[int, float]]:
        """Train, giving each epoch's number and mean loss."""
        optimiser = AdamW(
            self.module.parameters(), weight_decay=self.settings.weight_decay, fused=True
        )
        self.module.zero_grad()
        indices = torch.tensor(rows)
        for done in range(n_epochs):
            self.module.train()
            total = 0.0
            batches = self._batches(indices[torch.randperm(len(indices))])
            for at, batch in enumerate(batches):
                report(Progress((done + at / len(batches)) / n_epochs, stage))
                rate = self.settings.learning_rate
                if self.schedule:
                    rate *= self.schedule((done + (at + 0.5) / len(batches)) / self.settings.epochs)
                loss = self._loss_of(batch)
                loss.backward()
                descend(optimiser, rate)
                total += loss.item() * len(batch)
            yield done + 1, _checked(total / len(indices))

    @torch.no_grad()
    def validate(self, rows: Sequence[int]) -> float:
        self.module.eval()
        batches = self._batches(torch.tensor(rows))
        return _checked(sum(self._loss_of(b).item() * len(b) for b in batches) / len(rows))

    def _batches(self, indices: Tensor) -> Sequence[Tensor]:
        # Of even size: a last batch of one trial would upset the batch norm.
        count = min(math.ceil(len(indices) / self.settings.batch_size), len(indices) // 2)
        return indices.tensor_split(max(count, 1))

    def _loss_of(self, batch: Tensor) -> Tensor:
        inputs, *targets = (tensor.index_select(0, batch).to(self.device) for tensor in self.data)
        if self.augment and self.module.training:
            inputs, *targets = self.augment(inputs, *targets)
        return self.loss(self.module(inputs), *targets)


def _checked(loss: float) -> float:
    if not math.isfinite(loss):
        raise InputError(
            "Training diverged: the loss is no longer a number. Lower learning_rate, and check "
            "the recordings for huge artefacts."
        )
    return loss
