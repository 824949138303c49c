"""The per-axis CNNs of MDCBN's default recipe, small enough to learn from 40 trials a direction.

A stem holds a copy of itself for each inner fold (a member) and each axis, and runs them all at
once. Its `front` has nothing to learn, so training calls that once and not in each epoch.
"""

from dataclasses import dataclass
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

MEMBERS = 5
SIGNS = 3  # negative, still, positive
BAND_EDGES_HZ = (4.0, 8.0, 14.0, 30.0)
PIECE_S, MOST_PIECES = 1.0, 4  # band power is pooled over pieces of the window
WAVE_FILTERS = 2
FLOW_STEP_S, FLOW_TAPS = 0.05, 11
SHRINKAGE = 1e-3  # of a covariance's mean power: keeps flat and dependent channels harmless


@dataclass(frozen=True)
class Sizes:
    n_channels: int
    n_samples: int
    n_axes: int
    rate_hz: float
    band_hz: tuple[float, float]

    @property
    def bands(self) -> list[slice]:
        """The bins of delta, theta, mu, beta and gamma, as far as the pass band holds them."""
        low_hz, high_hz = self.band_hz
        inner = [hz for hz in BAND_EDGES_HZ if low_hz + 1 < hz < high_hz - 1]
        edges = [round(hz * self.n_samples / self.rate_hz) for hz in (low_hz, *inner, high_hz)]
        edges[-1] += 1
        return [slice(first, stop) for first, stop in pairwise(edges) if stop > first]


def whitening(covariances: Tensor) -> Tensor:
    """Euclidean alignment: what takes the mean of these (windows first) to the identity.

    Each window counts the same, so that a few large artefacts cannot set it.
    """
    powers = covariances.diagonal(dim1=-2, dim2=-1).mean(dim=-1).double().clamp(min=1e-20)
    values, vectors = torch.linalg.eigh((covariances / powers[..., None, None]).mean(dim=0))
    values = (values.clamp(min=0) + SHRINKAGE) * powers.median(dim=0).values[..., None]
    return ((vectors * values[..., None, :].rsqrt()) @ vectors.mT).float()


def _small(*shape: int) -> nn.Parameter:
    return nn.Parameter(0.1 * torch.randn(*shape))


class PowerStem(nn.Module):
    """A bank of temporal filters, spatial filters, square, pool, logarithm: band power.

    The pooled square of a spatial filter's output is w'Cw, so covariances stand in for samples.
    """

    bank: Tensor
    whitener: Tensor

    def __init__(self, sizes: Sizes, n_filters: int) -> None:
        super().__init__()
        n_bands, copies = len(sizes.bands), (MEMBERS, sizes.n_axes)
        bank = torch.zeros(n_bands, 1, sizes.n_samples // 2 + 1)
        for row, bins in zip(bank, sizes.bands, strict=True):
            row[:, bins] = 1
        self.register_buffer("bank", bank, persistent=False)
        self.register_buffer("whitener", torch.zeros(n_bands, sizes.n_channels, sizes.n_channels))
        n_pieces = min(max(round(sizes.n_samples / sizes.rate_hz / PIECE_S), 1), MOST_PIECES)
        self.spatial = _small(n_bands, *copies, n_filters, sizes.n_channels)
        self.pooling = nn.Parameter(torch.zeros(n_pieces, n_bands, *copies, 1))
        self.weight = _small(n_bands, *copies, n_filters, SIGNS)
        self.bias = nn.Parameter(torch.zeros(n_bands, *copies, SIGNS))

    def align(self, windows: Tensor) -> None:
        self.whitener = whitening(self._covariances(windows).mean(dim=1))

    def front(self, windows: Tensor) -> Tensor:
        """Windows × pieces × bands × channels × channels."""
        return self.whitener @ self._covariances(windows) @ self.whitener

    def forward(self, covariances: Tensor) -> Tensor:
        """Logits: windows × members × bands × axes × signs."""
        filters = functional.normalize(self.spatial, dim=-1).flatten(1, -2)
        outer = (filters[..., None] * filters[..., None, :]).flatten(-2)
        power = torch.einsum("npbc,bfc->npbf", covariances.flatten(-2), outer)
        power = power.unflatten(-1, self.spatial.shape[1:-1])
        pooled = (power * self.pooling.softmax(dim=0)).sum(dim=1)
        log_power = (pooled.clamp(min=0) + SHRINKAGE).log()
        logits = torch.einsum("nbmaf,bmafs->nbmas", log_power, self.weight) + self.bias
        return logits.transpose(1, 2)

    def penalty(self) -> Tensor:
        return 0.02 * self.weight.square().sum(dim=(-2, -1)).mean()

    def _covariances(self, windows: Tensor) -> Tensor:
        found = []
        for some in windows.split(32):
            banded = torch.fft.irfft(torch.fft.rfft(some)[:, None] * self.bank, some.shape[-1])
            pieces = banded.tensor_split(len(self.pooling), dim=-1)
            found.append(torch.stack([p @ p.mT / p.shape[-1] for p in pieces], dim=1))
        return torch.cat(found)


class WaveStem(nn.Module):
    """In each band, spatial filters and then a temporal one as long as the window: waveform."""

    whitener: Tensor
    levels: Tensor

    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.bands = sizes.bands
        n_bands, n_bins, copies = len(self.bands), self.bands[-1].stop, (MEMBERS, sizes.n_axes)
        self.register_buffer("whitener", torch.zeros(n_bands, sizes.n_channels, sizes.n_channels))
        self.register_buffer("levels", torch.ones(n_bins, 1))
        self.spatial = _small(n_bands, *copies, WAVE_FILTERS, sizes.n_channels)
        self.temporal = nn.Parameter(torch.zeros(*copies, WAVE_FILTERS, SIGNS, n_bins, 2))
        self.bias = nn.Parameter(torch.zeros(MEMBERS, n_bands, sizes.n_axes, SIGNS))

    def align(self, windows: Tensor) -> None:
        spectra = self._spectra(windows)
        parts = [spectra[:, :, bins].flatten(2) for bins in self.bands]
        self.whitener = whitening(torch.stack([part @ part.mT for part in parts], dim=1))
        self.levels = torch.ones_like(self.levels)
        levels = self.front(windows).square().mean(dim=(1, 3)).median(dim=0).values
        self.levels = levels.clamp(min=1e-20).sqrt()[:, None]

    def front(self, windows: Tensor) -> Tensor:
        """Whitened spectra: windows × channels × bins × (real, imaginary)."""
        spectra = self._spectra(windows)
        whitened = torch.zeros_like(spectra)
        for bins, whitener in zip(self.bands, self.whitener, strict=True):
            whitened[:, :, bins] = torch.einsum("oc,ncfr->nofr", whitener, spectra[:, :, bins])
        return whitened / self.levels

    def forward(self, spectra: Tensor) -> Tensor:
        """Logits: windows × members × bands × axes × signs."""
        filters, logits = functional.normalize(self.spatial, dim=-1), []
        for some, bins in zip(filters, self.bands, strict=True):
            filtered = torch.einsum("makc,ncfr->nmakfr", some, spectra[:, :, bins])
            logits.append(
                torch.einsum("nmakfr,maksfr->nmas", filtered, self.temporal[..., bins, :])
            )
        return torch.stack(logits, dim=2) + self.bias

    def penalty(self) -> Tensor:
        return 0.1 * self.temporal.square().sum(dim=(2, 3, 4, 5)).mean() / len(self.bands)

    def _spectra(self, windows: Tensor) -> Tensor:
        return torch.view_as_real(torch.fft.rfft(windows))[:, :, : len(self.levels)]


class FlowStem(nn.Module):
    """A short filter that slides along the window: for a velocity that differs in each trial."""

    whitener: Tensor

    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.n_steps = max(round(sizes.n_samples / sizes.rate_hz / FLOW_STEP_S), 1)
        self.register_buffer("whitener", torch.zeros(sizes.n_channels, sizes.n_channels))
        self.weight = nn.Parameter(torch.zeros(MEMBERS, sizes.n_axes, sizes.n_channels, FLOW_TAPS))

    def align(self, windows: Tensor) -> None:
        slow = self.pooled(windows)
        self.whitener = whitening(slow @ slow.mT / self.n_steps)

    def pooled(self, series: Tensor) -> Tensor:
        return functional.adaptive_avg_pool1d(series, self.n_steps)

    def front(self, windows: Tensor) -> Tensor:
        reach = FLOW_TAPS // 2
        return functional.pad(self.whitener @ self.pooled(windows), (reach, reach), "replicate")

    def forward(self, slow: Tensor) -> Tensor:
        """Velocities: windows × members × axes × steps."""
        filtered = functional.conv1d(slow, self.weight.flatten(0, 1) / FLOW_TAPS)
        return filtered.unflatten(1, self.weight.shape[:2])

    def penalty(self) -> Tensor:
        return 0.001 * self.weight.square().sum(dim=(-2, -1)).mean()
