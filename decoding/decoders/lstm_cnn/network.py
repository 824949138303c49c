"""The state recogniser of An et al. (Table I), its small form, and each without the LSTM."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.layers import fitted_blocks

UNITS, DROPOUT = 100, 0.3
SMALL_FILTERS, SMALL_UNITS = 16, 24
FRAME_NOISE = 0.5  # added to the standardised frames while training


class ConvPool(nn.Module):
    """A convolution that keeps the size, then a max pool."""

    def __init__(
        self, inputs: int, filters: int, kernel: tuple[int, int], pool: tuple[int, int]
    ) -> None:
        super().__init__()
        rows, columns = kernel
        self.pad = nn.ZeroPad2d(((columns - 1) // 2, columns // 2, (rows - 1) // 2, rows // 2))
        self.conv = nn.Conv2d(inputs, filters, kernel, bias=False)
        self.pool = pool

    def forward(self, images: Tensor) -> Tensor:
        return functional.max_pool2d(self.conv(self.pad(images)), self.pool)


class PaperNetwork(nn.Module):
    """Windows × channels × samples to logits. Shapes are for 8 channels and 1,000 samples."""

    def __init__(self, n_channels: int, n_samples: int, n_classes: int, recurrent: bool) -> None:
        super().__init__()
        rows, height = _fitted_pools(n_channels, (2, 2, 2))
        columns, length = _fitted_pools(n_samples, (5, 4, 3))
        self.features = nn.Sequential(
            ConvPool(1, 32, (3, 10), (rows[0], columns[0])),  # 32 × 4 × 200
            nn.BatchNorm2d(32),
            nn.ReLU(),
            ConvPool(32, 64, (2, 5), (rows[1], columns[1])),  # 64 × 2 × 50
            nn.BatchNorm2d(64),
            nn.ReLU(),
            ConvPool(64, 128, (2, 3), (rows[2], columns[2])),  # 128 × 1 × 16
            nn.BatchNorm2d(128),
            nn.ReLU(),
        )
        self.lstm = nn.LSTM(128 * height, UNITS, batch_first=True) if recurrent else None  # 100
        width = UNITS if recurrent else 128 * height * length
        self.output = nn.Sequential(nn.Dropout(DROPOUT), nn.Linear(width, n_classes))

    def forward(self, windows: Tensor) -> Tensor:
        steps = self.features(windows[:, None]).flatten(1, 2).mT  # 16 × 128
        return self.output(self.lstm(steps)[0][:, -1] if self.lstm else steps.flatten(1))


def _fitted_pools(size: int, pools: Sequence[int]) -> tuple[list[int], int]:
    _, fitted, left = fitted_blocks(size, [1] * len(pools), pools)
    return fitted, left


class SmallNetwork(nn.Module):
    """Windows × features × frames to logits: the same stages, after a stem of band powers."""

    def __init__(self, n_features: int, n_frames: int, n_classes: int, recurrent: bool) -> None:
        super().__init__()
        self.features = nn.Sequential(  # each 16 × 16 frames
            nn.Conv1d(n_features, SMALL_FILTERS, 1),
            nn.ELU(),
            nn.Conv1d(SMALL_FILTERS, SMALL_FILTERS, 3, padding="same"),
            nn.ELU(),
            nn.Conv1d(SMALL_FILTERS, SMALL_FILTERS, 3, padding="same"),
            nn.ELU(),
        )
        self.lstm = nn.LSTM(SMALL_FILTERS, SMALL_UNITS, batch_first=True) if recurrent else None
        width = SMALL_UNITS if recurrent else SMALL_FILTERS * n_frames
        self.output = nn.Sequential(nn.Dropout(DROPOUT), nn.Linear(width, n_classes))

    def forward(self, frames: Tensor) -> Tensor:
        steps = self.features(frames).mT  # 16 × 16
        # The mean of the LSTM's outputs: a rhythm's evidence is spread over the whole window.
        return self.output(self.lstm(steps)[0].mean(dim=1) if self.lstm else steps.flatten(1))


def add_noise(frames: Tensor, classes: Tensor) -> tuple[Tensor, Tensor]:
    """An `Augment` that keeps the small network from learning single frames by heart."""
    return frames + FRAME_NOISE * torch.randn_like(frames), classes
