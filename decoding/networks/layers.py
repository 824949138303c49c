"""Layers that several networks share. Maps are windows × filters × 1 × samples."""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional


class TemporalSpatial(nn.Module):
    """Temporal filters, then spatial ones over them all, from windows × channels × samples.

    Neither has a bias, since a batch norm follows and would take it away.
    """

    def __init__(self, n_channels: int, n_filters: int, kernel: int) -> None:
        super().__init__()
        self.temporal = nn.Conv2d(1, n_filters, (1, kernel), bias=False)
        self.spatial = nn.Conv2d(n_filters, n_filters, (n_channels, 1), bias=False)

    def forward(self, windows: Tensor) -> Tensor:
        return self.spatial(self.temporal(windows[:, None]))


class TimeConv(nn.Conv2d):
    def __init__(self, n_inputs: int, n_filters: int, kernel: int) -> None:
        super().__init__(n_inputs, n_filters, (1, kernel), bias=False)


class EluPool(nn.Module):
    """An ELU, then the mean of each few samples."""

    def __init__(self, pool: int) -> None:
        super().__init__()
        self.pool = pool

    def forward(self, maps: Tensor) -> Tensor:
        return functional.avg_pool2d(functional.elu(maps), (1, self.pool))


def fitted_blocks(
    length: int, kernels: Sequence[int], pools: Sequence[int]
) -> tuple[list[int], list[int], int]:
    """Each block's kernel and pool, cut down where the signal is too short, and the length left."""
    kernels, pools = list(kernels), list(pools)
    for at in range(len(kernels)):
        kernels[at] = min(kernels[at], length)
        pools[at] = min(pools[at], length - kernels[at] + 1)
        length = (length - kernels[at] + 1) // pools[at]
    return kernels, pools, length
