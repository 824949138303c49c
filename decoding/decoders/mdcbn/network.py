"""MDCBN (Jeong et al. 2020) as published: a CNN for each axis, then a BiLSTM across the axes.

Shapes are for 20 channels and a 4 s window at 100 Hz.
"""

import torch
from torch import Tensor, nn

from decoding.decoders.mdcbn.axis_stems import SIGNS
from decoding.networks.layers import EluPool, TemporalSpatial, TimeConv, fitted_blocks

KERNEL_S, POOLS = 0.1, (3, 3, 3, 1)
FEATURES, HIDDEN, DENSE = 200, 300, 256


def axis_cnn(n_channels: int, n_samples: int, rate_hz: float, dropout: float) -> nn.Sequential:
    kernels, pools, length = fitted_blocks(n_samples, [round(KERNEL_S * rate_hz)] * 4, POOLS)
    return nn.Sequential(
        TemporalSpatial(n_channels, 25, kernels[0]),  # 25 × 391
        nn.BatchNorm2d(25),
        EluPool(pools[0]),  # 25 × 130
        nn.Dropout(dropout),
        TimeConv(25, 50, kernels[1]),  # 50 × 121
        nn.BatchNorm2d(50),
        EluPool(pools[1]),  # 50 × 40
        nn.Dropout(dropout),
        TimeConv(50, 100, kernels[2]),  # 100 × 31
        nn.BatchNorm2d(100),
        EluPool(pools[2]),  # 100 × 10
        nn.Dropout(dropout),
        TimeConv(100, FEATURES, kernels[3]),  # 200 × 1
        nn.BatchNorm2d(FEATURES),
        EluPool(pools[3]),
        nn.AvgPool2d((1, length)),  # a longer window than the paper's leaves more than one point
        nn.Flatten(),  # 200
    )


class AxisCnns(nn.Module):
    """With the dense layers that only pre-training uses."""

    def __init__(
        self, n_channels: int, n_samples: int, n_axes: int, rate_hz: float, dropout: float
    ) -> None:
        super().__init__()
        axes = range(n_axes)
        self.cnns = nn.ModuleList(axis_cnn(n_channels, n_samples, rate_hz, dropout) for _ in axes)
        self.dense = nn.ModuleList(nn.Linear(FEATURES, SIGNS) for _ in axes)

    def features(self, windows: Tensor) -> Tensor:
        return torch.stack([cnn(windows) for cnn in self.cnns], dim=1)  # 3 × 200

    def forward(self, windows: Tensor) -> Tensor:
        """Logits: windows × signs × axes."""
        features = self.features(windows).unbind(dim=1)
        return torch.stack([d(one) for d, one in zip(self.dense, features, strict=True)], dim=2)


class AcrossAxes(nn.Module):
    """The BiLSTM, whose steps are the axes, then the layers that regress each axis."""

    def __init__(
        self, n_features: int, n_hidden: int, n_dense: int, n_outputs: int, dropout: float
    ) -> None:
        super().__init__()
        self.onwards = PeepholeLstm(n_features, n_hidden)  # 3 × 300
        self.backwards = PeepholeLstm(n_features, n_hidden)  # 3 × 300
        self.regression = nn.Sequential(
            nn.Dropout(dropout),
            nn.Linear(2 * n_hidden, n_dense),  # 3 × 256
            nn.ReLU(),
            nn.Linear(n_dense, n_outputs),  # 3 × 400
        )

    def forward(self, features: Tensor) -> Tensor:
        both = self.onwards(features), self.backwards(features.flip(1)).flip(1)
        return self.regression(torch.cat(both, dim=2))  # from 3 × 600


class PeepholeLstm(nn.Module):
    """Equations 1 to 5, whose gates also see the cell. `nn.LSTM` has no such peepholes."""

    def __init__(self, n_inputs: int, n_hidden: int) -> None:
        super().__init__()
        self.from_input = nn.Linear(n_inputs, 4 * n_hidden)
        self.from_hidden = nn.Linear(n_hidden, 4 * n_hidden, bias=False)
        self.peepholes = nn.Parameter(torch.zeros(3, n_hidden))  # input, forget, output

    def forward(self, sequence: Tensor) -> Tensor:
        """Windows × steps × features."""
        hidden = cell = sequence.new_zeros(len(sequence), self.from_hidden.in_features)
        outputs: list[Tensor] = []
        for driven in self.from_input(sequence).unbind(dim=1):
            gates = driven + self.from_hidden(hidden) if outputs else driven  # it starts at zero
            admit, keep, fresh, show = gates.chunk(4, dim=1)
            admit = torch.sigmoid(admit + self.peepholes[0] * cell)
            keep = torch.sigmoid(keep + self.peepholes[1] * cell)
            cell = keep * cell + admit * fresh.tanh()
            hidden = torch.sigmoid(show + self.peepholes[2] * cell) * cell.tanh()
            outputs.append(hidden)
        return torch.stack(outputs, dim=1)


class Published(nn.Module):
    def __init__(self, axes: AxisCnns, n_samples: int, dropout: float) -> None:
        super().__init__()
        self.axes = axes
        self.across = AcrossAxes(FEATURES, HIDDEN, DENSE, n_samples, dropout)

    def forward(self, windows: Tensor) -> Tensor:
        """Velocities: windows × axes × samples."""
        return self.across(self.axes.features(windows))
