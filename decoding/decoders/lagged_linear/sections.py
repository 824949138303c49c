"""Recursive filters on LAPACK alone, equal to SciPy's `sosfilt` from a state of rest.

Importing `scipy.signal` takes longer than all the rest of fitting a cursor's decoder.
"""

import math

import numpy as np

from decoding.preprocessing.filters import Signal


class Section:
    """y[n] + a1 y[n-1] + a2 y[n-2] = b0 x[n] + b1 x[n-1] + b2 x[n-2], a banded linear system."""

    def __init__(self, b: tuple[float, float, float], a: tuple[float, float], rows: int) -> None:
        self._b, self._a = b, a
        self._inputs, self._outputs = np.zeros((2, rows, 2))  # the last two of each

    def __call__(self, samples: Signal) -> Signal:
        from scipy.linalg.lapack import dtbtrs

        inputs, (b0, b1, b2) = np.hstack([self._inputs, samples]), self._b
        driven = b0 * inputs[:, 2:] + b1 * inputs[:, 1:-1] + b2 * inputs[:, :-2]
        bands = np.tile((1.0, *self._a), (inputs.shape[1], 1)).T
        bands[1, 0] = 0  # the first two outputs are known, and stay as they are
        known = np.hstack([self._outputs, driven]).T
        outputs = dtbtrs(bands, known, uplo="L", diag="U", overwrite_b=True)[0].T
        self._inputs, self._outputs = inputs[:, -2:], outputs[:, -2:]
        return outputs[:, 2:]


def low_pass_sections(hz: float, order: int, rate_hz: float, rows: int) -> list[Section]:
    """A Butterworth low-pass, by the bilinear transform."""
    k = math.tan(math.pi * hz / rate_hz)
    sections = []
    for pair in range(order // 2):
        damping = 2 * k * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        scale = 1 + damping + k * k
        gain, a = k * k / scale, (2 * (k * k - 1) / scale, (1 - damping + k * k) / scale)
        sections.append(Section((gain, 2 * gain, gain), a, rows))
    if order % 2:
        sections.append(Section((k / (1 + k), k / (1 + k), 0), ((k - 1) / (k + 1), 0), rows))
    return sections
