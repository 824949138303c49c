"""Seeded recordings of six directions that differ in band power alone, or in waveform alone."""

import numpy as np

from decoding.dataset import Labelled
from decoding.decoders.montage import MONTAGES
from decoding.recording import Event, Recording
from decoding.velocity.profiles import DIRECTIONS

LABELS = {name: name for name in DIRECTIONS}
PERIOD_S = 5.5


def band_power(index, times_s, rng):
    """A source of its own for each direction, at a frequency and phase that change each trial."""
    hz, phase = rng.uniform(9, 13), rng.uniform(0, 2 * np.pi)
    return index, np.sqrt(2) * np.sin(2 * np.pi * hz * times_s + phase)


def waveform(index, times_s, rng):
    """One source and one spectrum for all. Only the phases tell a direction."""
    hz = np.arange(5, 13, 0.25)[:, None]
    phases = np.random.default_rng(index).uniform(0, 2 * np.pi, hz.shape)
    return 0, np.sin(2 * np.pi * hz * times_s + phases).sum(axis=0) / np.sqrt(len(hz) / 2)


def polarity(index, times_s, rng):
    """A source for each axis, whose burst is turned over for the opposite direction."""
    burst = np.sin(np.pi * times_s / 4) ** 2 * np.sin(2 * np.pi * 6 * times_s) / np.sqrt(3 / 16)
    return index // 2, burst * (-1) ** index


def reaches(signal, seed=0, *, each=40, rate_hz=100, size=0.5, channels=MONTAGES["paper"]):
    """`size` is the signal's RMS against the noise's, along the source's own pattern."""
    rng = np.random.default_rng(seed)
    patterns = np.random.default_rng(100).standard_normal((len(DIRECTIONS), len(channels)))
    patterns /= np.linalg.norm(patterns, axis=1, keepdims=True)
    order = np.concatenate([rng.permutation(len(DIRECTIONS)) for _ in range(each)])
    samples = rng.standard_normal((len(channels), round((len(order) * PERIOD_S + 4) * rate_hz)))
    samples *= np.sqrt(rate_hz / 100)  # the same noise in the band, at any rate
    times_s, events = np.arange(round(4 * rate_hz)) / rate_hz, []
    for number, index in enumerate(order):
        start = round((2 + number * PERIOD_S) * rate_hz)
        source, wave = signal(index, times_s, rng)
        samples[:, start : start + len(wave)] += size * np.outer(patterns[source], wave)
        events.append(Event(start / rate_hz, 4.0, list(DIRECTIONS)[index]))
    recording = Recording.from_array(
        10 * samples, rate_hz, channels, events=events, name=f"run{seed}"
    )
    return Labelled(recording, LABELS)
