"""What each half second of each channel is like, measured in one pass. Events play no part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.preprocessing.amplitude import BAND_HZ
from decoding.progress import Progress, Report
from decoding.recording import Recording

WINDOW_S = 0.5
FEWEST_SAMPLES = 8  # in a window
BLOCK_VALUES = 2**20
MUSCLE_HZ = (30.0, 100.0)
MAINS_HZ = (50.0, 60.0)
MAINS_WIDTH_HZ = 4.5  # to either side: the taper's main lobe
LIKENESS_WINDOWS = 60

_MOTION = re.compile(r"emg|(?<![a-z])(acc(?!ura)|gyr)|\b[xyz]_dir\b", re.IGNORECASE)

Table = NDArray[np.float32]  # channels × windows


@dataclass(frozen=True)
class Measures:
    spans: NDArray[np.int64]  # windows × (start, stop)
    missing: NDArray[np.bool_]  # holds a sample that is not a number
    stuck: NDArray[np.bool_]  # stays at its least or greatest value for a fifth of the window
    swing_uv: Table  # from least to greatest
    level_uv: Table  # root mean square in the band of the brain's rhythms
    muscle_uv: Table
    mains_uv: Table
    likeness: NDArray[np.float32]  # by channel: its usual correlation with the one most like it
    motion: Table  # standard deviation of each of `motion_channels`, in its own unit
    motion_step: NDArray[np.float64]  # the smallest change of each: its last digit


def motion_channels(other_channels: Sequence[str]) -> list[str]:
    """Accelerometers, gyroscopes and EMG, told by name."""
    return [name for name in other_channels if _MOTION.search(name)]


def measure(recording: Recording, report: Report) -> Measures | None:
    """None if no stretch is as long as a window."""
    length = max(FEWEST_SAMPLES, round(WINDOW_S * recording.rate_hz))
    runs = _windows(recording, length)
    if not runs:
        return None
    starts = np.concatenate(runs)
    n_eeg, moving = len(recording.eeg_channels), motion_channels(recording.other_channels)
    missing, stuck = np.empty((2, n_eeg, len(starts)), bool)
    swing, level, muscle, mains = np.empty((4, n_eeg, len(starts)), np.float32)
    motion = np.empty((len(moving), len(starts)), np.float32)
    step = np.full(len(moving), np.inf)
    taper = np.hanning(length + 1)[:-1].astype(np.float32)
    ramp = np.linspace(-1, 1, length, dtype=np.float32)
    bands = _bands(length, recording.rate_hz)
    every, likenesses = -(-len(starts) // LIKENESS_WINDOWS), []
    done, most = 0, max(1, BLOCK_VALUES // (length * (n_eeg + len(moving))))
    for part in (run[at : at + most] for run in runs for at in range(0, len(run), most)):
        report(Progress(done / len(starts), "Measuring the channels"))
        here = slice(done, done + len(part))
        names = (*recording.eeg_channels, *moving)
        samples = recording.read(names, int(part[0]), int(part[-1]) + length)
        windows = np.lib.stride_tricks.sliding_window_view(samples, length, 1)[:, part - part[0]]
        finite = np.asarray(np.isfinite(windows).all(axis=2))
        windows[~finite] = 0
        changes = np.abs(np.diff(windows[n_eeg:]))
        step = np.minimum(step, changes.min(axis=(1, 2), where=changes > 0, initial=np.inf))
        # Clipped, so that no square overflows.
        eeg = np.clip(windows[:n_eeg], -1e9, 1e9)
        motion[:, here] = np.where(finite[n_eeg:], windows[n_eeg:].std(2, np.float64), np.nan)
        least, greatest = eeg.min(axis=2, keepdims=True), eeg.max(axis=2, keepdims=True)
        missing[:, here] = ~finite[:n_eeg]
        swing[:, here] = (greatest - least)[..., 0]
        held = ((eeg == least) | (eeg == greatest))[..., 1:] & (eeg[..., 1:] == eeg[..., :-1])
        stuck[:, here] = held.sum(axis=2) >= length / 5
        eeg -= eeg.mean(axis=2, keepdims=True)
        eeg -= (eeg @ ramp / (ramp @ ramp))[..., None] * ramp
        spectra = np.fft.rfft(eeg * taper)
        power = (spectra.real**2 + spectra.imag**2) * (2 / (length * (taper @ taper)))
        level[:, here], muscle[:, here], mains[:, here] = np.sqrt(power @ bands).transpose(2, 0, 1)
        for at in range(-done % every, len(part), every):
            likenesses.append(_likeness(spectra[:, at, bands[:, 0] > 0]))
        done += len(part)
    spans = np.stack([starts, starts + length], axis=1)
    likeness = np.median(likenesses, axis=0)
    stuck &= ~missing
    return Measures(spans, missing, stuck, swing, level, muscle, mains, likeness, motion, step)


def _windows(recording: Recording, length: int) -> list[NDArray[np.int64]]:
    """The first samples of each stretch's windows. They overlap, so no step falls between two."""
    return [
        np.append(np.arange(first, last - length, length - 1), last - length)
        for first, last in recording.stretches()
        if last - first >= length
    ]


def _bands(length: int, rate_hz: float) -> Table:
    """Frequencies × (rhythms, muscle, mains), each 0 or 1."""
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    mains = np.abs(hz[:, None] - MAINS_HZ).min(axis=1) <= MAINS_WIDTH_HZ
    rhythms, muscle = ((low <= hz) & (hz <= high) for low, high in (BAND_HZ, MUSCLE_HZ))
    return np.stack([rhythms, muscle & ~mains, mains], axis=1).astype(np.float32)


def _likeness(spectra: NDArray[np.complexfloating]) -> NDArray[np.floating]:
    unit = spectra / np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-20)
    correlations = np.abs((unit @ unit.conj().T).real)
    np.fill_diagonal(correlations, 0)
    return correlations.max(axis=1)
