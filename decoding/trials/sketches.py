"""Know a single trial again, in any file: cropped, joined, rescaled, rounded or resampled.

A sketch is 32 random sums of a trial's first seconds. Its EEG cannot be made again from them.
"""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.dataset import Span

Sketches = NDArray[np.float64]  # trials × SIZE; a row has length 1, or is zero for a flat trial

SIZE = 32
BIN_S = 0.04  # a whole number of 50 Hz periods, and several samples at any rate
LONGEST_S = 2.0
FEWEST_TO_AVERAGE = 8  # channels
SAME, ALIKE = 0.03, 0.45  # distances: of the same samples, and the most of a lossy copy


def sketches_of(
    windows: Sequence[Span], channels: Sequence[str], window_s: Sequence[float]
) -> Sketches:
    """`window_s` is the model's, so that every rate gives the same number of bins."""
    n_bins = int(min(window_s[1] - window_s[0], LONGEST_S) / BIN_S + 1e-6)
    rows = [_shape(window, channels, n_bins) for window in windows]
    return _unit(np.array([_signs(len(row)) @ row for row in rows]).reshape(-1, SIZE))


def packed(sketches: Sketches) -> str:
    """As a card keeps them."""
    peaks = np.maximum(np.abs(sketches).max(axis=1, keepdims=True), 1e-12)
    return base64.b64encode(np.rint(127 * sketches / peaks).astype(np.int8).tobytes()).decode()


def unpacked(text: str) -> Sketches:
    try:
        return _unit(np.frombuffer(base64.b64decode(text), np.int8).reshape(-1, SIZE).astype(float))
    except ValueError:
        raise InputError("The model's card is damaged. Copy it again, or train again.") from None


def among(sketches: Sketches, known: Sketches) -> list[bool]:
    """For each, whether it is a copy of one of the `known` trials.

    Different trials can be alike too, through hum or an evoked response. So a copy must also be
    twice as near to its original as any other known trial is.
    """
    found = []
    for sketch in sketches:
        distances = _distances(known, sketch)
        if distances.min(initial=np.inf) > ALIKE:
            found.append(False)
            continue
        others = _distances(known, known[distances.argmin()])
        limit = others[others > SAME].min(initial=2 * ALIKE) / 2
        found.append(bool(distances.min() <= max(limit, SAME)))
    return found


def _distances(known: Sketches, sketch: Sketches) -> NDArray[np.float64]:
    return np.sqrt(np.maximum(2 - 2 * known @ sketch, 0))


def _shape(window: Span, channels: Sequence[str], n_bins: int) -> NDArray[np.float64]:
    """What neither the unit, the offset, the drift nor the reference changes."""
    recording = window.recording
    edges = np.arange(n_bins + 1) * BIN_S * recording.rate_hz
    stop = min(window.start + int(edges[-1]) + 1, window.stop)
    samples = recording.read(channels, window.start, stop).astype(float)
    samples -= samples.mean(axis=1, keepdims=True)
    if len(channels) >= FEWEST_TO_AVERAGE:
        samples -= samples.mean(axis=0)
    sums = np.pad(samples.cumsum(axis=1), ((0, 0), (1, 0)))
    bends = np.diff([np.interp(edges, np.arange(len(row)), row) for row in sums], 3)
    sizes = np.linalg.norm(bends, axis=1, keepdims=True)
    # Every channel counts alike, so that one with a blink or a rhythm does not speak for all.
    return (bends / np.maximum(sizes, 0.01 * sizes.max() + 1e-30)).ravel()


@cache
def _signs(length: int) -> NDArray[np.float64]:
    """From a hash, since a generator's numbers may change with NumPy's version."""
    bits = np.frombuffer(hashlib.shake_128(b"sketch").digest(length * SIZE // 8), np.uint8)
    return 2.0 * np.unpackbits(bits).reshape(SIZE, length) - 1


def _unit(rows: Sketches) -> Sketches:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)
