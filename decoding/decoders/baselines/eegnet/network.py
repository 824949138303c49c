"""EEGNet-8,2 (Lawhern et al. 2018), with its temporal kernel kept in seconds."""

from torch import Tensor, nn
from torch.nn import functional

KERNEL_S = 0.5
SEPARABLE_KERNEL = 16
SPATIAL_NORM, CLASSIFIER_NORM = 1.0, 0.25  # the longest that a row of weights may be


class EEGNet(nn.Module):
    """Shapes are for 21 channels and a 3 s window at 100 Hz.

    The second batch norm undoes whatever scale and shift the first gives. So the first stores
    nothing, and the fast form, which is the one that decodes, leaves it out.
    """

    def __init__(
        self,
        n_channels: int,
        n_outputs: int,
        n_samples: int,
        rate_hz: float,
        n_filters: int = 8,
        depth: int = 2,
        dropout: float = 0.5,
        output_norm: float | None = CLASSIFIER_NORM,
    ) -> None:
        super().__init__()
        n_maps, kernel = n_filters * depth, round(KERNEL_S * rate_hz)
        last_pool = min(8, n_samples // 4)
        self.depth, self.output_norm = depth, output_norm
        self.temporal = nn.Conv2d(1, n_filters, (1, kernel), bias=False)  # 8 × 21 × 300
        self.norm = nn.BatchNorm2d(n_filters, affine=False, track_running_stats=False)
        self.spatial = nn.Conv2d(n_filters, n_maps, (n_channels, 1), groups=n_filters, bias=False)
        self.blocks = nn.Sequential(  # from 16 × 1 × 300
            nn.BatchNorm2d(n_maps),
            nn.ELU(inplace=True),
            MeanPool(4),  # 16 × 1 × 75
            nn.Dropout(dropout),
            Separable(n_maps),  # 16 × 1 × 75
            nn.BatchNorm2d(n_maps),
            nn.ELU(inplace=True),
            MeanPool(last_pool),  # 16 × 1 × 9
            nn.Dropout(dropout),
            nn.Flatten(),  # 144
        )
        self.dense = nn.Linear(n_maps * (n_samples // 4 // last_pool), n_outputs)

    def forward(self, windows: Tensor) -> Tensor:
        """Windows × channels × samples to windows × outputs."""
        features = self.blocks(self.filtered(windows, _limited(self.spatial.weight, SPATIAL_NORM)))
        weight = _limited(self.dense.weight, self.output_norm)
        return functional.linear(features, weight, self.dense.bias)

    def filtered(self, windows: Tensor, spatial_weight: Tensor) -> Tensor:
        """The temporal filters, the first batch norm, and the depthwise spatial filters."""
        bands = self.norm(self.temporal(_padded(windows[:, None], self.temporal.kernel_size[1])))
        return functional.conv2d(bands, spatial_weight, groups=self.spatial.groups)


class Separable(nn.Module):
    """A temporal filter for each map, and then their mixtures."""

    def __init__(self, n_maps: int) -> None:
        super().__init__()
        self.temporal = nn.Conv2d(n_maps, n_maps, (1, SEPARABLE_KERNEL), groups=n_maps, bias=False)
        self.mixing = nn.Conv2d(n_maps, n_maps, 1, bias=False)

    def forward(self, maps: Tensor) -> Tensor:
        return self.mixing(self.temporal(_padded(maps, SEPARABLE_KERNEL)))


class MeanPool(nn.AvgPool2d):
    def __init__(self, pool: int) -> None:
        super().__init__((1, pool))
        self.pool = pool


def _limited(weight: Tensor, norm: float | None) -> Tensor:
    """The paper's max-norm constraint."""
    return weight.renorm(2, 0, norm) if norm else weight


def _padded(maps: Tensor, kernel: int) -> Tensor:
    """With the zeros that keep the length through a convolution."""
    return functional.pad(maps, ((kernel - 1) // 2, kernel // 2))
