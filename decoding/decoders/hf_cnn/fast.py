"""The fast forms of HF-CNN's layers."""

import torch
from torch import Tensor

from decoding.decoders.hf_cnn.small_network import LogPower
from decoding.networks.fast import SHARED_FORMS


class FastLogPower(LogPower):
    def bands(self, windows: Tensor) -> Tensor:
        taps, n_samples = self.temporal.shape[1], windows.shape[2]
        spectra = torch.fft.rfft(windows)[:, None]
        gains = torch.fft.rfft(self.temporal.flip(1), n_samples)[:, None]
        # The FFT's convolution wraps around, but only into the first taps, which are dropped.
        return torch.fft.irfft(spectra * gains, n_samples)[..., taps - 1 :]


FORMS = (*SHARED_FORMS, FastLogPower)
