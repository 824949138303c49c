"""EEGNet-8,2 (Lawhern et al. 2018), with its temporal kernel kept in seconds."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.layers import Dropout

KERNEL_S = 0.5
SEPARABLE_KERNEL = 16
SPATIAL_NORM, CLASSIFIER_NORM = 1.0, 0.25  # the longest that a row of weights may be


class EEGNet(nn.Module):
    """Shapes are for 21 channels and a 3 s window at 100 Hz.

    The paper has a batch norm between the first two filters. The next one undoes whatever scale
    and shift it gives, so it is left out, and the two filters can then change places.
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
        n_maps = n_filters * depth
        self._depth, self._output_norm = depth, output_norm
        self.temporal = nn.Conv2d(1, n_filters, (1, round(KERNEL_S * rate_hz)), bias=False)
        self.spatial = nn.Conv2d(n_filters, n_maps, (n_channels, 1), groups=n_filters, bias=False)
        last_pool = min(8, n_samples // 4)
        self.blocks = nn.Sequential(
            nn.BatchNorm2d(n_maps),  # 16 × 300
            nn.ELU(inplace=True),
            MeanPool(4),  # 16 × 75
            Dropout(dropout),
            Separable(n_maps),
            nn.BatchNorm2d(n_maps),
            nn.ELU(inplace=True),
            MeanPool(last_pool),  # 16 × 9
            Dropout(dropout),
            nn.Flatten(),
        )
        self.dense = nn.Linear(n_maps * (n_samples // 4 // last_pool), n_outputs)

    def forward(self, windows: Tensor) -> Tensor:
        """Windows × channels × samples to windows × outputs."""
        # Spatial first leaves 16 signals to filter in time, not 8 for each channel.
        mixed = _mixed(self._spatial_weight(), windows)
        kernels = self.temporal.weight[:, 0, 0].repeat_interleave(self._depth, dim=0)
        return self._finish(_correlate(mixed, kernels)[:, :, None])

    def plain_forward(self, windows: Tensor) -> Tensor:
        """The same in training, layer by layer as published, with the first batch norm."""
        bands = self.temporal(functional.pad(windows[:, None], _same(self.temporal.kernel_size[1])))
        normed = functional.batch_norm(bands, None, None, training=True)
        weight = self._spatial_weight()
        return self._finish(functional.conv2d(normed, weight, groups=self.spatial.groups))

    def _spatial_weight(self) -> Tensor:
        return self.spatial.weight.renorm(2, 0, SPATIAL_NORM)

    def _finish(self, filtered: Tensor) -> Tensor:
        weight: Tensor = self.dense.weight
        if self._output_norm:
            weight = weight.renorm(2, 0, self._output_norm)
        return functional.linear(self.blocks(filtered), weight, self.dense.bias)


class Separable(nn.Module):
    """A temporal filter for each map, and then their mixtures."""

    def __init__(self, n_maps: int) -> None:
        super().__init__()
        self.temporal = nn.Conv2d(n_maps, n_maps, (1, SEPARABLE_KERNEL), groups=n_maps, bias=False)
        self.mixing = nn.Conv2d(n_maps, n_maps, 1, bias=False)

    def plain_forward(self, maps: Tensor) -> Tensor:
        return self.mixing(self.temporal(functional.pad(maps, _same(SEPARABLE_KERNEL))))

    def forward(self, maps: Tensor) -> Tensor:
        filtered = _correlate(maps.squeeze(2), self.temporal.weight.flatten(1))
        return _mixed(self.mixing.weight, filtered).unsqueeze(2)


class MeanPool(nn.Module):
    def __init__(self, pool: int) -> None:
        super().__init__()
        self._pool = pool

    def plain_forward(self, maps: Tensor) -> Tensor:
        return functional.avg_pool2d(maps, (1, self._pool))

    def forward(self, maps: Tensor) -> Tensor:
        if spare := maps.shape[3] % self._pool:
            maps = maps[..., :-spare]
        return maps.unflatten(3, (-1, self._pool)) @ maps.new_full((self._pool,), 1 / self._pool)


def _mixed(weight: Tensor, signals: Tensor) -> Tensor:
    # `@` would first copy the signals, transposed.
    return torch.bmm(weight.flatten(1).expand(len(signals), -1, -1), signals)


def _same(kernel: int) -> tuple[int, int]:
    """The zeros before and after a signal that keep its length."""
    return (kernel - 1) // 2, kernel // 2


def _correlate(signals: Tensor, kernels: Tensor) -> Tensor:
    """Each signal with its own kernel, by FFT, as a convolution layer with `_same` padding."""
    n_samples, taps = signals.shape[-1], kernels.shape[-1]
    size = -(-(n_samples + taps - 1) // 64) * 64
    spectrum = torch.fft.rfft(signals, size) * torch.fft.rfft(kernels.flip(-1), size)
    full: Tensor = torch.fft.irfft(spectrum, size)
    return full[..., taps // 2 : taps // 2 + n_samples]
