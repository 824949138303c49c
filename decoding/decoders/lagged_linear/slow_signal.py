"""Slow potentials and their recent past, causally and at the signal's own rate.

Nothing is resampled, since a resampler's delay would be felt in a cursor.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import Span
from decoding.preprocessing.filters import Butterworth, Signal
from decoding.preprocessing.stretches import blocks, finite_pieces
from decoding.recording import Recording

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

POINT_S = 0.05  # between the samples that are fitted, and those of a decoded trial


@dataclass(frozen=True)
class SlowPath:
    low_pass_hz: float
    order: int
    drift_s: float
    lags_s: tuple[float, ...]


class SlowSignal:
    """Low-passed samples, less their own running mean. Any chunking gives the same.

    A high-pass would take its first sample for the offset, and repeat that sample's noise for as
    long as it remembers. This mean is of all the samples so far, the older ones counting less.
    """

    def __init__(self, path: SlowPath, n_channels: int, rate_hz: float) -> None:
        self._first: Signal | None = None
        self._low_pass = Butterworth(0, path.low_pass_hz, path.order).start(rate_hz)
        self._memory = math.exp(-1 / (path.drift_s * rate_hz))
        self._sums = np.zeros((n_channels + 1, 1))  # the last is of the weights
        self._lags = np.array(path.lags_s) * rate_hz
        self._history = np.zeros((n_channels, math.floor(self._lags.max()) + 1))

    def push(self, samples_uv: Signal, wanted: Indices) -> Array:
        """Wanted × lags × channels, where `wanted` are places among these samples."""
        from scipy.signal import lfilter

        if self._first is None:
            self._first = samples_uv[:, :1].copy()
        slow = self._low_pass(samples_uv - self._first)
        terms = np.vstack([slow, np.ones(slow.shape[1])])
        sums, self._sums = lfilter([1.0], [1.0, -self._memory], terms, zi=self._sums)
        held = np.hstack([self._history, slow - sums[:-1] / sums[-1]]).T
        kept = self._history.shape[1]
        self._history = held[-kept:].T
        whole, part = np.divmod(self._lags, 1)
        newer = kept + wanted[:, None] - whole.astype(int)
        return held[newer] * (1 - part[:, None]) + held[newer - 1] * part[:, None]


def lagged_at(
    recording: Recording, channels: Sequence[str], paths: Sequence[SlowPath], wanted: Indices
) -> list[Array]:
    """For each path, what a live run holds at each of these samples; NaN where it holds nothing."""
    filters = [replace(path, lags_s=()) for path in paths]
    lags_s = tuple(sorted({lag_s for path in paths for lag_s in path.lags_s}))
    # Paths that differ only in their lags are filtered once.
    found = {one: np.full((len(wanted), len(lags_s), len(channels)), np.nan) for one in filters}
    reached, last = -1, wanted.max(initial=-1)
    for first, samples, after_gap in blocks(recording, channels):
        if first > last:
            break
        for start, stop, finite in finite_pieces(samples):
            if not finite:
                continue
            if first + start != reached or after_gap:
                signals = [
                    SlowSignal(replace(one, lags_s=lags_s), len(channels), recording.rate_hz)
                    for one in found
                ]
            reached = first + stop
            inside = (wanted >= first + start) & (wanted < reached)
            piece = samples[:, start:stop].astype(np.float64)
            for rows, signal in zip(found.values(), signals, strict=True):
                rows[inside] = signal.push(piece, wanted[inside] - first - start)
    return [
        found[one].take([lags_s.index(lag_s) for lag_s in path.lags_s], axis=1)
        for one, path in zip(filters, paths, strict=True)
    ]


def points(span: Span) -> Indices:
    """Samples at even steps of about `POINT_S`, the last of them at the span's end."""
    length = span.stop - span.start
    count = max(round(length / span.recording.rate_hz / POINT_S), 1)
    return span.start + np.ceil(np.arange(1, count + 1) * length / count).astype(np.int64) - 1
