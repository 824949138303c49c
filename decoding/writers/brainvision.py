"""BrainVision with 32-bit floats, a block at a time: pybv holds the whole recording."""

import math
from collections.abc import Sequence
from pathlib import Path

from common.text import one_line
from decoding.recording import Recording
from decoding.writers.parts import all_channels, sample_blocks


def write_brainvision(recording: Recording, header: Path) -> None:
    """The header, with the markers and samples beside it."""
    samples, markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
    with samples.open("wb") as file:
        for _, block in sample_blocks(recording):
            file.write(block.T.astype("<f4", copy=False).tobytes())
    common = ["[Common Infos]", "Codepage=UTF-8", f"DataFile={samples.name}"]
    names = all_channels(recording)
    units = ["µV"] * len(recording.eeg_channels) + ["n/a"] * len(recording.other_channels)
    _write_lines(
        header,
        "Brain Vision Data Exchange Header File Version 1.0",
        f"; Written by bciweb{', from simulated EEG' if recording.simulated else ''}",
        *common,
        f"MarkerFile={markers.name}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(names)}",
        f"SamplingInterval={_interval_us(recording.rate_hz)!r}",
        "[Binary Infos]",
        "BinaryFormat=IEEE_FLOAT_32",
        "[Channel Infos]",
        *_numbered("Ch", [f"{_field(n)},,1,{unit}" for n, unit in zip(names, units, strict=True)]),
        "[Comment]",
    )
    _write_lines(
        markers,
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *common,
        "[Marker Infos]",
        *_numbered("Mk", _markers(recording)),
    )


def _markers(recording: Recording) -> list[str]:
    rate_hz = recording.rate_hz
    marks = [(gap, "New Segment,", 1) for gap in (0, *recording.gaps)]
    marks += [
        (
            min(round(event.onset_s * rate_hz), recording.n_samples - 1),
            f"Comment,{_field(event.label)}",
            round(event.duration_s * rate_hz),
        )
        for event in recording.events
    ]
    marks.sort(key=lambda mark: mark[0])
    return [f"{text},{sample + 1},{length},0" for sample, text, length in marks]


def _interval_us(rate_hz: float) -> float:
    """Of neighbouring floats, the one that gives the rate back."""
    near = 1e6 / rate_hz
    around = near, math.nextafter(near, 0), math.nextafter(near, math.inf)
    return min(around, key=lambda interval_us: abs(1e6 / interval_us - rate_hz))


def _field(text: str) -> str:
    return one_line(text).replace(",", r"\1")


def _numbered(key: str, entries: Sequence[str]) -> list[str]:
    return [f"{key}{number}={entry}" for number, entry in enumerate(entries, 1)]


def _write_lines(path: Path, *lines: str) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
