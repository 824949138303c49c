"""DeepConvNet (Schirrmeister et al. 2017), with its kernels kept in seconds."""

from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.layers import Dropout, TemporalSpatial, TimeConv, fitted_block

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
        taps = round(KERNEL_S * rate_hz)
        kernel, pool, length = fitted_block(n_samples, taps, POOL)
        self.filters = TemporalSpatial(n_channels, n_filters, kernel)  # 25 × 297
        layers = [nn.BatchNorm2d(n_filters), EluMaxPool(pool)]  # 25 × 99
        for before in (n_filters, 2 * n_filters, 4 * n_filters):  # 50 × 32, 100 × 9, 200 × 2
            kernel, pool, length = fitted_block(length, taps, POOL)
            layers += [Dropout(dropout), TimeConv(before, 2 * before, kernel)]
            layers += [nn.BatchNorm2d(2 * before), EluMaxPool(pool)]
        self.blocks = nn.Sequential(*layers, nn.Flatten())
        self.dense = nn.Linear(8 * n_filters * length, n_outputs)

    def forward(self, windows: Tensor) -> Tensor:
        """Windows × channels × samples to windows × outputs."""
        outputs: Tensor = self.dense(self.blocks(self.filters(windows)))
        return outputs


class EluMaxPool(nn.Module):
    def __init__(self, pool: int) -> None:
        super().__init__()
        self._pool = (1, pool)

    def plain_forward(self, maps: Tensor) -> Tensor:
        return functional.max_pool2d(functional.elu(maps), self._pool)

    def forward(self, maps: Tensor) -> Tensor:
        """An ELU never falls, so pooling first gives the same for a third of the work."""
        return functional.elu(functional.max_pool2d(maps, self._pool), inplace=True)
