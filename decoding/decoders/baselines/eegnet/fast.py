"""The fast forms of EEGNet and its layers."""

import torch
from torch import Tensor

from decoding.decoders.baselines.eegnet.network import EEGNet, MeanPool, Separable
from decoding.networks.fast import SHARED_FORMS


class FastEEGNet(EEGNet):
    def filtered(self, windows: Tensor, spatial_weight: Tensor) -> Tensor:
        """With no norm between them, the spatial filters can come first.

        That leaves 16 signals to filter in time, not 8 for each channel.
        """
        kernels = self.temporal.weight[:, 0, 0].repeat_interleave(self.depth, dim=0)
        return _correlate(_mixed(spatial_weight, windows), kernels)[:, :, None]


class FastSeparable(Separable):
    def forward(self, maps: Tensor) -> Tensor:
        filtered = _correlate(maps.squeeze(2), self.temporal.weight.flatten(1))
        return _mixed(self.mixing.weight, filtered).unsqueeze(2)


class FastMeanPool(MeanPool):
    def forward(self, maps: Tensor) -> Tensor:
        if spare := maps.shape[3] % self.pool:
            maps = maps[..., :-spare]
        return maps.unflatten(3, (-1, self.pool)) @ maps.new_full((self.pool,), 1 / self.pool)


FORMS = (*SHARED_FORMS, FastEEGNet, FastSeparable, FastMeanPool)


def _mixed(weight: Tensor, signals: Tensor) -> Tensor:
    # `@` would first copy the signals, transposed.
    return torch.bmm(weight.flatten(1).expand(len(signals), -1, -1), signals)


def _correlate(signals: Tensor, kernels: Tensor) -> Tensor:
    """Each signal with its own kernel, by FFT, padded so as to keep its length."""
    n_samples, taps = signals.shape[-1], kernels.shape[-1]
    size = -(-(n_samples + taps - 1) // 64) * 64
    spectrum = torch.fft.rfft(signals, size) * torch.fft.rfft(kernels.flip(-1), size)
    full: Tensor = torch.fft.irfft(spectrum, size)
    return full[..., taps // 2 : taps // 2 + n_samples]
