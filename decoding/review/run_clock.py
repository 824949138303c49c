"""A recorder's EEG laid out on its run's clock, for playing back beside the run's log."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from decoding.readers.recorder.folder import read_folder, sample_times_s
from decoding.recording import Recording, Samples

ANCHOR_S = 5.0  # between the samples whose times are used: a true rate drifts from the stated one


def on_run_clock(folder: Path, start_s: float, unit: str | None = None) -> Recording:
    """Sample n is the nearest to n / rate seconds after `start_s`; NaN where there was no EEG."""
    recording = read_folder(folder, unit)
    rate_hz, every = recording.rate_hz, max(1, round(ANCHOR_S * recording.rate_hz))
    stretches = recording.stretches()
    anchors = sorted({at for a, b in stretches for at in (*range(a, b, every), b - 1)})
    times_s = np.maximum.accumulate(sample_times_s(folder)[anchors]) - start_s
    gaps = np.array(recording.gaps)

    def load(channels: Sequence[int], start: int, stop: int) -> Samples:
        places = np.interp(np.arange(start, stop) / rate_hz, times_s, anchors, np.nan, np.nan)
        known = np.isfinite(places) & ~np.isin(np.ceil(places), gaps)
        samples = np.full((len(channels), stop - start), np.nan, np.float32)
        if len(nearest := places[known].round().astype(int)):
            read = recording.load(channels, int(nearest[0]), int(nearest[-1]) + 1)
            samples[:, known] = read[:, nearest - nearest[0]]
        return samples

    events = tuple(
        replace(event, onset_s=float(np.interp(event.onset_s * rate_hz, anchors, times_s)))
        for event in recording.events
    )
    n_samples = max(int(times_s[-1] * rate_hz) + 1, 1)
    return replace(recording, n_samples=n_samples, load=load, events=events, gaps=())
