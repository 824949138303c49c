"""Make today's signal look like the training day's, from its own past and with no labels.

Gains, contact and the cap's place change how the channels mix. One matrix undoes that: the one
that takes the mean covariance of the last few minutes to that of the training recordings.
"""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.features.covariance import Matrices, inverse_root

Signal = NDArray[np.float64]

BLOCK_S = 1.0
MEMORY_BLOCKS = 300  # long, since a command that is held throughout becomes the centre
PRIOR_BLOCKS = 15  # how much of today's signal the training day counts as
BURST_RATIO = 2.5  # of the median block's power
LARGEST_GAIN = 4.0
FLOOR = 1e-4  # of a channel's mean power, so that a direction with no signal is left as it is


@dataclass(frozen=True)
class Centre:
    matrix: Matrices  # multiplies a window from the left
    gain: float  # the most by which it enlarges or shrinks any mix of channels; 1 for none


def in_blocks(signal: Signal, length: int) -> Signal:
    """Blocks × channels × `length`, without the samples that are left over."""
    count = signal.shape[1] // length
    return signal[:, : count * length].reshape(len(signal), count, length).swapaxes(0, 1)


def covariances(blocks: Signal) -> Matrices:
    return blocks @ blocks.swapaxes(1, 2) / blocks.shape[2]


def usual_covariance(heard: Matrices) -> Matrices:
    """What a run would settle on if it heard these blocks."""
    powers = np.trace(heard, axis1=1, axis2=2)
    usual = heard[_calm(powers)].mean(axis=0)
    whitener = inverse_root(_floored(usual))
    return heard[_calm(np.einsum("bij,ij->b", heard, whitener @ whitener))].mean(axis=0)


class Recentrer:
    """Hears a run's filtered signal, in chunks of any size.

    `measure` gives the covariances of those blocks that are fit to learn from.
    """

    def __init__(
        self, usual: Matrices, block_samples: int, measure: Callable[[Signal], Matrices]
    ) -> None:
        floored = _floored(usual)
        self._whitener = inverse_root(floored)
        self._colourer = floored @ self._whitener
        self._floor = self._whitener @ (floored - usual) @ self._whitener
        self._block_samples, self._measure = block_samples, measure
        self._heard: deque[Matrices] = deque(maxlen=MEMORY_BLOCKS)  # whitened
        self._left_over: list[Signal] = []
        self._centre: Centre | None = Centre(np.eye(len(usual)), 1.0)  # None when out of date

    def break_off(self) -> None:
        """The next sample does not follow the last. What was learnt is kept."""
        self._left_over = []

    def follow(self, signal: Signal, counts: Iterable[int]) -> list[Centre]:
        """Hear it all, and give the centre as it stood after each of these rising counts."""
        centres, reached = [], 0
        for count in counts:
            self._hear(signal[:, reached:count])
            reached = count
            self._centre = self._centre or self._estimate()
            centres.append(self._centre)
        self._hear(signal[:, reached:])
        return centres

    def _hear(self, signal: Signal) -> None:
        held = np.concatenate([*self._left_over, signal], axis=1)
        whole = held.shape[1] - held.shape[1] % self._block_samples
        self._left_over = [held[:, whole:]]
        if whole and len(found := self._measure(in_blocks(held, self._block_samples))):
            self._heard.extend(self._whitener @ found @ self._whitener)
            self._centre = None

    def _estimate(self) -> Centre:
        heard = np.array(self._heard)
        calm = _calm(np.trace(heard, axis1=1, axis2=2))
        count = int(calm.sum())
        # A second or two cannot show every direction, so one block of the training day joins in.
        total = np.tensordot(calm, heard, 1) + count * self._floor + np.eye(len(self._floor))
        powers, directions = np.linalg.eigh(total / (count + 1))
        gains = powers ** (-0.5 * count / (count + PRIOR_BLOCKS))
        gains = np.clip(gains, 1 / LARGEST_GAIN, LARGEST_GAIN)
        matrix = self._colourer @ (directions * gains) @ directions.T @ self._whitener
        return Centre(matrix, float(max(gains.max(), 1 / gains.min())))


def _calm(powers: Signal) -> NDArray[np.bool_]:
    """By the median, so that a burst is left out and a lasting change is not."""
    return powers <= BURST_RATIO * np.quantile(powers, 0.5, method="lower")


def _floored(covariance: Matrices) -> Matrices:
    power = max(float(np.trace(covariance)) / len(covariance), 1e-20)
    return covariance + FLOOR * power * np.eye(len(covariance))
