"""HF-CNN (Jeong et al. 2020): CNN I tells rest from movement, and CNN II which movement."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.networks.layers import Dropout, EluPool, TemporalSpatial, TimeConv, fitted_block

KERNEL_S = 0.25  # 25 samples at 100 Hz
POWER_STEP_S, POWER_STEPS = 0.1, 5  # power is taken over 0.5 s, every 0.1 s
POWER_FLOOR = 1e-2  # far under an aligned channel's; it keeps a flat one finite
# Adam's steps have one size, so filters that start this large change slowly beside the heads.
FILTER_SIZE = 5.0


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
    kernel, pool, length = fitted_block(n_samples, round(KERNEL_S * rate_hz), 3)
    shared = nn.Sequential(
        TemporalSpatial(n_channels, 25, kernel),  # 25 × 276
        nn.BatchNorm2d(25),
        EluPool(pool),  # 25 × 92
    )
    cnn_1 = nn.Sequential(Dropout(dropout), *_dense(25, length, 2))
    blocks: list[nn.Module] = []
    for before, after in ((25, 50), (50, 100), (100, 200)):  # 50 × 29, 100 × 8, 200 × 1
        kernel, pool, length = fitted_block(length, 4, 3)
        blocks += [
            Dropout(dropout),
            TimeConv(before, after, kernel),
            nn.BatchNorm2d(after),
            EluPool(pool),
        ]
    return HierarchicalFlow(
        shared, cnn_1, nn.Sequential(*blocks, *_dense(200, length, n_movements))
    )


def _dense(n_maps: int, length: int, n_answers: int) -> list[nn.Module]:
    """A fully connected layer, whose one crop is the whole window."""
    return [nn.Flatten(), nn.Linear(n_maps * length, n_answers), nn.Unflatten(1, (n_answers, 1))]


def on_log_power(
    n_channels: int,
    n_samples: int,
    rate_hz: float,
    n_movements: int,
    dropout: float,
    bands_hz: list[tuple[float, float]],
    width: int = 16,
) -> HierarchicalFlow:
    """The same flow, small enough for a short calibration. Both heads slide along the window.

    Shapes are for 21 channels, 300 samples, two bands and two movements.
    """
    power = LogPower(n_channels, n_samples, rate_hz, bands_hz)  # 42 × 23
    n_maps, length = power.n_maps, power.length
    shared = nn.Sequential(power, nn.BatchNorm1d(n_maps, affine=False))
    blocks: list[nn.Module] = [Dropout(dropout)]
    for before in (n_maps, width, width):  # 16 × 20, 16 × 17, 16 × 14
        kernel, _, length = fitted_block(length, 4, 1)
        blocks += [_averaging_at_first(before, width, kernel), nn.ELU()]
    cnn_2 = nn.Sequential(*blocks, _undecided(width, [1] * n_movements))  # 2 × 14 crops
    cnn_1 = nn.Sequential(
        Dropout(dropout),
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
        kernel, self._step, steps = fitted_block(
            n_samples, round(KERNEL_S * rate_hz), round(POWER_STEP_S * rate_hz)
        )
        self._span, _, self.length = fitted_block(steps, POWER_STEPS, 1)
        self._kept = steps * self._step
        self.n_maps = len(bands_hz) * n_channels
        self.temporal = nn.Parameter(FILTER_SIZE * _band_passes(bands_hz, kernel, rate_hz))
        self.spatial = nn.Parameter(FILTER_SIZE * torch.eye(n_channels).repeat(len(bands_hz), 1, 1))

    def forward(self, windows: Tensor) -> Tensor:
        taps, n_samples = self.temporal.shape[1], windows.shape[2]
        spectra = torch.fft.rfft(windows)[:, None]
        gains = torch.fft.rfft(self.temporal.flip(1), n_samples)[:, None]
        # The FFT's convolution wraps around, but only into the first taps, which are dropped.
        return self._log_power(torch.fft.irfft(spectra * gains, n_samples)[..., taps - 1 :])

    def plain_forward(self, windows: Tensor) -> Tensor:
        """The same with a convolution layer, which is slower."""
        return self._log_power(functional.conv2d(windows[:, None], self.temporal[:, None, None]))

    def _log_power(self, bands: Tensor) -> Tensor:
        filtered = (self.spatial @ bands[..., -self._kept :]).flatten(1, 2)
        steps = (filtered * filtered).unflatten(2, (-1, self._step)).mean(dim=3)
        return (steps.unfold(2, self._span, 1).mean(dim=3) + POWER_FLOOR).log()


def _band_passes(bands_hz: list[tuple[float, float]], taps: int, rate_hz: float) -> Tensor:
    """Windowed sincs of unit length: bands × taps."""
    times_s = (torch.arange(taps) - (taps - 1) / 2) / rate_hz
    edges_hz = torch.tensor(bands_hz)[..., None]
    low_passes = edges_hz * torch.sinc(2 * edges_hz * times_s)
    kernels = (low_passes[:, 1] - low_passes[:, 0]) * torch.hamming_window(taps, periodic=False)
    return functional.normalize(kernels, dim=1)
