"""HF-CNN's default recipe: the paper's flow, small enough for a short calibration."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.decoders.hf_cnn.network import KERNEL, KERNEL_S, HierarchicalFlow
from decoding.networks.layers import fitted_blocks

POWER_STEP_S, POWER_STEPS = 0.1, 5  # power is taken over 0.5 s, every 0.1 s
POWER_FLOOR = 1e-2  # far under an aligned channel's; it keeps a flat one finite
# Adam's steps have one size, so filters that start this large change slowly beside the heads.
FILTER_SIZE = 5.0


def on_log_power(
    n_channels: int,
    n_samples: int,
    rate_hz: float,
    n_movements: int,
    dropout: float,
    bands_hz: list[tuple[float, float]],
    width: int = 16,
) -> HierarchicalFlow:
    """Both heads slide along the window.

    Shapes are for 21 channels, 300 samples, two bands and two movements.
    """
    power = LogPower(n_channels, n_samples, rate_hz, bands_hz)  # 42 × 23
    n_maps = power.n_maps
    kernels, _, length = fitted_blocks(power.length, [KERNEL] * 3, [1] * 3)
    shared = nn.Sequential(power, nn.BatchNorm1d(n_maps, affine=False))
    cnn_2 = nn.Sequential(
        nn.Dropout(dropout),
        _averaging_at_first(n_maps, width, kernels[0]),  # 16 × 20
        nn.ELU(),
        _averaging_at_first(width, width, kernels[1]),  # 16 × 17
        nn.ELU(),
        _averaging_at_first(width, width, kernels[2]),  # 16 × 14
        nn.ELU(),
        _undecided(width, [1] * n_movements),  # 2 × 14 crops
    )
    cnn_1 = nn.Sequential(
        nn.Dropout(dropout),
        nn.AvgPool1d(power.length - length + 1, stride=1),  # 42 × 14
        _undecided(n_maps, [1, n_movements]),  # 2 × 14 crops
    )
    return HierarchicalFlow(shared, cnn_1, cnn_2)


def _averaging_at_first(before: int, after: int, kernel: int) -> nn.Conv1d:
    """With equal taps: a crop can start anywhere, so no moment in it should count for more."""
    layer = nn.Conv1d(before, after, kernel)
    with torch.no_grad():
        layer.weight.copy_(nn.init.orthogonal_(torch.empty(after, before, 1)) / kernel)
    return layer


def _undecided(n_maps: int, n_classes: list[int]) -> nn.Conv1d:
    """A last layer that starts with every class equally likely, given how many each answer holds.

    A short training would not undo a random start.
    """
    layer = nn.Conv1d(n_maps, len(n_classes), 1)
    nn.init.zeros_(layer.weight)
    layer.bias = nn.Parameter(torch.tensor(n_classes).log())
    return layer


class LogPower(nn.Module):
    """Temporal filters, spatial filters for each of them, and the logarithm of their power.

    Both are trained. They start as band-passes and as single channels, so that the maps are band
    powers before the first step, and a few trials need only adjust them.
    """

    def __init__(
        self, n_channels: int, n_samples: int, rate_hz: float, bands_hz: list[tuple[float, float]]
    ) -> None:
        super().__init__()
        (kernel,), (self._step,), steps = fitted_blocks(
            n_samples, [round(KERNEL_S * rate_hz)], [round(POWER_STEP_S * rate_hz)]
        )
        (self._span,), _, self.length = fitted_blocks(steps, [POWER_STEPS], [1])
        self._kept = steps * self._step
        self.n_maps = len(bands_hz) * n_channels
        self.temporal = nn.Parameter(FILTER_SIZE * _band_passes(bands_hz, kernel, rate_hz))
        self.spatial = nn.Parameter(FILTER_SIZE * torch.eye(n_channels).repeat(len(bands_hz), 1, 1))

    def forward(self, windows: Tensor) -> Tensor:
        filtered = (self.spatial @ self.bands(windows)[..., -self._kept :]).flatten(
            1, 2
        )  # 42 × 270
        steps = (filtered * filtered).unflatten(2, (-1, self._step)).mean(dim=3)  # 42 × 27
        return (steps.unfold(2, self._span, 1).mean(dim=3) + POWER_FLOOR).log()  # 42 × 23

    def bands(self, windows: Tensor) -> Tensor:
        return functional.conv2d(windows[:, None], self.temporal[:, None, None])  # 2 × 21 × 276


def _band_passes(bands_hz: list[tuple[float, float]], taps: int, rate_hz: float) -> Tensor:
    """Windowed sincs of unit length: bands × taps."""
    times_s = (torch.arange(taps) - (taps - 1) / 2) / rate_hz
    edges_hz = torch.tensor(bands_hz)[..., None]
    low_passes = edges_hz * torch.sinc(2 * edges_hz * times_s)
    kernels = (low_passes[:, 1] - low_passes[:, 0]) * torch.hamming_window(taps, periodic=False)
    return functional.normalize(kernels, dim=1)
