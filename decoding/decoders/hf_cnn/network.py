"""HF-CNN (Jeong et al. 2020): CNN I tells rest from movement, and CNN II which movement."""

from torch import Tensor, nn

from decoding.networks.layers import EluPool, TemporalSpatial, TimeConv, fitted_blocks

KERNEL_S = 0.25  # 25 samples at 100 Hz
KERNEL, POOL = 4, 3  # the kernel is CNN II's


class HierarchicalFlow(nn.Module):
    """Two heads on shared maps. Each gives logits: windows × its answers × crops."""

    def __init__(self, shared: nn.Module, cnn_1: nn.Module, cnn_2: nn.Module) -> None:
        super().__init__()
        self.shared = shared  # CNN I's convolutions
        self.cnn_1 = cnn_1  # rest or movement
        self.cnn_2 = cnn_2  # which movement

    def forward(self, windows: Tensor) -> tuple[Tensor, Tensor]:
        maps = self.shared(windows)
        return self.cnn_1(maps), self.cnn_2(maps)


def published(
    n_channels: int, n_samples: int, rate_hz: float, n_movements: int, dropout: float
) -> HierarchicalFlow:
    """The paper's figure 4. Shapes are for its 20 channels, 300 samples and two movements."""
    (kernel,), (pool,), length = fitted_blocks(n_samples, [round(KERNEL_S * rate_hz)], [POOL])
    shared = nn.Sequential(
        TemporalSpatial(n_channels, 25, kernel),  # 25 × 276
        nn.BatchNorm2d(25),
        EluPool(pool),  # 25 × 92
    )
    cnn_1 = nn.Sequential(
        nn.Dropout(dropout),
        nn.Flatten(),  # 2300
        nn.Linear(25 * length, 2),
        nn.Unflatten(1, (2, 1)),  # 2 × 1 crop
    )
    kernels, pools, length = fitted_blocks(length, [KERNEL] * 3, [POOL] * 3)
    cnn_2 = nn.Sequential(
        nn.Dropout(dropout),
        TimeConv(25, 50, kernels[0]),  # 50 × 89
        nn.BatchNorm2d(50),
        EluPool(pools[0]),  # 50 × 29
        nn.Dropout(dropout),
        TimeConv(50, 100, kernels[1]),  # 100 × 26
        nn.BatchNorm2d(100),
        EluPool(pools[1]),  # 100 × 8
        nn.Dropout(dropout),
        TimeConv(100, 200, kernels[2]),  # 200 × 5
        nn.BatchNorm2d(200),
        EluPool(pools[2]),  # 200 × 1
        nn.Flatten(),
        nn.Linear(200 * length, n_movements),
        nn.Unflatten(1, (n_movements, 1)),  # 2 × 1 crop
    )
    return HierarchicalFlow(shared, cnn_1, cnn_2)
