"""Convolutions along time as matrix products, which a CPU runs nearer to its peak.

Rows are windows × samples × inputs, and kernels are filters × taps × inputs.
"""

import math
from functools import lru_cache
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

# With fewer taps, or fewer outputs for each filter, the transforms cost more than they save.
SPECTRAL_TAPS, SPECTRAL_OUTPUTS = 8, 400


def correlate(rows: Tensor, kernels: Tensor) -> Tensor:
    """Windows × places × filters, at each place where the whole kernel fits."""
    taps = kernels.shape[1]
    if taps >= SPECTRAL_TAPS and len(rows) * (rows.shape[1] - taps + 1) >= SPECTRAL_OUTPUTS:
        return by_spectra(rows, kernels)
    return by_patches(rows, kernels)


def by_patches(rows: Tensor, kernels: Tensor) -> Tensor:
    return functional.linear(_Patches.apply(rows, kernels.shape[1]), kernels.flatten(1))


def patches_of(rows: Tensor, taps: int) -> Tensor:
    return rows.unfold(1, taps, 1).mT.contiguous().flatten(2)


def overlap_added(patches: Tensor, taps: int) -> Tensor:
    """The gradient of `patches_of`. PyTorch's own visits one value at a time."""
    count, places, width = patches.shape
    rows = patches.new_zeros(count, places + taps - 1, width // taps)
    for at, part in enumerate(patches.chunk(taps, dim=2)):
        rows[:, at : at + places].add_(part)
    return rows


class _Patches(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, rows: Tensor, taps: int) -> Tensor:
        ctx.taps = taps
        return patches_of(rows.contiguous(), taps)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:
        return overlap_added(gradient, ctx.taps), None


def by_spectra(rows: Tensor, kernels: Tensor) -> Tensor:
    """Overlap-save: in a block's spectrum, all the taps are one complex product for each bin."""
    (count, length, n_inputs), (n_filters, taps, _) = rows.shape, kernels.shape
    places = length - taps + 1
    n_blocks = max(round(places / (2 * taps + 4)), 1)
    hop = -(-places // n_blocks)
    size = hop + taps - 1
    to_bins, to_gains, to_samples = _fourier(size, taps, rows.dtype, rows.device)
    padded = functional.pad(rows.permute(1, 2, 0), (0, 0, 0, 0, 0, n_blocks * hop - places))
    blocks = _Blocks.apply(padded, size, hop)  # samples × inputs × blocks × windows
    spectra = (to_bins @ blocks.flatten(1)).view(-1, 2 * n_inputs, n_blocks * count)
    gains = (to_gains @ kernels.transpose(0, 1).flatten(1)).view(-1, 2, 2, n_filters, n_inputs)
    products = gains.transpose(2, 3).reshape(-1, 2 * n_filters, 2 * n_inputs) @ spectra
    filtered = (to_samples @ products.view(len(to_bins), -1)).view(hop, n_filters, n_blocks, count)
    return filtered.permute(3, 2, 0, 1).reshape(count, -1, n_filters)[:, :places].contiguous()


class _Blocks(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, series: Tensor, size: int, hop: int) -> Tensor:
        ctx.shape, ctx.hop = series.shape, hop
        return series.contiguous().unfold(0, size, hop).permute(3, 1, 0, 2).contiguous()

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        series = gradient.new_zeros(ctx.shape)
        for at, block in enumerate(gradient.unbind(dim=2)):
            series[at * ctx.hop :][: len(block)].add_(block)
        return series, None, None


@lru_cache(maxsize=64)
@torch.inference_mode(False)  # or training could not use what a live window left here
def _fourier(
    size: int, taps: int, dtype: torch.dtype, device: torch.device
) -> tuple[Tensor, Tensor, Tensor]:
    """Real matrices: a block to its bins, a kernel to a 2 × 2 gain for each, and bins back."""
    bins, times = (torch.arange(count, dtype=torch.float64) for count in (size // 2 + 1, size))
    angles = 2 * math.pi / size * bins[:, None] * times
    cos, sin = angles.cos(), angles.sin()
    to_bins = torch.stack([cos, -sin], dim=1)
    to_gains = torch.stack([cos, -sin, sin, cos], dim=1)[..., :taps]
    # A bin stands for its negative frequency as well, unless the two are the same.
    shares = (2 - (2 * bins % size == 0).double()) / size
    to_samples = (to_bins * shares[:, None, None])[..., : size - taps + 1]
    first, second, third = (
        one.flatten(0, 1).to(device, dtype) for one in (to_bins, to_gains, to_samples)
    )
    return first, second, third.T.contiguous()
