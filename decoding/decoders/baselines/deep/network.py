"""DeepConvNet (Schirrmeister et al. 2017), with its kernels kept in seconds."""

from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.layers import TemporalSpatial, TimeConv, fitted_blocks

KERNEL_S = 0.04  # 10 samples at 250 Hz
POOL = 3


class DeepConvNet(nn.Module):
    """Four blocks, each with twice the filters of the one before, then a dense layer.

    Shapes are for 21 channels and a 3 s window at 100 Hz.
    """

    def __init__(
        self,
        n_channels: int,
        n_outputs: int,
        n_samples: int,
        rate_hz: float,
        n_filters: int = 25,
        dropout: float = 0.5,
    ) -> None:
        super().__init__()
        kernel = round(KERNEL_S * rate_hz)
        kernels, pools, length = fitted_blocks(n_samples, [kernel] * 4, [POOL] * 4)
        self.filters = TemporalSpatial(n_channels, n_filters, kernels[0])  # 25 × 297
        self.blocks = nn.Sequential(
            nn.BatchNorm2d(n_filters),
            EluMaxPool(pools[0]),  # 25 × 99
            nn.Dropout(dropout),
            TimeConv(n_filters, 2 * n_filters, kernels[1]),  # 50 × 96
            nn.BatchNorm2d(2 * n_filters),
            EluMaxPool(pools[1]),  # 50 × 32
            nn.Dropout(dropout),
            TimeConv(2 * n_filters, 4 * n_filters, kernels[2]),  # 100 × 29
            nn.BatchNorm2d(4 * n_filters),
            EluMaxPool(pools[2]),  # 100 × 9
            nn.Dropout(dropout),
            TimeConv(4 * n_filters, 8 * n_filters, kernels[3]),  # 200 × 6
            nn.BatchNorm2d(8 * n_filters),
            EluMaxPool(pools[3]),  # 200 × 2
            nn.Flatten(),  # 400
        )
        self.dense = nn.Linear(8 * n_filters * length, n_outputs)

    def forward(self, windows: Tensor) -> Tensor:
        """Windows × channels × samples to windows × outputs."""
        return self.dense(self.blocks(self.filters(windows)))


class EluMaxPool(nn.Module):
    def __init__(self, pool: int) -> None:
        super().__init__()
        self.pool = (1, pool)

    def forward(self, maps: Tensor) -> Tensor:
        return functional.max_pool2d(functional.elu(maps), self.pool)
