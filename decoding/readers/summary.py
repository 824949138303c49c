"""What `inspect` reports, from one pass over the samples."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from decoding.readers.contents import blocks, listed
from decoding.recording import Recording, Samples


class Spread:
    """The first channels' counts of valid samples, and their SDs. An offset costs no precision."""

    def __init__(self, n_channels: int) -> None:
        self.counts, self._means, self._squares = np.zeros((3, n_channels))

    @property
    def sds(self) -> np.ndarray:
        return np.sqrt(self._squares / np.maximum(self.counts, 1))

    def add(self, samples: Samples) -> None:
        block = samples[: len(self.counts)]
        with np.errstate(all="ignore"):
            added, means, squares = np.transpose([_moments(row) for row in block]).reshape(3, -1)
        share = added / np.maximum(self.counts + added, 1)
        self._squares += squares + (means - self._means) ** 2 * self.counts * share
        self._means += (means - self._means) * share
        self.counts += added


def _moments(row: np.ndarray) -> tuple[int, float, float]:
    """The count of the valid values, their mean, and their sum of squares about it."""
    values = row.astype(np.float64)
    if not math.isfinite(total := values.sum()):
        values = values[np.isfinite(values)]
        total = values.sum()
    mean = total / max(1, len(values))
    values -= mean
    return len(values), mean, float(values @ values)


def describe(recording: Recording, spread: Spread | None = None) -> dict[str, Any]:
    """Summarise a recording, in one pass over its samples.

    Parameters
    ----------
    recording : Recording
        From `read`.
    spread : Spread, optional
        If the caller has already added every sample to one, the pass is saved.

    Returns
    -------
    dict
        Plain JSON, as `bciweb inspect --json` prints it. Times are in seconds from the first
        sample. `sd_uv` has each EEG channel's SD in µV, or None if it has no valid sample.
    """
    names = recording.eeg_channels
    spread = spread or _spread_of(recording)
    counts, sd_uv = spread.counts, spread.sds
    warnings = list(recording.warnings)
    if holed := [name for name, n in zip(names, counts, strict=True) if n < recording.n_samples]:
        missing = int(recording.n_samples * len(names) - counts.sum())
        warnings.append(f"Values are missing (NaN or infinite) in {listed(holed)}: {missing:,}.")
    if flat := [name for name, n, sd in zip(names, counts, sd_uv, strict=True) if n > 1 and not sd]:
        warnings.append(f"These channels are flat: {listed(flat)}.")
    every_name = names + recording.other_channels
    return {
        "name": recording.name,
        "format": recording.format,
        "rate_hz": recording.rate_hz,
        "n_samples": recording.n_samples,
        "duration_s": recording.duration_s,
        "eeg_channels": list(names),
        "other_channels": list(recording.other_channels),
        "original_names": dict(
            zip(every_name, recording.original_names or every_name, strict=True)
        ),
        "sd_uv": {
            name: float(sd) if n else None for name, n, sd in zip(names, counts, sd_uv, strict=True)
        },
        "events": [
            {"onset_s": event.onset_s, "duration_s": event.duration_s, "label": event.label}
            for event in recording.events
        ],
        "gaps_s": [gap / recording.rate_hz for gap in recording.gaps],
        "gap_lengths_s": [recording.lost_s.get(gap) for gap in recording.gaps],
        "unit": recording.source.unit or None,
        "xdf_streams": list(recording.source.streams),
        "variables": dict(recording.source.variables),
        "choices": {name: asdict(one) for name, one in recording.source.choices.items()},
        "marked_bad": list(recording.source.marked_bad),
        "impedance": dict(recording.impedance) or None,
        "simulated": recording.simulated,
        "checksum": recording.checksum,
        "warnings": warnings,
    }


def _spread_of(recording: Recording) -> Spread:
    n_channels = len(recording.eeg_channels)
    spread = Spread(n_channels)
    for start, stop in blocks(0, recording.n_samples if n_channels else 0, n_channels):
        spread.add(recording.read(None, start, stop))
    return spread
