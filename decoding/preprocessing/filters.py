"""Causal filters with memory. Any chunking of a signal gives the same output.

Each starts as though its first sample had always been there, so an offset causes no swing.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]  # channels × samples
Filter = Callable[[Signal], Signal]

RESAMPLER_DELAY = 8  # in output samples; also half the kernel's width
_PHASES = 1024  # the kernel is tabulated at this many offsets between two input samples
_ROUNDING = 1e-6  # of a sample, so that 3 × 1.6 counts as 4.8


class Stage(Hashable, Protocol):
    """The description of a filter that keeps the rate. Equal stages give equal output."""

    def start(self, rate_hz: float) -> Filter: ...


@dataclass(frozen=True)
class Butterworth:
    """A band-pass, or a low-pass when `low_hz` is zero."""

    low_hz: float
    high_hz: float
    order: int = 4

    def start(self, rate_hz: float) -> Filter:
        return _Sections(*_design(self, rate_hz))

    def sections(self, rate_hz: float) -> Signal:
        return _design(self, rate_hz)[0]


@dataclass(frozen=True)
class Notch:
    """Against mains hum. It does nothing at a rate too low to hold that frequency."""

    hz: float
    quality: float = 30.0

    def start(self, rate_hz: float) -> Filter:
        return Cascade((self,)).start(rate_hz)

    def sections(self, rate_hz: float) -> Signal:
        from scipy.signal import iirnotch

        if not self.acts_at(rate_hz):
            return np.zeros((0, 6))
        return np.concatenate(iirnotch(self.hz, self.quality, fs=rate_hz))[None]

    def acts_at(self, rate_hz: float) -> bool:
        return 2.02 * self.hz < rate_hz  # nearer than that to half the rate, it rings for long


@dataclass(frozen=True)
class Cascade:
    """These stages in one pass. On a few live samples, a call costs more than its work."""

    stages: tuple[Butterworth | Notch, ...]

    def start(self, rate_hz: float) -> Filter:
        from scipy.signal import sosfilt_zi

        sections = np.concatenate([stage.sections(rate_hz) for stage in self.stages])
        return _Sections(sections, sosfilt_zi(sections)) if len(sections) else lambda same: same


@dataclass(frozen=True)
class Fir:
    """A Hamming-windowed band-pass. Every frequency is delayed by `order / 2` samples."""

    low_hz: float
    high_hz: float
    order: int = 50

    def start(self, rate_hz: float) -> Filter:
        from scipy.signal import firwin

        taps = firwin(self.order + 1, (self.low_hz, self.high_hz), pass_zero=False, fs=rate_hz)
        # The design lets some 0.3% of an offset through, and offsets dwarf the EEG.
        window = np.hamming(len(taps))
        return _Taps(taps - window * taps.sum() / window.sum())


@dataclass(frozen=True)
class MovingMean:
    """Of the last so many seconds. It removes a rhythm of that period, and does not ring."""

    seconds: float

    def start(self, rate_hz: float) -> Filter:
        length = max(round(self.seconds * rate_hz), 2)
        return _Taps(np.full(length, 1 / length))


class _Taps:
    def __init__(self, taps: Signal) -> None:
        self._taps = taps
        self._history: Signal | None = None

    def __call__(self, samples: Signal) -> Signal:
        if self._history is None:
            self._history = np.repeat(samples[:, :1], len(self._taps) - 1, axis=1)
        held = np.concatenate([self._history, samples], axis=1)
        self._history = held[:, 1 - len(self._taps) :]
        return np.array([np.convolve(row, self._taps, "valid") for row in held])


def common_average(n_channels: int, rows: Sequence[int]) -> Signal:
    """The matrix that takes the mean of these rows from every channel."""
    matrix = np.eye(n_channels)
    matrix[:, rows] -= 1 / len(rows)
    return matrix


@lru_cache(maxsize=32)
def _design(stage: Butterworth, rate_hz: float) -> tuple[Signal, Signal]:
    from scipy.signal import butter, sosfilt_zi

    edges = (stage.low_hz, stage.high_hz) if stage.low_hz else stage.high_hz
    kind = "bandpass" if stage.low_hz else "lowpass"
    sections = butter(stage.order, edges, kind, fs=rate_hz, output="sos")
    return sections, sosfilt_zi(sections)


class _Sections:
    def __init__(self, sections: Signal, settled_state: Signal) -> None:
        self._sections = sections
        self._settled_state = settled_state  # after an endless input of 1
        self._state: Signal | None = None

    def __call__(self, samples: Signal) -> Signal:
        from scipy.signal import sosfilt

        if self._state is None:
            self._state = self._settled_state[:, None, :] * samples[None, :, :1]
        filtered, self._state = sosfilt(self._sections, samples, zi=self._state)
        return filtered


class Resampler:
    """A windowed sinc between any two rates, whole or not.

    The kernel is fixed in time, so every input rate gives the same delay and the same pass band
    (to 0.4 of the output rate), and a model carries over from one rate to another.
    """

    def __init__(self, from_hz: float, to_hz: float) -> None:
        from scipy.sparse import csr_array

        self._sparse = csr_array  # imported now, so that the first samples do not wait for it
        self._ratio = from_hz / to_hz
        self._kernels = _kernels(self._ratio)
        self._history: Signal | None = None
        self._n_in = 0

    def outputs_after(self, n_inputs: int) -> int:
        """How many output samples the first `n_inputs` give."""
        return math.floor((n_inputs + _ROUNDING) / self._ratio)

    def newest_input(self, n_outputs: int) -> int:
        """The input sample that completes the first `n_outputs`."""
        return math.ceil(n_outputs * self._ratio - _ROUNDING) - 1

    def __call__(self, samples: Signal) -> Signal:
        taps = self._kernels.shape[1]
        if self._history is None:
            self._history = np.repeat(samples[:, :1], taps - 1, axis=1)
        held = np.concatenate([self._history, samples], axis=1)
        before, self._n_in = self._n_in, self._n_in + samples.shape[1]
        self._history = held[:, 1 - taps :]
        counts = np.arange(self.outputs_after(before), self.outputs_after(self._n_in)) + 1
        if not len(counts):
            return samples[:, :0]
        due = counts * self._ratio
        whole = np.clip(np.ceil(due - _ROUNDING), before + 1, self._n_in)
        weights = self._kernels[np.rint((whole - due) * _PHASES).astype(np.intp)]
        columns = (whole.astype(np.intp) - 1 - before)[:, None] + np.arange(taps)
        rows = np.arange(len(counts) + 1) * taps
        matrix = self._sparse(
            (weights.ravel(), columns.ravel(), rows), shape=(len(counts), held.shape[1])
        )
        return (matrix @ held.T).T


@lru_cache(maxsize=8)
def _kernels(ratio: float) -> Signal:
    """Phases × taps, oldest tap first."""
    half_width = RESAMPLER_DELAY * ratio  # in input samples
    ages = np.arange(math.ceil(2 * half_width) + 1, -1, -1)
    offsets = ages - np.linspace(0, 1, _PHASES + 1)[:, None] - half_width
    inside = np.clip(1 - (offsets / half_width) ** 2, 0, None)
    kaiser = np.i0(5.5 * np.sqrt(inside)) * (inside > 0)
    kernels = np.sinc(offsets / max(ratio, 1)) * kaiser
    # With a gain of exactly 1 at each phase, a large offset cannot turn into a tone.
    return kernels / kernels.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class SignalPath:
    """From raw samples at any rate to what a decoder sees: resampling, then each stage."""

    rate_hz: float
    stages: tuple[Stage, ...]
    early_stages: tuple[Stage, ...] = ()  # before resampling, at the signal's own rate

    def start(self, from_hz: float) -> "Pipeline":
        filters = [stage.start(self.rate_hz) for stage in self.stages]
        early = [stage.start(from_hz) for stage in self.early_stages]
        return Pipeline(early, Resampler(from_hz, self.rate_hz), filters)


class Pipeline:
    def __init__(
        self, early: Sequence[Filter], resampler: Resampler, filters: Sequence[Filter]
    ) -> None:
        self._early = early
        self.resampler = resampler
        self._filters = filters

    def __call__(self, samples: Signal) -> Signal:
        for apply in self._early:
            samples = apply(samples)
        samples = self.resampler(samples)
        for apply in self._filters if samples.shape[1] else ():
            samples = apply(samples)
        return samples
