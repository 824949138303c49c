"""What BIDS side files add to a recording: its events, its channels' types, and checks."""

import math
import unicodedata
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.formulas import as_typed
from decoding.channels import position_2d
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, Role, cut_short, listed
from decoding.readers.files.side_tables import Row, entries_of, is_true, rows_of
from decoding.readers.grouping import side_files_beside
from decoding.readers.naming import role_by_name
from decoding.readers.tables.layout import value_of
from decoding.readers.units import voltage_unit
from decoding.recording import Event

_TIMING = ("onset", "duration", "sample")
_LABEL_COLUMNS = ("event_text", "trial_type", "value", "event_type", "type", "stim_type")


def apply_side_files(path: Path, contents: Contents, options: Options) -> None:
    """Of several tables of one kind the nearest counts; JSON files add up, the nearest last."""
    found = side_files_beside(path)
    contents.side_files = [one for paths in found.values() for one in paths]
    if "channels.tsv" in found:
        _apply_channels(found["channels.tsv"][-1], contents)
    entries: dict[str, Any] = {}
    for one in found.get("eeg.json", ()):
        try:
            entries |= entries_of(one)
        except InputError as fault:
            contents.warnings.append(f"A side file was not used. {fault}")
    listed_hz = _number(str(entries.get("samplingfrequency", ""))) or math.nan
    # Once the side files' rate is taken for the true one, so are the seconds in their table.
    asked_hz = options.rate_hz or contents.rate_hz
    rate_hz = asked_hz if abs(listed_hz / asked_hz - 1) <= 1e-3 else contents.rate_hz
    if "events.tsv" in found:
        _apply_events(found["events.tsv"][-1], contents, options, rate_hz)
    _compare(entries, contents, listed_hz, rate_hz)
    contents.simulated |= is_true(entries.get("simulated"))


def _apply_channels(path: Path, contents: Contents) -> None:
    contents.signals = [replace(one, name=as_typed(one.name)) for one in contents.signals]
    places = {signal.name.strip().lower(): n for n, signal in enumerate(contents.signals)}
    unknown, units, retyped = [], [], []
    for _, row in rows_of(path, "name"):
        if (place := places.get(row["name"].lower())) is None:
            unknown.append(row["name"])
            continue
        signal, kind = contents.signals[place], _word(row.get("type", ""))
        role: Role | None = signal.role
        if kind == "EEG":
            # Converters often call every channel EEG, so the name can still say otherwise.
            role = "eeg" if role_by_name(signal) == "eeg" else role
            units.append(voltage_unit(row.get("units", "")))
        elif kind and role != "status":
            role = "trigger" if kind == "TRIG" else "other"
            retyped += [signal.name] * bool(position_2d(signal.name))
        is_bad = _word(row["status"]) == "BAD" if row.get("status") else signal.marked_bad
        contents.signals[place] = replace(signal, role=role, marked_bad=is_bad)
    # They also write V for a file in µV. So this is only for a file that states no unit itself.
    contents.usual_unit = next(filter(None, units), contents.usual_unit)
    if retyped:
        contents.warnings.append(f"By {path.name}, these are not EEG: {listed(retyped)}.")
    if unknown:
        contents.warnings.append(
            f"{path.name} lists channels that the recording does not have: {listed(unknown)}. "
            "Check that they belong together."
        )


def _word(cell: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", cell))).upper()


def _apply_events(path: Path, contents: Contents, options: Options, rate_hz: float) -> None:
    """The table counts seconds at `rate_hz`, and `contents` at the rate in its header."""
    rows = []
    for number, row in rows_of(path, "onset"):
        rows.append((number, row))
        limits.check_events(len(rows))
    if not rows:
        return
    columns = [name for name in rows[0][1] if name not in _TIMING]
    contents.columns = [*columns, *(contents.columns or (s.name for s in contents.signals))]
    chosen = (options.event_column or "").strip().lower()
    if chosen and chosen not in columns:
        return
    if contents.gaps and contents.events and contents.format in ("edf", "bdf") and not chosen:
        contents.warnings.append(
            f"The recording has pauses, and {path.name} does not say whether its times count "
            "them. The recording's own events were read; --event-column takes the table's."
        )
        return
    sources = [chosen] if chosen else [name for name in _LABEL_COLUMNS if name in columns]
    sources = sources or columns[:1]
    labels = _labels([row for _, row in rows], sources)
    events, classes, stretch = [], defaultdict(set), rate_hz / contents.rate_hz
    for (number, row), label in zip(rows, labels, strict=True):
        if chosen and not row[chosen]:
            continue
        onset_s, duration_s = (_seconds(row, name, number, path) for name in _TIMING[:2])
        events.append(Event(onset_s * stretch, duration_s * stretch, label))
        classes[label].add(row.get("class", ""))
    _check_samples(rows, path, contents, rate_hz)
    contents.listed_events, contents.events_chosen = events, contents.events_chosen or bool(chosen)
    contents.event_columns = sources[:1]
    contents.labels = {text: min(names) for text, names in classes.items() if len(names) == 1}


def _labels(rows: list[Row], sources: list[str]) -> list[str]:
    labels = [next((row[name] for name in sources if row[name]), "n/a") for row in rows]
    if sources[:2] != ["trial_type", "value"]:
        return labels
    # As in MNE-BIDS: a type that stands for several values, such as `stimulus`, is split by them.
    values = defaultdict(set)
    for label, row in zip(labels, rows, strict=True):
        values[label].add(row["value"])
    return [
        f"{label}/{row['value']}" if row["value"] and len(values[label] - {""}) > 1 else label
        for label, row in zip(labels, rows, strict=True)
    ]


def _number(cell: str) -> float | None:
    return value_of(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")


def _seconds(row: Row, name: str, line: int, path: Path) -> float:
    """NaN where BIDS allows `n/a`. An event without an onset is then named as left out."""
    if (value := _number(row.get(name, ""))) is None:
        raise InputError(
            f"Line {line} of {path.name} has {row[name][:40]!r} for {name}, not a number of "
            "seconds. Correct that line."
        )
    return value


def _check_samples(
    rows: list[tuple[int, Row]], path: Path, contents: Contents, rate_hz: float
) -> None:
    """Onsets in ms, or for another rate, would put every trial in the wrong place."""
    pairs = [(_number(row["onset"]), _number(row.get("sample", ""))) for _, row in rows]
    offsets_s = [
        offset_s
        for onset_s, sample in pairs
        if onset_s is not None
        and sample is not None
        and math.isfinite(offset_s := onset_s - sample / rate_hz)
    ]
    if offsets_s and (spread_s := max(offsets_s) - min(offsets_s)) > 0.01 + 2 / rate_hz:
        contents.warnings.append(
            f"In {path.name}, the onsets and the sample numbers disagree by up to {spread_s:.3g} s "
            f"at {rate_hz:g} Hz. The onsets were used; check that they are in seconds."
        )


def _compare(entries: dict[str, Any], contents: Contents, listed_hz: float, rate_hz: float) -> None:
    length_s = _number(str(entries.get("recordingduration", ""))) or math.nan
    found_s = contents.n_samples / rate_hz
    if abs(listed_hz / rate_hz - 1) > 1e-3:
        contents.warnings.append(
            f"The side file says {listed_hz:g} Hz and the recording {rate_hz:g} Hz, which "
            "was used. If that is wrong, correct it with --rate."
        )
    elif length_s > found_s + 1 and not contents.gaps:
        contents.warnings.append(cut_short(found_s, length_s))
