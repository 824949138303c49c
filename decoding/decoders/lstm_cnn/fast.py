"""The fast form of the published LSTM-CNN's convolution and pool."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from decoding.decoders.lstm_cnn.network import ConvPool
from decoding.networks.convolution import overlap_added, patches_of

CACHED_VALUES = 1 << 18  # about what a core's own cache holds


class FastConvPool(ConvPool):
    def forward(self, images: Tensor) -> Tensor:
        """With the rows under a kernel side by side as its inputs, it slides along time alone."""
        if not images.is_cpu:
            return super().forward(images)
        padded, height = self.pad(images).permute(0, 2, 3, 1), images.shape[2]
        rows = [padded[:, at : at + height] for at in range(self.conv.kernel_size[0])]
        kernels = self.conv.weight.permute(0, 3, 2, 1).flatten(2)
        return correlate_and_pool(torch.cat(rows, dim=3), kernels, self.pool).permute(0, 3, 1, 2)


FORMS = (FastConvPool,)


def correlate_and_pool(planes: Tensor, kernels: Tensor, pool: tuple[int, int]) -> Tensor:
    """For windows × height × samples × inputs: `correlate` along each row, then a max pool."""
    pooled: Tensor = _Pooled.apply(planes.contiguous(), kernels, pool)
    return pooled


class _Pooled(torch.autograd.Function):
    """A few windows at a time, so that the maps before the pool never leave the cache."""

    @staticmethod
    def forward(ctx: Any, planes: Tensor, kernels: Tensor, pool: tuple[int, int]) -> Tensor:
        (_, height, length, _), (n_filters, taps, _) = planes.shape, kernels.shape
        ctx.at_once = max(CACHED_VALUES // (height * length * kernels[0].numel()), 1)
        weights, pooled, ctx.winners = kernels.flatten(1).T.contiguous(), [], []
        for some in planes.split(ctx.at_once):
            maps = patches_of(some.flatten(0, 1), taps) @ weights
            maps = maps.view(len(some), height, -1, n_filters).permute(0, 3, 1, 2)
            highest, winners = functional.max_pool2d(maps, pool, return_indices=True)
            pooled.append(highest.permute(0, 2, 3, 1))
            ctx.winners.append(winners.permute(0, 2, 3, 1).flatten(1, 2))
        ctx.save_for_backward(planes, kernels)
        return torch.cat(pooled)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, Tensor, None]:
        planes, kernels = ctx.saved_tensors
        taps, weights = kernels.shape[1], kernels.flatten(1)
        for_weights, for_planes = torch.zeros_like(weights), []
        parts = planes.split(ctx.at_once), gradient.flatten(1, 2).split(ctx.at_once), ctx.winners
        for some, flowing, winners in zip(*parts, strict=True):
            patches = patches_of(some.flatten(0, 1), taps).view(len(some), -1, weights.shape[1])
            # Only each pool's winner has a gradient, so only its patch is added up.
            firsts = torch.arange(len(some), device=some.device)[:, None, None] * patches.shape[1]
            for_weights += functional.embedding_bag(
                (winners + firsts).flatten(0, 1).T.contiguous(),
                patches.flatten(0, 1),
                mode="sum",
                per_sample_weights=flowing.flatten(0, 1).T.contiguous(),
            )
            if ctx.needs_input_grad[0]:
                spread = flowing.new_zeros(*patches.shape[:2], len(weights))
                back = spread.scatter_(1, winners, flowing) @ weights
                rows = back.view(len(some) * some.shape[1], -1, weights.shape[1])
                for_planes.append(overlap_added(rows, taps).view_as(some))
        return torch.cat(for_planes) if for_planes else None, for_weights.view_as(kernels), None
