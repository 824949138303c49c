"""The fitted regression, and the limits outside which it gives no velocity."""

from dataclasses import dataclass

import numpy as np

from decoding.decoders.artefacts import FLAT_RATIO
from decoding.decoders.base import Array, Tensors
from decoding.decoders.lagged_linear.slow_signal import Indices, SlowPath

WARM_UP_S = 0.2  # also the time over which a lead is judged dead


@dataclass(frozen=True)
class Regression:
    path: SlowPath
    tensors: Tensors
    artefact_ratio: float

    def velocities(self, lagged: Array) -> tuple[Array, np.ndarray]:
        """Points × targets, and whether each point is of a usual size. If not, it is still."""
        usual = np.asarray((np.abs(lagged) <= self.tensors["limits_uv"]).all(axis=(1, 2)))
        decoded = np.tensordot(lagged, self.tensors["weights"], 2) + self.tensors["bias"]
        return np.where(usual[:, None], decoded, 0.0), usual

    def plausible(self, raw: Array, ends: Indices, rate_hz: float) -> np.ndarray:
        """For the moment up to each of `raw`'s samples `ends`: is no lead dead, or swinging wildly?

        The low-pass would hide a fast swing, such as a headset's at start-up, but not all of it.
        """
        moments = np.maximum(ends[:, None] - np.arange(round(WARM_UP_S * rate_hz)), 0)
        swings, usual = np.ptp(raw.T[moments], axis=1), self.tensors["usual_swings_uv"]
        wild = self.artefact_ratio * np.maximum(usual, np.median(usual))
        wild = np.maximum(wild, self.tensors["limits_uv"])  # which allow for the usual blinks
        return np.asarray(((swings >= FLAT_RATIO * usual) & (swings <= wild)).all(axis=1))
