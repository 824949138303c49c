"""EDF+, written a block at a time: MNE's and edfio's writers hold the whole recording."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common.text import one_line
from decoding.readers.contents import listed
from decoding.readers.files.edf import LABEL_WIDTH, NOTES_LABEL, labels_for
from decoding.recording import Event, Recording
from decoding.writers.edf_layout import (
    DIGITAL_MAX,
    DIGITAL_MIN,
    STEPS,
    Record,
    physical_range,
    record_for,
)
from decoding.writers.parts import (
    all_channels,
    events_and_gaps,
    folder_beside,
    sample_blocks,
)

NO_DATA_LABEL = "BAD_ACQ_SKIP"  # MNE's mark on samples that only fill a place
VISIT = "Startdate X X X bciweb"
COARSE_UV = 0.1  # a step, beyond which the user is told
CLOCK_BYTES = 24  # of a record's own time


@dataclass(frozen=True)
class _Survey:
    ranges: list[tuple[str, str]]
    holed: list[str]  # the channels with samples that are not numbers
    holes: list[tuple[int, int]]  # where an EEG channel has them, unless it has nothing else


def write_edf(recording: Recording, path: Path) -> list[str]:
    """Replace `path`, but only with a whole file. Returns what EDF could not keep."""
    with folder_beside(path, recording) as folder:
        record = record_for(recording.rate_hz, recording.n_samples)
        n_records = math.ceil(recording.n_samples / record.n_samples)
        survey = _survey(recording)
        padding = [(recording.n_samples, n_records * record.n_samples)]
        notes = _notes(recording, [*survey.holes, *padding], record.rate_hz)
        # Any record may hold any event, so they are shared out evenly.
        shares = np.array_split(np.arange(len(notes)), min(n_records, max(len(notes), 1)))
        texts = [b"".join(notes[at] for at in share) for share in shares]
        note_samples = math.ceil((CLOCK_BYTES + max(map(len, texts))) / 2)
        labels = labels_for(all_channels(recording))
        with (folder / path.name).open("wb") as file:
            file.write(_header(recording, labels, survey.ranges, record, n_records, note_samples))
            for number, samples in enumerate(_records(recording, survey.ranges, record)):
                clock = f"+{_seconds(number * float(record.seconds))}\x14\x14\0".encode()
                text = texts[number] if number < len(texts) else b""
                file.write(samples.tobytes() + (clock + text).ljust(2 * note_samples, b"\0"))
        (folder / path.name).replace(path)
    return _losses(recording, labels, survey, record)


def _survey(recording: Recording) -> _Survey:
    names = all_channels(recording)
    low, high = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    whole, holed = np.ones(len(names), bool), np.zeros(len(names), bool)
    for _, samples in sample_blocks(recording):
        finite = np.isfinite(samples)
        low = np.minimum(low, samples.min(axis=1, where=finite, initial=np.inf))
        high = np.maximum(high, samples.max(axis=1, where=finite, initial=-np.inf))
        whole &= (samples == np.rint(samples)).all(axis=1, where=finite)
        holed |= ~finite.all(axis=1)
    rows = np.flatnonzero((holed & (low <= high))[: len(recording.eeg_channels)])
    return _Survey(
        list(map(physical_range, low.tolist(), high.tolist(), whole.tolist())),
        [name for name, has_holes in zip(names, holed, strict=True) if has_holes],
        _holes(recording, rows) if len(rows) else [],
    )


def _holes(recording: Recording, rows: NDArray[np.intp]) -> list[tuple[int, int]]:
    edges: list[int] = []
    for start, samples in sample_blocks(recording):
        missing = ~np.isfinite(samples[rows]).all(axis=0)
        edges += (start + np.flatnonzero(np.diff(missing, prepend=len(edges) % 2))).tolist()
    return list(zip(edges[::2], [*edges[1::2], recording.n_samples], strict=False))


def _notes(recording: Recording, empty: Sequence[tuple[int, int]], rate_hz: float) -> list[bytes]:
    stretch = recording.rate_hz / rate_hz  # so that events stay on their samples
    events = [
        Event(event.onset_s * stretch, event.duration_s * stretch, one_line(event.label) or "n/a")
        for event in events_and_gaps(recording)
    ]
    events += [
        Event(start / rate_hz, (stop - start) / rate_hz, NO_DATA_LABEL)
        for start, stop in empty
        if stop > start
    ]
    return [
        f"+{_seconds(one.onset_s)}\x15{_seconds(one.duration_s)}\x14{one.label}\x14\0".encode()
        for one in sorted(events, key=lambda event: event.onset_s)
    ]


def _seconds(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")


def is_our_edf(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(168)[88:].startswith(VISIT.encode())


def _header(
    recording: Recording,
    labels: Sequence[str],
    ranges: Sequence[tuple[str, str]],
    record: Record,
    n_records: int,
    note_samples: int,
) -> bytes:
    """X is EDF+'s word for what is withheld: nobody is named, and no date is given."""
    count = len(labels) + 1
    units = ["uV"] * len(recording.eeg_channels) + ["arb"] * len(recording.other_channels)
    lows, highs = zip(*ranges, (DIGITAL_MIN, DIGITAL_MAX), strict=True)
    fields: list[tuple[int, Sequence[object]]] = [
        (8, [0]),
        (80, ["X X X X", f"{VISIT}-simulated" if recording.simulated else VISIT]),
        (8, ["01.01.85", "00.00.00", 256 * (count + 1)]),
        (44, ["EDF+C"]),
        (8, [n_records, record.seconds]),
        (4, [count]),
        (LABEL_WIDTH, [*labels, NOTES_LABEL]),
        (80, [""] * count),
        (8, [*units, "", *lows, *highs, *[DIGITAL_MIN] * count, *[DIGITAL_MAX] * count]),
        (80, [""] * count),
        (8, [*[record.n_samples] * len(labels), note_samples]),
        (32, [""] * count),
    ]
    return "".join(f"{value:<{width}}" for width, values in fields for value in values).encode()


def _records(
    recording: Recording, ranges: Sequence[tuple[str, str]], record: Record
) -> Iterator[NDArray[np.int16]]:
    low, high = np.array(ranges, dtype=float).T[:, :, None]
    for _, samples in sample_blocks(recording, record.n_samples):
        steps = np.where(np.isfinite(samples), samples, 0) - low
        steps = np.rint(steps * (STEPS / (high - low))).clip(0, STEPS) + DIGITAL_MIN
        padded = np.pad(steps, [(0, 0), (0, -samples.shape[1] % record.n_samples)], "edge")
        yield from padded.astype("<i2").reshape(len(ranges), -1, record.n_samples).swapaxes(0, 1)


def _losses(
    recording: Recording, labels: Sequence[str], survey: _Survey, record: Record
) -> list[str]:
    names, losses = all_channels(recording), []
    steps_uv = {
        name: step_uv
        for name, (low, high) in zip(recording.eeg_channels, survey.ranges, strict=False)
        if (step_uv := (float(high) - float(low)) / STEPS) > COARSE_UV and step_uv != 1
    }
    if steps_uv:
        losses.append(
            f"EDF has 16 bits, so the wide range of {listed(steps_uv)} is kept in steps of up to "
            f"{max(steps_uv.values()):.2g} µV. FIF keeps every value."
        )
    if survey.holed:
        losses.append(
            f"EDF cannot hold the samples of {listed(survey.holed)} that are not numbers. They "
            f"were filled in{f', and marked {NO_DATA_LABEL}' if survey.holes else ''}. "
            "FIF keeps them."
        )
    if padding := -recording.n_samples % record.n_samples:
        losses.append(
            f"EDF holds whole records, so the last sample was repeated (×{padding}), and marked "
            f"{NO_DATA_LABEL}."
        )
    if not math.isclose(record.rate_hz, recording.rate_hz, rel_tol=1e-12):
        losses.append(
            f"EDF cannot state {recording.rate_hz:.12g} Hz, so it says {record.rate_hz:.12g} Hz. "
            "Events stay on their samples."
        )
    if renamed := [f"{a} as {b}" for a, b in zip(names, labels, strict=True) if a != b]:
        losses.append(f"EDF's names have 16 ASCII characters, so it has {listed(renamed)}.")
    if recording.bad_channels:
        losses.append(f"EDF cannot mark {listed(recording.bad_channels)} as bad. FIF and BIDS can.")
    return losses
