"""FIF, as far as it is whole.

Not through MNE 1.13, which cannot give the samples of a file that a crash cut inside a buffer.
And a process that summarises ten minutes of 64 channels takes 0.5 s of CPU time, against 0.9 s
through its lazy reader, which would put importing well above MNE's own read.
"""

import json
import struct
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import (
    Contents,
    Options,
    Role,
    Signal,
    Stored,
    cut_short,
    damaged,
    listed,
    noted_actions,
)
from decoding.readers.files.fif_tags import DTYPES, Block, read_tree
from decoding.readers.grouping import file_beside
from decoding.readers.layouts import Frames
from decoding.readers.text import field_text
from decoding.recording import Event

NOTE_KEY, NOTE_VERSION = "bciweb", 1  # of the JSON that `write_fif` leaves in the description

# Blocks
MEAS_INFO, RAW_BLOCKS, CHANNEL_BLOCK, REFERENCE, ANNOTATIONS = 101, (102, 112, 119), 113, 118, 3810
BAD_CHANNELS, EPOCHS = 359, 373
# Tags
SFREQ, CHANNEL, MEAS_DATE, COMMENT, FIRST_SAMPLE, CHANNEL_NAME = 201, 203, 204, 206, 208, 258
BUFFER, SKIP, REFERENCE_ROLE, REFERENCE_NAME = 300, 301, 115, 118
ONSETS, ENDS, EXTRAS, NAME_LIST = 3568, 3569, 106, 3507
# Values
EEG_KIND, STIM_KIND, NEXT_FILE, CSD_COIL, CSD_UNIT = 2, 3, 2, 6, 117
CHANNEL_FIELDS = struct.Struct(">8xiffi48xi4x16s")


@dataclass
class _Buffers:
    n_signals: int
    frames: list[Frames | None] = field(default_factory=list)  # None where nothing was acquired
    bounds: list[int] = field(default_factory=lambda: [0])
    first_sample: int = 0

    def add(self, path: Path, raw: Block) -> None:
        skipped = 0
        for tag in raw.tags:
            if tag.kind == SKIP:
                skipped = _count(raw.values(tag))
            elif tag.kind == BUFFER:
                if tag.type not in DTYPES:
                    raise InputError("The samples are not real numbers. Save the raw EEG instead.")
                frames = Frames(path, tag.offset, np.dtype(DTYPES[tag.type]), self.n_signals)
                length = tag.size // frames.frame_bytes
                if skipped and not self.frames:
                    self.first_sample += skipped * length
                elif skipped:
                    self._append(None, skipped * length)
                self._append(frames, length)
                skipped = 0

    def _append(self, frames: Frames | None, length: int) -> None:
        self.frames.append(frames)
        self.bounds.append(self.bounds[-1] + length)

    def pauses(self) -> list[int]:
        empty = [place for place, frames in enumerate(self.frames) if frames is None]
        return [bound for place in empty for bound in self.bounds[place : place + 2]]

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        stored = np.empty((len(rows), stop - start))
        for place in range(bisect_right(self.bounds, start) - 1, len(self.frames)):
            base, frames = self.bounds[place], self.frames[place]
            if base >= stop:
                break
            low, high = max(start, base), min(stop, self.bounds[place + 1])
            if frames:
                frames.load_into(stored[:, low - start : high - start], rows, low - base)
            else:
                stored[:, low - start : high - start] = np.nan
        return stored


def read(path: Path, options: Options) -> Contents:
    with path.open("rb") as file:
        tree = read_tree(file, path)
        if next(tree.find(EPOCHS), None):
            return _epochs(path)
        info, raw = _info_and_raw(tree)
        note = _note(info.text(COMMENT))
        signals = _signals(info, note)
        rate_hz = float(next(iter(info.numbers(SFREQ)), 0))
        limits.check_rate(rate_hz)
        rate_hz = _exact(note.get("rate_hz"), rate_hz)
        buffers = _Buffers(len(signals), first_sample=_count(raw.numbers(FIRST_SAMPLE)))
        buffers.add(path, raw)
        events = _events(tree, info, buffers.first_sample / rate_hz)
        following = _next_name(tree)
    parts, whole, warnings = [path], raw.closed, []
    while following:
        part = file_beside(path, following)
        if part is None or part in parts:
            warnings.append(f"The recording goes on in {listed([following])}. Put it beside this.")
            whole = False
            break
        parts.append(part)
        whole, following = _add_part(part, buffers, signals)
    namesake = file_beside(path, f"{path.stem}-1.fif")
    if namesake and namesake not in parts:
        warnings.append(
            f"{namesake.name} is named like a part of this recording, but is not one. "
            "Rename it and open it by itself."
        )
    if not whole:
        last_s = max((event.onset_s for event in events), default=0)
        found_s = buffers.bounds[-1] / rate_hz
        beyond = f" Its events go on to {last_s:g} s." if last_s > found_s else ""
        warnings.insert(0, cut_short(found_s) + beyond)
    contents = Contents(
        rate_hz, buffers.bounds[-1], signals, buffers.load, events, buffers.pauses()
    )
    contents.warnings, contents.sample_files = warnings, parts
    return _with_note(contents, note)


def _with_note(contents: Contents, note: dict[str, Any]) -> Contents:
    contents.simulated = note.get("simulated") is True
    contents.simulation = _simulation(note.get("simulation"))
    contents.actions = noted_actions(note)
    return contents


def _epochs(path: Path) -> Contents:
    from decoding.readers.vendors.fif_epochs import read_parts

    parts, following, note = [], path.name, {}
    while following:
        part = file_beside(path, following)
        if part is None or part in parts:
            raise InputError(f"The epochs go on in {listed([following])}. Put it beside this.")
        parts.append(part)
        with part.open("rb") as file:
            tree = read_tree(file, part)
            if not all(block.closed for block in tree.children):
                raise damaged(f"{part.name} is cut short")
            note = _note(next(tree.find(MEAS_INFO), tree).text(COMMENT))
            following = _next_name(tree)
    return _with_note(read_parts(parts), note)


def _simulation(noted: Any) -> dict[str, Any] | None:
    kinds = {"seed": (int,), "skill": (int, float), "session": (int,)}
    if isinstance(noted, dict) and all(type(noted.get(key)) in kinds[key] for key in kinds):
        keys = [*kinds, "variant"] if isinstance(noted.get("variant"), str) else kinds
        return {key: noted[key] for key in keys} if 0 <= noted["skill"] < 1e6 else None
    return None


def _add_part(part: Path, buffers: _Buffers, signals: list[Signal]) -> tuple[bool, str]:
    with part.open("rb") as file:
        tree = read_tree(file, part)
        info, raw = _info_and_raw(tree)
        follows = _count(raw.numbers(FIRST_SAMPLE)) == buffers.first_sample + buffers.bounds[-1]
        if not follows or _signals(info, _note(info.text(COMMENT))) != signals:
            raise InputError(
                f"{part.name} is not the next part of this recording. Put the right one beside it."
            )
        buffers.add(part, raw)
        return raw.closed, _next_name(tree)


def _info_and_raw(tree: Block) -> tuple[Block, Block]:
    info, raw = next(tree.find(MEAS_INFO), None), next(tree.find(*RAW_BLOCKS), None)
    if info and raw:
        return info, raw
    if not tree.children or not all(block.closed for block in tree.children):
        raise damaged("The file is cut short before its samples")
    raise InputError(
        "This FIF file holds neither a continuous recording nor epochs (it may hold averages). "
        "Use the raw file that it was made from."
    )


def _count(values: list[float]) -> int:
    if values and not 0 <= values[0] < 2**31:
        raise damaged(f"A count of samples is {values[0]}")
    return int(values[0]) if values else 0


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _note(description: str) -> dict[str, Any]:
    note = _json(description)
    if not isinstance(note, dict) or NOTE_KEY not in note:
        return {}
    if note[NOTE_KEY] != NOTE_VERSION:
        raise InputError("A newer version of bciweb wrote this file. Update bciweb to open it.")
    return note


def _exact(precise: Any, rounded: float) -> float:
    """The 64-bit value that `write_fif` noted, unless the file was edited since."""
    agrees = isinstance(precise, float) and abs(precise - rounded) <= 2e-7 * abs(rounded) + 1e-6
    return float(precise) if agrees else rounded


def _signals(info: Block, note: dict[str, Any]) -> list[Signal]:
    tags = [tag for tag in info.tags if tag.kind == CHANNEL]
    limits.check_channels(len(tags))
    long_names = [block.text(CHANNEL_NAME) for block in info.find(CHANNEL_BLOCK)]
    renamed = note["names"] if isinstance(note.get("names"), dict) else {}
    bad = {name for block in info.find(BAD_CHANNELS) for name in _names(block.text(NAME_LIST))}
    signals = []
    for row, tag in enumerate(tags):
        if tag.size < 96:
            raise damaged("A channel's description is cut short")
        kind, span, calibration, coil, unit, short_name = CHANNEL_FIELDS.unpack_from(info.data(tag))
        name = long_names[row] if len(long_names) == len(tags) else field_text(short_name)
        # Files converted by others often type every channel as EEG, so only ours are trusted.
        eeg: Role | None = "eeg" if note else None
        role: Role | None = eeg if kind == EEG_KIND else "trigger" if kind == STIM_KIND else "other"
        signal = Signal(str(renamed.get(name, name)), "V", span * calibration, 0.0, role)
        if kind == EEG_KIND and (coil == CSD_COIL or unit == CSD_UNIT):
            signal = replace(signal, unit="V/m²", role="other")
        signals.append(replace(signal, marked_bad=bool(bad & {name, field_text(short_name)})))
    return signals


def _names(text: str) -> list[str]:
    return [name.replace("{COLON}", ":") for name in text.split(":")]


def _events(tree: Block, info: Block, first_sample_s: float) -> list[Event]:
    block = next(tree.find(ANNOTATIONS), None)
    if block is None:
        return []
    onsets, ends = block.numbers(ONSETS), block.numbers(ENDS)
    limits.check_events(len(onsets))
    labels = _names(block.text(COMMENT))
    if not onsets:
        return []
    if not len(onsets) == len(ends) == len(labels):
        raise damaged("Its annotations have unequal numbers of times and texts")
    measured_s, origin_s = _date_s(info), _date_s(block)
    if measured_s is None:
        shift_s = -first_sample_s
    else:
        shift_s = 0.0 if origin_s is None else origin_s - measured_s - first_sample_s
    extras = _json(block.text(EXTRAS))
    if not isinstance(extras, list) or len(extras) != len(onsets):
        extras = [None] * len(onsets)
    ordered = []
    for onset, end, label, extra in zip(onsets, ends, labels, extras, strict=True):
        noted = extra if isinstance(extra, dict) else {}
        onset_s, duration_s = _exact(noted.get("onset_s"), onset) + shift_s, end - onset
        if isinstance(noted.get("duration_s"), float) and onset_s == noted.get("onset_s"):
            duration_s = noted["duration_s"]
        order = noted["order"] if isinstance(noted.get("order"), int) else 0
        ordered.append((order, Event(onset_s, duration_s, label)))
    return [event for _, event in sorted(ordered, key=lambda pair: pair[0])]


def _date_s(block: Block) -> float | None:
    stamp = block.numbers(MEAS_DATE)
    if not stamp or stamp == [0, 2**31 - 1]:  # MNE's "no date"
        return None
    return stamp[0] + (stamp[1] / 1e6 if len(stamp) > 1 else 0)


def _next_name(tree: Block) -> str:
    links = (
        block for block in tree.find(REFERENCE) if block.numbers(REFERENCE_ROLE) == [NEXT_FILE]
    )
    return next((block.text(REFERENCE_NAME) for block in links), "")
