"""The last layer of a baseline network that regresses."""

import math

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from decoding.velocity.measured import at_points

KNOT_S = 0.1


class VelocityOutput(nn.Module):
    """Joins a few values for each axis with straight lines: windows × axes × samples.

    A hand's velocity is slow, and an output for every sample would dwarf the network before it.
    """

    lines: Tensor

    def __init__(self, n_axes: int, n_samples: int, rate_hz: float) -> None:
        super().__init__()
        n_knots = math.ceil(n_samples / (KNOT_S * rate_hz))
        self.n_inputs = n_axes * n_knots
        lines = torch.tensor(at_points(np.eye(n_knots), n_samples), dtype=torch.float32)
        self.register_buffer("lines", lines, persistent=False)

    def forward(self, values: Tensor) -> Tensor:
        return values.reshape(len(values), -1, len(self.lines)) @ self.lines


def velocities(module: nn.Module, windows: NDArray[np.float32]) -> NDArray[np.float64]:
    with torch.inference_mode():
        return np.asarray(module(torch.from_numpy(windows)).double())
