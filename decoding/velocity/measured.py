"""A velocity as a recording holds it. x is to the right, y forward and z up."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import Span

Array = NDArray[np.float64]

AXES = ("vel_x", "vel_y", "vel_z")


def measured_velocity(window: Span, channels: Sequence[str], points: int) -> Array:
    """The channels' samples at `points` even steps, the last of them at the window's end."""
    ends = np.ceil(np.arange(1, points + 1) * (window.stop - window.start) / points)
    samples = window.recording.read(channels, window.start, window.stop)
    return samples[:, ends.astype(int) - 1].astype(np.float64)


def at_points(velocity: Array, points: int) -> Array:
    """Axes × any number of points, stretched to this many."""
    known = np.arange(1, velocity.shape[1] + 1) / velocity.shape[1]
    wanted = np.arange(1, points + 1) / points
    return np.array([np.interp(wanted, known, axis) for axis in velocity])
