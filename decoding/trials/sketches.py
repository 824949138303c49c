"""Know a single trial again, in any file: cropped, joined, rescaled, rounded or resampled.

A sketch is 32 random sums of the phases in a trial's first seconds. Its EEG cannot be made again
from them.
"""

import base64
import hashlib
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.dataset import Span

Sketches = NDArray[np.float64]  # … × SIZE; each has length 1, or is zero for a flat trial

SIZE = 32
BAND_HZ = (3.0, 20.0)  # clear of drift and of mains, and there at any rate
LONGEST_S = 2.0
FEWEST_TO_AVERAGE = 8  # channels
SHIFTS_S = (0.0, -0.004, 0.004, -0.008, 0.008)  # a copy's cue may be rounded to another sample
SAME, ALIKE = 0.015, 0.45  # distances: of the same samples, and the most of a lossy copy


def sketches_of(
    windows: Sequence[Span], channels: Sequence[str], window_s: Sequence[float]
) -> Sketches:
    """Shifts × trials × `SIZE`; the first is not shifted. `window_s` is the model's."""
    seconds = min(window_s[1] - window_s[0], LONGEST_S)
    low, high = (math.ceil(hz * seconds - 1e-6) for hz in BAND_HZ)
    hz = np.arange(max(low, 2), max(high, 3) + 1) / seconds
    turns = np.exp(2j * np.pi * np.multiply.outer(SHIFTS_S, hz))[:, None]
    sketches = np.zeros((len(SHIFTS_S), len(windows), SIZE))
    for at, window in enumerate(windows):
        shifted = (turns * _phases(window, channels, seconds, hz)).reshape(len(SHIFTS_S), -1)
        sketches[:, at] = np.hstack([shifted.real, shifted.imag]) @ _signs(2 * shifted.shape[1])
    return _unit(sketches)


def packed(sketches: Sketches) -> str:
    """As a card keeps those of `sketches_of`."""
    peaks = np.maximum(np.abs(sketches[0]).max(axis=1, keepdims=True), 1e-12)
    return base64.b64encode(np.rint(127 * sketches[0] / peaks).astype(np.int8).tobytes()).decode()


def unpacked(text: str) -> Sketches:
    """Trials × `SIZE`."""
    try:
        return _unit(np.frombuffer(base64.b64decode(text), np.int8).reshape(-1, SIZE).astype(float))
    except ValueError:
        raise InputError("The model's card is damaged. Copy it again, or train again.") from None


def among(sketches: Sketches, known: Sketches) -> NDArray[np.bool_]:
    """For each trial of `sketches_of`, whether it is a copy of a `known` one (trials × `SIZE`).

    Different trials can be alike too, through an evoked response. So a copy must also be twice as
    near to its original as any other known trial is.
    """
    found = np.zeros(sketches.shape[1], bool)
    for at in range(len(found)):
        distances = _distances(sketches[:, at] @ known.T).min(axis=0)
        if distances.min(initial=np.inf) <= ALIKE:
            others = _distances(known @ known[distances.argmin()])
            limit = others[others > SAME].min(initial=2 * ALIKE) / 2
            found[at] = distances.min() <= max(limit, SAME)
    return found


def _distances(cosines: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sqrt(np.maximum(2 - 2 * cosines, 0))


def _phases(
    window: Span, channels: Sequence[str], seconds: float, hz: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """Channels × frequencies. Each counts alike, so that no blink or rhythm speaks for all."""
    rate_hz = window.recording.rate_hz
    stop = min(window.start + math.ceil(seconds * rate_hz - 1e-6), window.stop)
    samples = window.recording.read(channels, window.start, stop).astype(float)
    samples = np.nan_to_num(samples, posinf=0, neginf=0)
    samples -= samples.mean(axis=1, keepdims=True)
    if len(channels) >= FEWEST_TO_AVERAGE:  # then the reference does not matter either
        samples -= samples.mean(axis=0)
    spectra = samples @ _waves(samples.shape[1], rate_hz, seconds, tuple(hz))
    sizes = np.abs(spectra)
    return spectra / (sizes + 0.1 * np.median(sizes) + 1e-9)


@lru_cache(maxsize=8)
def _waves(
    length: int, rate_hz: float, seconds: float, hz: tuple[float, ...]
) -> NDArray[np.complex128]:
    """Samples × frequencies, under a Hann taper."""
    times_s = np.arange(length)[:, None] / rate_hz
    return np.sin(np.pi * times_s / seconds) ** 2 * np.exp(-2j * np.pi * times_s * np.array(hz))


@lru_cache(maxsize=8)
def _signs(length: int) -> NDArray[np.float64]:
    """From a hash, since a generator's numbers may change with NumPy's version."""
    bits = np.frombuffer(hashlib.shake_128(b"sketch").digest(length * SIZE // 8), np.uint8)
    return 2.0 * np.unpackbits(bits).reshape(length, SIZE) - 1


def _unit(rows: Sketches) -> Sketches:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-12)
