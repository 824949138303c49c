"""HF-CNN's joint loss, the stages of its Algorithm 1, and its output."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from decoding.calibration import soft_targets
from decoding.decoders.hf_cnn.network import HierarchicalFlow
from decoding.networks import trainer
from decoding.networks.settings import TrainerSettings
from decoding.progress import Report, portion

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Hierarchy:
    """Which classes each CNN tells apart."""

    n_classes: int
    rest: int | None  # its place among the classes

    @property
    def movements(self) -> list[int]:
        return [at for at in range(self.n_classes) if at != self.rest]

    def probabilities(self, module: nn.Module, windows: NDArray[np.float32]) -> NDArray[np.float64]:
        """A movement's is CNN I's for moving at all, times CNN II's for that one."""
        with torch.inference_mode():
            logits = module(torch.from_numpy(windows))
            whether, which = (one.double().mean(dim=2).softmax(dim=1).numpy() for one in logits)
        if self.rest is None:
            return np.asarray(which)
        return np.insert(whether[:, 1:] * which, self.rest, whether[:, 0], axis=1)


class JointLoss:
    """Equations 1 to 3, over every crop. Each class counts the same, however many trials it has."""

    def __init__(self, hierarchy: Hierarchy, class_indices: Indices) -> None:
        counts, movements = np.bincount(class_indices), hierarchy.movements
        weights = (counts.mean() / counts)[:, None]
        soft = soft_targets(counts)
        # A row of targets for each true class. Rest's is empty for CNN II, so it adds nothing.
        whether, which = np.zeros((len(counts), 2)), np.zeros((len(counts), len(movements)))
        if hierarchy.rest is not None:
            whether = np.stack([soft[:, hierarchy.rest], 1 - soft[:, hierarchy.rest]], axis=1)
        which[movements] = soft_targets(counts[movements]) * len(counts) / len(movements)
        self._whether, self._which = (torch.tensor(t * weights).float() for t in (whether, which))

    def first(self, logits: Tensor, classes: Tensor) -> Tensor:
        return _cross_entropy(logits, self._whether.to(logits.device)[classes])

    def second(self, logits: Tensor, classes: Tensor) -> Tensor:
        return _cross_entropy(logits, self._which.to(logits.device)[classes])

    def __call__(self, logits: tuple[Tensor, Tensor], classes: Tensor) -> Tensor:
        return 0.5 * self.first(logits[0], classes) + 0.5 * self.second(logits[1], classes)


def _cross_entropy(logits: Tensor, targets: Tensor) -> Tensor:
    return -(targets * logits.log_softmax(dim=1).mean(dim=2)).sum(dim=1).mean()


def train_in_stages(
    build: Callable[[], HierarchicalFlow],
    windows: NDArray[np.float32],
    classes: Indices,
    hierarchy: Hierarchy,
    inner_split: tuple[list[int], list[int]] | None,
    settings: TrainerSettings,
    stage_epochs: int,
    seed: int,
    report: Report,
    schedule: trainer.Schedule | None = None,
) -> trainer.Trained:
    """Stages 2 to 4. Stage 1 is `inner_split`, whose validation trials only stage 4 sees."""
    loss = JointLoss(hierarchy, classes)
    rows = np.array(trainer.checked_split(inner_split)[0] if inner_split else range(len(classes)))
    with trainer.seeded(seed):
        network = build()
    brief = settings.model_copy(update={"epochs": stage_epochs})

    def train_part(part: nn.Module, arrays: Any, part_loss: trainer.Loss, report: Report) -> None:
        trainer.train_network(
            lambda: part, arrays, part_loss, None, brief, seed, report, schedule=schedule
        )
        network.cpu()

    if hierarchy.rest is not None:
        cnn_1 = nn.Sequential(network.shared, network.cnn_1)
        train_part(
            cnn_1, (windows[rows], classes[rows]), loss.first, portion(report, 0, 0.2, "CNN I")
        )

    moving = rows[np.isin(classes[rows], hierarchy.movements)]
    part = portion(report, 0.2, 0.3, "CNN II")
    if hierarchy.rest is None:  # CNN I left no maps worth storing
        cnn_2 = nn.Sequential(network.shared, network.cnn_2)
        train_part(cnn_2, (windows[moving], classes[moving]), loss.second, part)
    elif len(hierarchy.movements) > 1 and len(moving) > 1:
        with torch.no_grad():
            batches = torch.from_numpy(windows[moving]).split(settings.batch_size)
            stored = torch.cat([network.shared.eval()(batch) for batch in batches]).numpy()
        train_part(network.cnn_2, (stored, classes[moving]), loss.second, part)

    def pretrained() -> nn.Module:
        copy = build()
        copy.load_state_dict(network.state_dict())
        return copy

    part = portion(report, 0.3, 1, "fine-tuning")
    return trainer.train_network(
        pretrained, (windows, classes), loss, inner_split, settings, seed, part, schedule=schedule
    )
