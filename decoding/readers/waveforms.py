"""What the samples themselves show, where no header says it: a heartbeat, a counter, a filter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.channels import is_sited
from decoding.readers.contents import BLOCK_VALUES, listed
from decoding.readers.former import with_rows
from decoding.recording import Recording

MOST_CODES = 12  # different values in a signal that is taken for codes

_FEWEST_VALUES = 31
_LOOK_S = 10.0  # at a time
_SHORTEST_S = 4.0
_LOOKS = 5
_BEAT_S = (0.33, 1.6)  # from one to the next
_HALF_QRS_S = 0.1
_STANDS_OUT = 15  # its peaks against its usual size: EEG that picks up the pulse reaches 10

Floats = NDArray[np.float64]


def is_counting(values: Floats) -> bool:
    """Whether they go on in even steps, as a counter's or a clock's do."""
    steps = np.diff(values)
    if len(values) < _FEWEST_VALUES or not (usual := np.median(steps)):
        return False
    return bool(np.mean(np.abs(steps / usual - 1) < 0.3) > 0.95)


def is_codes(values: Floats) -> bool:
    """Whether they are a few whole numbers, as markers and labels are."""
    known = values[np.isfinite(values)]
    is_whole = len(values) >= _FEWEST_VALUES and not np.any(known % 1)
    return is_whole and len(np.unique(known)) <= MOST_CODES


def without_heartbeats(recording: Recording) -> Recording:
    """With any ECG among its EEG moved to its other channels."""
    if not (hearts := heartbeats(recording)):
        return recording
    rows = {name: row for row, name in enumerate(recording.eeg_channels + recording.other_channels)}
    rows |= {name: rows.pop(name) for name in hearts}
    moved = with_rows(recording, rows, len(recording.eeg_channels) - len(hearts))
    return replace(moved, warnings=(*recording.warnings, heartbeat_note(hearts)))


def heartbeats(recording: Recording) -> list[str]:
    """The EEG channels that hold an ECG.

    One that is named for a site is EEG, however much of the pulse it picks up. So are all, if
    most show the pulse: then it comes in through their reference.
    """
    eeg, rate_hz = recording.eeg_channels, recording.rate_hz
    rows = [row for row, name in enumerate(eeg) if not is_sited(name)]
    looks = _looks(recording) if len(eeg) > 1 and rate_hz >= 80 else []
    misses = dict.fromkeys(rows, 0)
    for start, stop in looks:
        step = max(1, BLOCK_VALUES // 8 // (stop - start))
        for some in (rows[at : at + step] for at in range(0, len(rows), step)):
            samples = _finite(recording.load(some, start, stop))
            for row, beats in zip(some, _beat(samples, rate_hz), strict=True):
                misses[row] += not beats
        rows = [row for row in rows if 2 * misses[row] < len(looks)]
    return [eeg[row] for row in rows] if looks and 2 * len(rows) <= len(eeg) else []


def heartbeat_note(names: Sequence[str]) -> str:
    return f"By its signal, this is a heartbeat and not EEG: {listed(names)}."


def is_high_passed(recording: Recording) -> bool:
    """Whether most of the EEG has lost its offset, and what lay below about 5 Hz."""
    votes: list[bool] = []
    for start, stop in _looks(recording):
        samples = _finite(recording.read(recording.eeg_channels[:16], start, stop))
        samples = samples[samples.std(axis=1) > 0]
        hz = np.fft.rfftfreq(stop - start, 1 / recording.rate_hz)
        power = np.abs(np.fft.rfft(samples * np.hanning(stop - start))) ** 2
        slow, middle = (power[:, (a <= hz) & (hz < b)].mean(axis=1) for a, b in ((0, 0.7), (5, 12)))
        votes += (slow < 0.1 * middle).tolist()
    return 2 * sum(votes) > len(votes)


def _looks(recording: Recording) -> list[tuple[int, int]]:
    n_samples, rate_hz = recording.n_samples, recording.rate_hz
    length = min(n_samples, round(_LOOK_S * rate_hz))
    if length < _SHORTEST_S * rate_hz or not 40 <= rate_hz <= 20_000:
        return []
    count = min(_LOOKS, n_samples // length)
    starts = ((n_samples - length) * (2 * np.arange(count) + 1) // (2 * count)).tolist()
    return [(start, start + length) for start in starts]


def _finite(samples: NDArray[Any]) -> Floats:
    is_usable = np.isfinite(samples).all(axis=1, keepdims=True)
    return np.where(is_usable, samples, 0).astype(np.float64)


def _beat(samples: Floats, rate_hz: float) -> list[bool]:
    """For each row, whether sharp and like peaks stand far out of it, at a heart's pace."""
    samples -= np.linspace(samples[:, 0], samples[:, -1], samples.shape[1], axis=1)
    hz = np.fft.rfftfreq(samples.shape[1], 1 / rate_hz)
    # Smooth edges, or it would ring. A blink has little here, and the mains nothing.
    band = np.interp(hz, [4, 10, 25, 42], [0, 1, 1, 0])
    sharp = np.fft.irfft(np.fft.rfft(samples) * band, samples.shape[1])
    usual, top = np.quantile(np.abs(sharp), [0.5, 0.99], axis=1)
    return [
        bool(high > _STANDS_OUT * low) and _is_pulse(row, high, rate_hz)
        for row, low, high in zip(sharp, usual, top, strict=True)
    ]


def _is_pulse(sharp: Floats, top: float, rate_hz: float) -> bool:
    sharp = sharp if np.sum(sharp**3) > 0 else -sharp
    half, rest = round(_HALF_QRS_S * rate_hz), round(0.25 * rate_hz)
    high = np.flatnonzero(sharp[half:-half] > 0.6 * top) + half
    groups = np.split(high, np.flatnonzero(np.diff(high) > rest) + 1)
    peaks = np.array([group[sharp[group].argmax()] for group in groups if len(group)])
    if len(peaks) < max(3, len(sharp) / rate_hz / _BEAT_S[1] - 1):
        return False
    beats_s = np.diff(peaks) / rate_hz
    usual_s = np.median(beats_s)
    is_steady = np.mean(np.abs(beats_s / usual_s - 1) < 0.25) >= 0.75
    shapes = sharp[peaks[:, np.newaxis] + np.arange(-half, half)]
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    mean = shapes.mean(axis=0)
    is_alike = np.median(shapes @ mean) > 0.9 * np.linalg.norm(mean)
    return bool(_BEAT_S[0] <= usual_s <= _BEAT_S[1] and is_steady and is_alike)
