"""Is a signal of the size that a model was trained on?"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from decoding.recording import Recording

Levels = NDArray[np.float64]  # µV, a channel each

BAND_HZ = (5.0, 35.0)  # clear of offsets, drift, blinks and mains, and there at any rate
SHORTEST_S = 0.25
WHOLE_RATIO = 5.0  # days and caps differ by a factor of two or so
CHANNEL_RATIO = 20.0


def levels_uv(samples_uv: NDArray[np.floating], rate_hz: float) -> Levels:
    """Each channel's root mean square within the band."""
    n_samples = samples_uv.shape[1]
    samples = samples_uv.astype(np.float64)
    ramp = np.linspace(-1, 1, n_samples)
    samples -= samples.mean(axis=1, keepdims=True)
    samples -= np.outer(samples @ ramp / (ramp @ ramp), ramp)
    taper = np.hanning(n_samples)
    power = np.abs(np.fft.rfft(samples * taper)) ** 2
    hz = np.fft.rfftfreq(n_samples, 1 / rate_hz)
    in_band = power[:, (hz >= BAND_HZ[0]) & (hz <= BAND_HZ[1])].sum(axis=1)
    return np.sqrt(2 * in_band / (n_samples * (taper @ taper)))


def usual_levels_uv(recording: Recording, channels: Sequence[str]) -> Levels | None:
    """The median over pieces from all through a recording; None if it has no finite piece."""
    length, shortest = max(8, round(2 * recording.rate_hz)), max(8, SHORTEST_S * recording.rate_hz)
    pieces = [
        (start, min(start + length, last))
        for first, last in recording.stretches()
        for start in range(first, last, length)
        if last - start >= shortest
    ]
    read = (recording.read(channels, *piece) for piece in pieces[:: len(pieces) // 30 + 1])
    levels = [levels_uv(piece, recording.rate_hz) for piece in read if np.isfinite(piece).all()]
    return np.median(levels, axis=0) if levels else None


def size_problem(levels: Levels, trained: Levels, channels: Sequence[str]) -> str | None:
    """A message when `levels` are implausible against those of the training data."""
    alive = trained > 1e-4 * trained.max()  # a channel that was flat then tells nothing now
    if not alive.any():
        return None
    names, ratios = np.array(channels)[alive], levels[alive] / trained[alive]
    ratio = float(np.median(ratios))
    if ratio < 1e-12:
        return "The signal is flat. Check that the headset is on and its electrodes are connected."
    if not 1 / WHOLE_RATIO <= ratio <= WHOLE_RATIO:
        factor, way = (ratio, "larger") if ratio > 1 else (1 / ratio, "smaller")
        return (
            f"The signal is about {float(f'{factor:.2g}'):,.0f} times {way} than the training "
            "data. Check its unit (µV, mV or V), the amplifier's gain and the electrodes' contact."
        )
    for wrong, fault in (
        (ratios < 1 / CHANNEL_RATIO, "Flat, unlike in the training data"),
        (ratios > CHANNEL_RATIO, "Far larger than in the training data"),
    ):
        if wrong.any():
            return f"{fault}: {', '.join(names[wrong])}. Check the contact and the lead."
    return None
