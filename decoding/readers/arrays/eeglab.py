"""EEGLAB: a MATLAB structure (.set), with its samples inside or beside it (.fdt)."""

import math
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.arrays.stored import (
    CHANNELS,
    SAMPLES,
    TRIALS,
    OnDisk,
    Trials,
    Value,
    joined,
)
from decoding.readers.contents import (
    Contents,
    Load,
    Signal,
    cut_short,
    damaged,
    listed,
)
from decoding.readers.grouping import file_beside
from decoding.readers.layouts import Frames
from decoding.readers.naming import is_trigger_type
from decoding.recording import Event


def dataset_in(tree: Mapping[str, Value]) -> Mapping[str, Value] | None:
    """Its fields, which newer versions of EEGLAB save as variables of their own."""
    fields = inner if isinstance(inner := tree.get("EEG"), dict) else tree
    return fields if {"srate", "data", "nbchan"} <= set(fields) else None


def read_dataset(path: Path, fields: Mapping[str, Value]) -> Contents:
    rate_hz = _number(fields["srate"])
    limits.check_rate(rate_hz)
    counts = [
        _number(fields[name]) if name in fields else 1.0 for name in ("nbchan", "pnts", "trials")
    ]
    if not all(count >= 1 and count.is_integer() for count in counts):
        raise damaged("Its counts of channels, samples or trials are not whole numbers above zero")
    n_channels, length, n_trials = map(int, counts)
    limits.check_channels(n_channels)
    limits.check_values(n_channels, length * n_trials)
    limits.check_events(n_trials)
    signals = _signals(_records(fields.get("chanlocs")), n_channels)
    data = fields["data"]
    if isinstance(data, str):
        contents = _beside(path, data, signals, length * n_trials, rate_hz)
    else:
        load = _inside(data, n_channels, length * n_trials)
        contents = Contents(rate_hz, length * n_trials, signals, load)
    contents.format = "eeglab"
    contents.events = [_event(record, rate_hz) for record in _records(fields.get("event"))]
    if n_trials > 1:
        contents.gaps = list(range(length, length * n_trials, length))
        contents.warnings.append(
            f"The file holds {n_trials} epochs. They were joined, with a gap between each two."
        )
    return contents


def _number(value: Any) -> float:
    return float(value.item()) if isinstance(value, np.ndarray) and value.size == 1 else math.nan


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if math.isnan(_number(value)) else f"{_number(value):.12g}"


def _records(value: Any) -> list[dict[str, Any]]:
    """MATLAB does not tell one structure from a list of one."""
    return [one for one in (value if isinstance(value, list) else [value]) if isinstance(one, dict)]


def _signals(locations: list[dict[str, Any]], n_channels: int) -> list[Signal]:
    if locations and len(locations) != n_channels:
        raise damaged(f"It has {n_channels} channels and names {len(locations)}")
    signals = []
    for location in locations or [{}] * n_channels:
        kind = _text(location.get("type")).lower()
        is_other = kind.isalpha() and kind not in ("eeg", "ref", "unknown")
        name = _text(location.get("labels"))
        if is_trigger_type(kind):
            signals.append(Signal(name, role="trigger"))
        else:
            signals.append(Signal(name, "uV", role="other" if is_other else None))
    return signals


def _inside(data: Value, n_channels: int, n_samples: int) -> Load:
    if not (
        isinstance(data, np.ndarray | OnDisk)
        and len(data.shape) in (2, 3)
        and (data.shape[0], data.size) == (n_channels, n_channels * n_samples)
    ):
        raise damaged(f"Its samples are not the {n_channels} × {n_samples:,} that it claims")
    return joined([Trials(data, (CHANNELS, SAMPLES, TRIALS)[: len(data.shape)])])[0]


def _beside(
    path: Path, named: str, signals: list[Signal], claimed: int, rate_hz: float
) -> Contents:
    name, warnings = PureWindowsPath(named).name, []
    if name.lower().endswith(".dat"):
        raise InputError("Its samples are in EEGLAB's old .dat layout. Save it again from EEGLAB.")
    samples = file_beside(path, f"{path.stem}.fdt")
    # If another dataset now has the old name, the samples of that name are its own.
    if samples is None and file_beside(path, f"{PureWindowsPath(name).stem}.set") is None:
        samples = file_beside(path, name)
    if samples is None:
        raise InputError(f"The samples are missing. Put {path.stem}.fdt beside it.")
    if samples.stem.lower() != path.stem.lower() or samples.name.lower() != name.lower():
        warnings.append(
            f"It names {listed([name])}, but the files were renamed. "
            f"The name was repaired: {samples.name} was read."
        )
    frames = Frames(samples, 0, np.dtype("<f4"), len(signals))
    limits.check_file_size(claimed * frames.frame_bytes, "The header claims")
    found = samples.stat().st_size // frames.frame_bytes
    if found > claimed:
        raise InputError(
            f"{samples.name} holds {found:,} samples where {claimed:,} are expected, so it belongs "
            "to another dataset. Put the right one beside this."
        )
    if found < claimed:
        warnings.append(cut_short(found / rate_hz, claimed / rate_hz))
    return Contents(rate_hz, found, signals, frames.load, [], [], warnings, [samples])


def _event(record: dict[str, Any], rate_hz: float) -> Event:
    label, sample = _text(record.get("type")), _number(record.get("latency")) - 1
    if label.lower() in ("boundary", "-99"):  # -99 where the types are numbers
        # A boundary lies half-way between two samples.
        return Event(float(np.ceil(sample)) / rate_hz, 0.0, "boundary")
    return Event(sample / rate_hz, _number(record.get("duration")) / rate_hz, label)
