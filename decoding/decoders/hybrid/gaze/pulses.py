"""Find the eyes' jumps where no step lasts: behind an AC-coupled amplifier, or in quick looks.

Sideways and downward jumps are followed apart, since a blink is much like the second kind alone.
"""

import numpy as np

from decoding.decoders.base import Array, Tensors
from decoding.decoders.hybrid.gaze.saccades import Saccade
from decoding.features.regularised_csp import TINY

# Lengths are in samples, at 100 Hz.
LAG = 14  # from a jump to the peak of its rise
WAIT = 12  # for a higher peak
BLINK = 25  # before a peak, within which a blink's lids would have closed
SETTLING = 70  # of the filters, when the signal starts
ECHO = 90  # after a peak, while the pulse falls and swings back


def rises(wide: Array, kernel: Array) -> Array:
    """The signal matched against a jump, as though its first sample had always been there."""
    held = np.pad(wide, ((0, 0), (len(kernel) - 1, 0)), mode="edge")
    return np.array([np.convolve(row, kernel, "valid") for row in held])


def strayness(tensors: Tensors, axis: int, rise: Array) -> float:
    """What neither the eyes nor the lids explain, against the jump: much, in an electrode's pop."""
    jump = (tensors["filters"][axis] @ rise) * tensors["patterns"][axis]
    return float(np.linalg.norm(tensors["others"] @ rise) / (np.linalg.norm(jump) + TINY))


def recoil(trace: Array, at: int) -> float:
    """How far the trace had just gone the other way, against this peak: far, as a blink ends."""
    return float(-(trace[max(at - BLINK, 0) : at + 1] / trace[at]).min())


class PulseFinder:
    def __init__(self, tensors: Tensors) -> None:
        self._tensors = tensors
        self._axes = list(map(Peaks, tensors["echoes"], tensors["noticed"].tolist()))
        self._held = np.zeros((tensors["filters"].shape[1], 0))
        self._count = 0

    def push(self, wide: Array) -> tuple[list[Saccade], Array]:
        """As `SaccadeFinder.push`. A step is in units of the person's usual look."""
        held = np.hstack([self._held, wide])
        self._held = held[:, -(len(self._tensors["kernel"]) + WAIT + BLINK) :]
        self._count += wide.shape[1]
        risen, first = rises(held, self._tensors["kernel"]), self._count - held.shape[1]
        whole = self._tensors["filters"] @ risen
        traces = whole[:, -wide.shape[1] :]
        found = []
        for axis, (peaks, trace) in enumerate(zip(self._axes, traces, strict=True)):
            for at, size in peaks.push(trace):
                if at < SETTLING:
                    continue
                step = size * np.eye(len(traces))[axis]
                stray = strayness(self._tensors, axis, risen[:, at - first])
                clean = stray <= self._tensors["strayest"][axis]
                clean &= recoil(whole[axis], at - first) <= self._tensors["most_recoil"][axis]
                found.append(Saccade(at - LAG, at + WAIT + 1, step, clean=bool(clean)))
        moved = (np.abs(traces) > self._tensors["noticed"][:, None]).any(axis=0)
        return sorted(found, key=lambda one: one.at), np.asarray(moved)


class Peaks:
    """Of one trace. Each one's echo is taken away, or its fall would pass for the eyes' return."""

    def __init__(self, echo: Array, least: float) -> None:
        self._echo, self._least = echo[WAIT + 1 :].tolist(), least
        self._expected: list[float] = []
        self._peak, self._peak_at, self._count = 0.0, 0, 0

    def push(self, trace: Array) -> list[tuple[int, float]]:
        found = []
        for at, value in enumerate(trace.tolist(), self._count):
            if self._expected:  # towards 0 only, or a false peak's echo would make another
                value = sorted((0.0, value, value - self._expected.pop(0)))[1]
            if abs(value) > max(abs(self._peak), self._least):
                self._peak, self._peak_at = value, at
            elif self._peak and at - self._peak_at >= WAIT:
                found.append((self._peak_at, self._peak))
                earlier = self._expected + [0.0] * (len(self._echo) - len(self._expected))
                self._expected = [
                    one + self._peak * share for one, share in zip(earlier, self._echo, strict=True)
                ]
                self._peak = 0.0
        self._count += len(trace)
        return found
