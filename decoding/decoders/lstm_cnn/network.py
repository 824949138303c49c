"""The state recogniser of An et al. (Table I), its small form, and each without the LSTM."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.convolution import correlate_and_pool

# Kernel, pool and filters, each over channels × samples.
BLOCKS = (((3, 10), (2, 5), 32), ((2, 5), (2, 4), 64), ((2, 3), (2, 3), 128))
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
        self._pool = pool

    def plain_forward(self, images: Tensor) -> Tensor:
        return functional.max_pool2d(self.conv(self.pad(images)), self._pool)

    def forward(self, images: Tensor) -> Tensor:
        """With the rows under a kernel side by side as its inputs, it slides along time alone."""
        if not images.is_cpu:
            return self.plain_forward(images)
        padded, height = self.pad(images).permute(0, 2, 3, 1), images.shape[2]
        rows = [padded[:, at : at + height] for at in range(self.conv.kernel_size[0])]
        kernels = self.conv.weight.permute(0, 3, 2, 1).flatten(2)
        return correlate_and_pool(torch.cat(rows, dim=3), kernels, self._pool).permute(0, 3, 1, 2)


class PaperNetwork(nn.Module):
    """Windows × channels × samples to logits."""

    def __init__(self, n_channels: int, n_samples: int, n_classes: int, recurrent: bool) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        inputs, height, length = 1, n_channels, n_samples
        for kernel, (pool_rows, pool_columns), filters in BLOCKS:
            pool = min(pool_rows, height), min(pool_columns, length)
            layers += [  # from 1 × 8 × 1000: 32 × 4 × 200, 64 × 2 × 50, 128 × 1 × 16
                ConvPool(inputs, filters, kernel, pool),
                nn.BatchNorm2d(filters),
                nn.ReLU(),
            ]
            inputs, height, length = filters, height // pool[0], length // pool[1]
        self.features = nn.Sequential(*layers)
        self.lstm = nn.LSTM(inputs * height, UNITS, batch_first=True) if recurrent else None
        width = UNITS if recurrent else inputs * height * length
        self.output = nn.Sequential(nn.Dropout(DROPOUT), nn.Linear(width, n_classes))

    def forward(self, windows: Tensor) -> Tensor:
        steps = self.features(windows[:, None]).flatten(1, 2).mT  # 16 × 128
        return self.output(self.lstm(steps)[0][:, -1] if self.lstm else steps.flatten(1))


class SmallNetwork(nn.Module):
    """Windows × features × frames to logits: the same stages, after a stem of band powers."""

    def __init__(self, n_features: int, n_frames: int, n_classes: int, recurrent: bool) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for inputs, kernel in ((n_features, 1), (SMALL_FILTERS, 3), (SMALL_FILTERS, 3)):
            layers += [nn.Conv1d(inputs, SMALL_FILTERS, kernel, padding="same"), nn.ELU()]
        self.features = nn.Sequential(*layers)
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
