"""A simulated recording makes its samples anew each time that they are read."""

from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from decoding.recording import Recording


def in_memory(recording: "Recording") -> "Recording":
    samples = recording.read((*recording.eeg_channels, *recording.other_channels))
    return replace(recording, load=lambda rows, start, stop: samples[list(rows), start:stop])
