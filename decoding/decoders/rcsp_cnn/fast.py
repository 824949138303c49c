"""A trained, thin `ResidualCnn` in NumPy: at its size PyTorch's calls cost more than its sums.

It is kept for a measured reason. With the PyTorch module in its place, `bench step` takes 2.3 ms
for `rcsp-cnn` instead of 0.9 ms, and 5.1 ms for `hybrid` instead of 3.6 ms (CPU time, one thread).

Maps are samples × filters × rows, where a row is one signal of one window. The samples under a
kernel are then one matrix as they lie in memory, and nothing need be gathered.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from torch import Tensor

from decoding.decoders.rcsp_cnn.network import LAST_POOL, ResidualCnn

Maps = NDArray[np.float32]


class LiveResidualCnn:
    def __init__(self, network: ResidualCnn) -> None:
        first, *blocks, last, _ = network.features
        self._layers: list[Callable[[Maps], Maps]]
        self._layers = [_Pooled(first), *map(_Block, blocks), _Pooled(last)]
        self._timeless = network.timeless
        self._weight, self._bias = map(_array, network.output.parameters())

    def __call__(self, signals: Maps) -> Maps:
        """Windows × signals × samples to logits."""
        maps = signals.reshape(-1, 1, signals.shape[-1]).T
        with np.errstate(over="ignore", invalid="ignore"):  # no number, and so no command
            for layer in self._layers:
                maps = layer(maps)
            pool = len(maps) if self._timeless else LAST_POOL
            means = np.array(
                [maps[at : at + pool].mean(axis=0) for at in range(0, len(maps), pool)]
            )
            return means.T.reshape(len(signals), -1) @ self._weight.T + self._bias


class _Pooled:
    """Convolution, pool, batch norm and ReLU. One product gives all that a pool chooses from."""

    def __init__(self, layers: Any) -> None:
        _, conv, pool, norm, _ = layers
        self.pool: int = getattr(pool, "kernel_size", (1, 1))[1]
        kernels = _array(conv.weight)[:, :, 0].swapaxes(1, 2)
        n_filters, taps, n_inputs = kernels.shape
        shifted = np.zeros((self.pool, n_filters, taps + self.pool - 1, n_inputs), kernels.dtype)
        for at in range(self.pool):
            shifted[at, :, at : at + taps] = kernels
        self._kernels, self._taps = shifted.reshape(self.pool * n_filters, -1), taps
        scale = norm.weight * (norm.running_var + norm.eps).rsqrt()
        self._scale = _array(scale)[:, None]
        self._shift = _array(norm.bias - scale * norm.running_mean)[:, None]

    def __call__(self, maps: Maps) -> Maps:
        length, n_inputs, n_rows = maps.shape
        count, before = -(-length // self.pool), (self._taps - 1) // 2
        padded = np.zeros((count * self.pool + self._taps - 1, n_inputs, n_rows), maps.dtype)
        padded[before : before + length] = maps
        step, *within = padded.strides
        shape = count, self._kernels.shape[1], n_rows
        spans: Maps = np.ndarray(shape, padded.dtype, padded, 0, (self.pool * step, *within))
        filtered = (self._kernels @ spans).reshape(count, self.pool, -1)
        filtered[-1, length - (count - 1) * self.pool :] = -np.inf  # beyond the signal's end
        pooled: Maps = filtered.max(axis=1).reshape(count, -1, n_rows)
        pooled *= self._scale
        pooled += self._shift
        return np.maximum(pooled, 0, out=pooled)


class _Block:
    def __init__(self, block: Any) -> None:
        pooled, widen = block.main
        self._pooled = _Pooled(pooled)
        self._widen, self._bias = _array(widen.weight)[..., 0, 0], _array(widen.bias)[:, None]
        self._shortcut = _array(block.shortcut.weight)[..., 0, 0]

    def __call__(self, maps: Maps) -> Maps:
        joined = self._widen @ self._pooled(maps)
        joined += self._shortcut @ maps[:: self._pooled.pool]
        joined += self._bias
        return np.maximum(joined, 0, out=joined)


def _array(tensor: Tensor) -> Maps:
    return tensor.detach().numpy()
