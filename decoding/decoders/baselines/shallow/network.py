"""ShallowConvNet (Schirrmeister et al. 2017), with its sizes kept in seconds."""

from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.layers import TemporalSpatial

KERNEL_S, POOL_S, STRIDE_S = 0.1, 0.3, 0.06  # 25, 75 and 15 samples at 250 Hz


class ShallowConvNet(nn.Module):
    """The classifier is one crop wide and slides along the window, so crops share their work.

    Shapes are for 21 channels, a 3 s window at 100 Hz, crops of 1.5 s and two classes.
    """

    def __init__(
        self,
        n_channels: int,
        n_outputs: int,
        crop_samples: int,
        rate_hz: float,
        n_filters: int = 40,
        dropout: float = 0.5,
    ) -> None:
        super().__init__()
        kernel, pool, stride = (round(s * rate_hz) for s in (KERNEL_S, POOL_S, STRIDE_S))
        crop_width = max(1, (crop_samples - kernel + 1 - pool) // stride + 1)
        self.filters = TemporalSpatial(n_channels, n_filters, kernel)  # 40 × 1 × 291
        self.norm = nn.BatchNorm2d(n_filters)
        self.power = MeanSquare(pool, stride)  # 40 × 1 × 44, then the logarithm
        self.dropout = nn.Dropout(dropout)
        self.classifier = nn.Conv2d(n_filters, n_outputs, (1, crop_width))  # 2 × 1 × 26 crops

    def forward(self, windows: Tensor) -> Tensor:
        """Windows × channels × samples to windows × outputs × crops."""
        log_power = self.power(self.norm(self.filters(windows))).clamp(min=1e-6).log()
        return self.classifier(self.dropout(log_power))[:, :, 0]


class MeanSquare(nn.Module):
    def __init__(self, pool: int, stride: int) -> None:
        super().__init__()
        self.pool, self.stride = pool, stride

    def forward(self, maps: Tensor) -> Tensor:
        return functional.avg_pool2d(maps.square(), (1, self.pool), (1, self.stride))
