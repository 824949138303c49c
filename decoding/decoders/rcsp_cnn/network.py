"""The residual CNN that classifies spatially filtered signals (An et al., Table II)."""

import math

import torch
from torch import Tensor, nn

LAST_POOL = 3
CROP_SHARE = 0.6


class ResidualCnn(nn.Module):
    """Windows × signals × samples to logits. Every signal passes through the same filters.

    `thinning` divides the numbers of filters. With `timeless` the last pool spans the window, so
    that a window of any length will do. Shapes are for one signal of 1,000 samples.
    """

    def __init__(
        self, n_signals: int, n_samples: int, n_classes: int, thinning: int, timeless: bool
    ) -> None:
        super().__init__()
        self.timeless = timeless
        base = 32 // thinning
        blocks = [
            _Block(base, 2 * base, kernel=8, pool=3),  # B: 64 × 84
            _Block(2 * base, 4 * base, kernel=5, pool=2),  # C: 128 × 42
            _Block(4 * base, 8 * base, kernel=3, pool=2),  # D: 256 × 21
            _Block(8 * base, 16 * base, kernel=2, pool=2),  # E: 512 × 11
        ]
        self.features = nn.Sequential(
            _pooled(1, base, kernel=10, pool=4),  # A: 32 × 250
            *blocks,  # B to E
            _pooled(16 * base, 32 * base, kernel=2, pool=1),  # F: 1024 × 11
            # G: 1024 × 4
            nn.AdaptiveAvgPool2d(1) if timeless else nn.AvgPool2d((1, LAST_POOL), ceil_mode=True),
        )
        shrinking = 4 * 3 * 2 * 2 * 2 * LAST_POOL
        length = 1 if timeless else math.ceil(n_samples / shrinking)
        self.output = nn.Sequential(
            nn.Dropout(0.5), nn.Linear(n_signals * 32 * base * length, n_classes)
        )

    def forward(self, signals: Tensor) -> Tensor:
        rows = signals.reshape(-1, 1, 1, signals.shape[-1])
        return self.output(self.features(rows).reshape(len(signals), -1))


class _Block(nn.Module):
    def __init__(self, narrow: int, wide: int, kernel: int, pool: int) -> None:
        super().__init__()
        self.main = nn.Sequential(_pooled(narrow, narrow, kernel, pool), nn.Conv2d(narrow, wide, 1))
        self.shortcut = nn.Conv2d(narrow, wide, 1, stride=(1, pool), bias=False)

    def forward(self, rows: Tensor) -> Tensor:
        rows = rows.contiguous(memory_format=torch.channels_last)
        return torch.relu(self.main(rows) + self.shortcut(rows))


def _pooled(inputs: int, outputs: int, kernel: int, pool: int) -> nn.Sequential:
    """A convolution that keeps the length, then a pool that never leaves nothing."""
    return nn.Sequential(
        nn.ZeroPad2d(((kernel - 1) // 2, kernel // 2, 0, 0)),
        nn.Conv2d(inputs, outputs, (1, kernel), bias=False),
        nn.MaxPool2d((1, pool), ceil_mode=True) if pool > 1 else nn.Identity(),
        nn.BatchNorm2d(outputs),
        nn.ReLU(),
    )


def crop_and_flip(signals: Tensor, classes: Tensor) -> tuple[Tensor, Tensor]:
    """An `Augment` for rhythms, whose sign and timing mean nothing."""
    count, n_signals, n_samples = signals.shape
    crops = signals.unfold(2, math.ceil(CROP_SHARE * n_samples), 1)
    chosen = crops[torch.arange(count), :, torch.randint(crops.shape[2], (count,))]
    signs = 2 * torch.randint(2, (count, n_signals, 1)) - 1
    return chosen * signs.to(signals.device), classes
