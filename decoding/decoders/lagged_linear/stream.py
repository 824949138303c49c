"""`lagged-linear` at work on a live signal."""

import math

import numpy as np

from decoding.decoders.base import Array
from decoding.decoders.lagged_linear.regression import WARM_UP_S, Regression
from decoding.decoders.lagged_linear.slow_signal import SlowSignal
from decoding.recording import Recording
from decoding.step import Step

RESTART_S = 1.0  # of unusual signal; a blink is over sooner
PIECE_S = 5.0


def warmed_up(recording: Recording, samples: np.ndarray) -> np.ndarray:
    """Whether a live run would move at each: it stands still for a moment after every gap."""
    starts = np.array([start for start, _ in recording.stretches()])
    since = samples - starts[np.searchsorted(starts, samples, side="right") - 1]
    return np.asarray(since >= round(WARM_UP_S * recording.rate_hz) - 1)


class LaggedLinearStream:
    """A swing or a jump in an offset would linger in the running mean, so it starts that afresh."""

    def __init__(
        self, regression: Regression, n_channels: int, step_s: float, rate_hz: float
    ) -> None:
        self._regression, self._rate_hz = regression, rate_hz
        self._hop = max(math.floor(step_s * rate_hz), 1)
        self._warm_up = round(WARM_UP_S * rate_hz)
        self._raw = np.zeros((n_channels, self._warm_up))  # the newest samples
        self._count = 0
        self._next = self._warm_up - 1  # the sample of the next step
        self._restart()

    def push(self, samples_uv: Array, newest_only: bool) -> list[Step]:
        steps: list[Step] = []
        first, longest = self._count, round(PIECE_S * self._rate_hz)
        while (done := self._count - first) < samples_uv.shape[1]:
            steps += self._advance(samples_uv[:, done : done + longest])
        return steps

    def _restart(self) -> None:
        self._signal = SlowSignal(self._regression.path, len(self._raw), self._rate_hz)
        self._warm_from = self._count + self._warm_up - 1
        self._last_usual = self._count

    def _advance(self, samples: Array) -> list[Step]:
        """Through these samples, or as far as a restart."""
        first, raw = self._count, np.hstack([self._raw, samples])
        due = np.arange(self._next - first, samples.shape[1], self._hop)
        velocities, usual = self._regression.velocities(self._signal.push(samples, due))
        usual &= self._regression.plausible(raw, due + self._warm_up, self._rate_hz)
        self._count += samples.shape[1]
        steps = []
        for sample, velocity, fine in zip((first + due).tolist(), velocities, usual, strict=True):
            trusted = bool(fine) and sample >= self._warm_from
            shown = velocity if trusted else np.zeros_like(velocity)
            steps.append(Step(sample, velocity=tuple(shown.tolist()), trusted=trusted))
            self._next = sample + self._hop
            if fine:
                self._last_usual = sample
            elif sample - self._last_usual >= RESTART_S * self._rate_hz:
                self._count = sample + 1
                self._restart()
                break
        self._raw = raw[:, self._count - first :][:, : self._warm_up]
        return steps
