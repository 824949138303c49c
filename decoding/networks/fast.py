"""Fast forms of the shared layers. A fast form is a subclass that only replaces `forward`.

In memory the filters come last, where PyTorch's pools and norms are several times quicker.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.convolution import correlate
from decoding.networks.layers import EluPool, TemporalSpatial, TimeConv

Network = TypeVar("Network", bound=nn.Module)

DOUBLE_BITS = 53


class FastTemporalSpatial(TemporalSpatial):
    def forward(self, windows: Tensor) -> Tensor:
        """Nothing non-linear lies between the two filters, so they are one convolution.

        The large filters × channels × samples tensor is then never made.
        """
        kernels = self.temporal.weight.flatten(1).T @ self.spatial.weight.flatten(2)
        return _maps(correlate(windows.mT, kernels))


class FastTimeConv(TimeConv):
    def forward(self, maps: Tensor) -> Tensor:
        return _maps(correlate(_rows(maps), _rows(self.weight)))


class FastEluPool(EluPool):
    def forward(self, maps: Tensor) -> Tensor:
        return _maps(_EluPool.apply(_rows(maps), self.pool))


class _EluPool(torch.autograd.Function):
    """ELU(x) is max(x, 0) + s - 1, where s = exp(min(x, 0)) is also its slope."""

    @staticmethod
    def forward(ctx: Any, rows: Tensor, pool: int) -> Tensor:
        slopes = rows.clamp(max=0).mul_(math.log2(math.e)).exp2_()  # twice as quick as exp
        ctx.slopes, ctx.pool = slopes, pool
        raised = rows.clamp(min=0).add_(slopes)
        return _rows(functional.avg_pool2d(_maps(raised), (1, pool))).sub_(1)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:
        used, back = gradient.shape[1] * ctx.pool, torch.empty_like(ctx.slopes)
        slopes, into = (one[:, :used].unflatten(1, (-1, ctx.pool)) for one in (ctx.slopes, back))
        torch.mul(slopes, gradient[:, :, None] / ctx.pool, out=into)
        back[:, used:] = 0
        return back, None


class FastDropout(nn.Dropout):
    """Draws the bits that PyTorch's own would, and compares them all at once: 3 times quicker."""

    def forward(self, values: Tensor) -> Tensor:
        if not (self.training and 0 < self.p < 1 and values.is_cpu):
            return super().forward(values)
        draws = torch.empty_like(values, dtype=torch.int64).random_()
        kept = draws.bitwise_and_(2**DOUBLE_BITS - 1).lt_(math.ceil((1 - self.p) * 2**DOUBLE_BITS))
        return values * kept.to(values.dtype).div_(1 - self.p)


SHARED_FORMS = (FastTemporalSpatial, FastTimeConv, FastEluPool, FastDropout)


def accelerated(network: Network, forms: Sequence[type[nn.Module]] = SHARED_FORMS) -> Network:
    """The same network, with each layer that has one of these fast forms turned into it.

    The weights and their names stay, so either form loads what the other stored.
    """
    by_plain_form = {form.__base__: form for form in forms}
    for layer in network.modules():
        layer.__class__ = by_plain_form.get(type(layer), type(layer))
        if isinstance(layer, FastTimeConv):
            layer.weight.data = layer.weight.data.contiguous(memory_format=torch.channels_last)
    return network


def _rows(maps: Tensor) -> Tensor:
    return maps.permute(0, 2, 3, 1).squeeze(1)


def _maps(rows: Tensor) -> Tensor:
    return rows.unsqueeze(1).permute(0, 3, 1, 2)
