"""MDCBN's default recipe: the paper's stages, at a size that 240 trials can train.

The stems of an axis give evidence for its sign. A dense layer weighs that, and the BiLSTM across
the axes makes velocities of the result.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from decoding.decoders.mdcbn.axis_stems import FlowStem, PowerStem, Sizes, WaveStem
from decoding.decoders.mdcbn.network import AcrossAxes
from decoding.networks.velocity_output import VelocityOutput

HIDDEN, DENSE = 32, 64
SOURCES = ("power", "waveform")  # each in every band, in this order


class Weighing(nn.Module):
    """The dense layer of each axis. Its weights are positive, and much alike between the axes."""

    centre: Tensor
    scale: Tensor  # zero for evidence that is left out

    def __init__(self, n_sources: int, n_axes: int) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(n_sources, n_axes, 2))
        self.register_buffer("scale", torch.zeros(n_sources, n_axes, 2))
        self.shared = nn.Parameter(torch.zeros(n_sources, 1, 2))
        self.own = nn.Parameter(torch.zeros(n_sources, n_axes, 2))
        self.bias = nn.Parameter(torch.zeros(n_axes, 2))

    def forward(self, evidence: Tensor) -> Tensor:
        """From ... × sources × axes × (which way, whether at all) to ... × axes × sign logits."""
        weights = self.scale * (self.shared + self.own).exp() / 2
        way, moves = (((evidence - self.centre) * weights).sum(dim=-3) + self.bias).unbind(dim=-1)
        return torch.stack([moves - way, torch.zeros_like(way), moves + way], dim=-1)

    def penalty(self) -> Tensor:
        """Of the whole training set, not of each trial."""
        return self.shared.square().sum() / 8 + 4 * self.own.square().sum()


class Head(nn.Module):
    def __init__(self, sizes: Sizes) -> None:
        super().__init__()
        self.output = VelocityOutput(1, sizes.n_samples, sizes.rate_hz)
        self.across = AcrossAxes(2, HIDDEN, DENSE, self.output.n_inputs, dropout=0)
        self.flow_gain = nn.Parameter(torch.ones(sizes.n_axes, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        """For each axis, the three sign logits and then any steps of its flow."""
        velocity = self.output(self.across(inputs[..., 0:3:2] / 2))
        if inputs.shape[2] == 3:
            return velocity
        flow = functional.interpolate(inputs[..., 3:], velocity.shape[2], mode="linear")
        return velocity + self.flow_gain * flow


class Small(nn.Module):
    def __init__(self, sizes: Sizes, n_filters: int, with_flow: bool) -> None:
        super().__init__()
        self.power = PowerStem(sizes, n_filters)
        self.wave = WaveStem(sizes)
        self.flow = FlowStem(sizes) if with_flow else None
        self.weighing = Weighing(len(SOURCES) * len(sizes.bands), sizes.n_axes)
        self.head = Head(sizes)

    def evidence(self, covariances: Tensor, spectra: Tensor) -> Tensor:
        """Windows × members × sources × axes × (which way, whether at all)."""
        logits = torch.cat([self.power(covariances), self.wave(spectra)], dim=2)
        negative, still, positive = logits.unbind(dim=-1)
        return torch.stack([positive - negative, positive + negative - 2 * still], dim=-1)

    def forward(self, windows: Tensor) -> Tensor:
        """Velocities: windows × axes × samples, from the mean of the members."""
        evidence = self.evidence(self.power.front(windows), self.wave.front(windows))
        inputs = [self.weighing(evidence.mean(dim=1))]
        if self.flow:
            inputs.append(self.flow(self.flow.front(windows)).mean(dim=1))
        return self.head(torch.cat(inputs, dim=2))
