"""Spectra and amplitudes of a recording, measured alike on real and simulated EEG."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from decoding.recording import Recording

Floats = NDArray[np.float64]

BANDS_HZ = ((0.1, 1), (1, 4), (4, 8), (8, 13), (13, 30), (30, 45))
SPECTRUM_SITES = ("Fp1", "C3", "T7", "Oz")
PAIRS = (("C3", "C1"), ("C3", "Cz"), ("C3", "C4"), ("Fz", "Oz"))
NEIGHBOURS = {"C3": ("FC3", "CP3", "C1", "C5"), "C4": ("FC4", "CP4", "C2", "C6")}
MOTOR_BANDS_HZ = {"mu": (8, 13), "beta": (15, 28)}
SITES = sorted({*SPECTRUM_SITES, *sum(PAIRS, ()), *sum(NEIGHBOURS.values(), ())})
WINDOW_S = (0.5, 3.5)
SMALLEST_BLINK_UV = 100


def measure(recording: Recording, labels: dict[str, str]) -> dict[str, float]:
    """Whatever the recording's channels and rate allow. `labels` name left, right and rest."""
    rate_hz = recording.rate_hz
    names = [name for name in SITES if name in recording.eeg_channels]
    eeg = dict(zip(names, recording.read(names).astype(float), strict=True))
    found = {}
    for name in filter(eeg.__contains__, SPECTRUM_SITES):
        found[f"{name} sd_uv"] = eeg[name].std()
        found |= {f"{name} {band}": uv for band, uv in _bands_uv(eeg[name], rate_hz).items()}
    for one, other in PAIRS:
        if one in eeg and other in eeg:
            both = _band(np.array([eeg[one], eeg[other]]), rate_hz, (4, 30))
            found[f"{one}-{other} correlation"] = np.corrcoef(both[0], both[1])[0, 1]
    if "C3" in eeg and "C1" in eeg:
        difference = _bands_uv(eeg["C3"] - eeg["C1"], rate_hz)
        found |= {f"C3-C1 {band}": uv for band, uv in difference.items()}
    if "Fp1" in eeg:
        found |= _blinks(eeg["Fp1"], rate_hz)
    if all(name in eeg for site, around in NEIGHBOURS.items() for name in (site, *around)):
        found |= _motor_rhythms(eeg, recording, labels)
    return {name: float(value) for name, value in found.items()}


def _band(samples: Floats, rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    sections = signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sections, samples)


def _powers(rows: Floats, length: int) -> Floats:
    whole = rows[:, : rows.shape[1] // length * length]
    return np.mean(whole.reshape(len(rows), -1, length) ** 2, axis=2)


def _bands_uv(samples: Floats, rate_hz: float) -> dict[str, float]:
    hz, density = signal.welch(samples, rate_hz, nperseg=round(8 * rate_hz), average="median")
    return {
        f"{low:g}-{high:g} Hz uv": np.sqrt(density[(hz >= low) & (hz < high)].sum() * hz[1])
        for low, high in BANDS_HZ
    }


def _blinks(fp1: Floats, rate_hz: float) -> dict[str, float]:
    slow = _band(fp1, rate_hz, (0.3, 10))
    peaks, _ = signal.find_peaks(slow, height=SMALLEST_BLINK_UV, distance=0.3 * rate_hz)
    if not len(peaks):
        return {}
    minutes = len(fp1) / rate_hz / 60
    return {"blinks a minute": len(peaks) / minutes, "blink_uv": float(np.median(slow[peaks]))}


def _motor_rhythms(
    eeg: dict[str, Floats], recording: Recording, labels: dict[str, str]
) -> dict[str, float]:
    """Power at C3 and C4 less their neighbours: its waxing, and its share of that at rest."""
    rate_hz = recording.rate_hz
    local = np.array(
        [eeg[site] - np.mean([eeg[n] for n in near], axis=0) for site, near in NEIGHBOURS.items()]
    )
    first, last = (round(seconds * rate_hz) for seconds in WINDOW_S)
    found = {}
    for band, band_hz in MOTOR_BANDS_HZ.items():
        rhythm = _band(local, rate_hz, band_hz)
        found[f"{band} log power spread"] = np.log(_powers(rhythm, last - first)).std(axis=1).mean()
        trials: dict[str, list[Floats]] = {"left": [], "right": [], "rest": []}
        for event in recording.events:
            window = rhythm[:, round(event.onset_s * rate_hz) :][:, first:last]
            if labels.get(event.label) in trials and window.shape[1] == last - first:
                trials[labels[event.label]].append(np.mean(window**2, axis=1))
        if all(trials.values()):
            left, right, rest = (np.mean(powers, axis=0) for powers in trials.values())
            found[f"{band} power left, opposite the hand"] = (right[0] + left[1]) / rest.sum()
            found[f"{band} power left, on the hand's side"] = (left[0] + right[1]) / rest.sum()
    return found
