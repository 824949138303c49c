"""Events from a table's columns."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from common.errors import InputError
from common.event_text import number_text
from decoding.readers import limits
from decoding.readers.contents import Role, blocks, listed
from decoding.readers.tables.layout import MISSING, value_of
from decoding.readers.tables.rows import Table
from decoding.readers.triggers import TriggerLine, line_events
from decoding.recording import Event


def runs(table: Table, column: int, role: Role, rate_hz: float) -> list[Event]:
    """Each run of one number or text is an event that lasts as long as the run."""
    if role == "trigger" and table.found.texts[column] == []:
        line = TriggerLine(rate_hz)
        for start, stop in blocks(0, table.n_samples, table.layout.width):
            line.push(table.load([column], start, stop)[0])
        return line_events(line, rate_hz, role)
    changes = _changes(table, column)
    if role == "trigger" and len(changes) == 1:
        return []
    return [
        Event(start / rate_hz, (stop - start) / rate_hz, label)
        for (start, label), (stop, _) in pairwise([*changes, (table.n_samples, "")])
        if label and (label != "0" or role == "label")
    ]


def notes(table: Table, rate_hz: float, every_one: bool) -> list[Event]:
    """Mind Monitor notes the headset's own blinks and messages too, under `/muse/`."""
    return [
        Event(sample / rate_hz, 0.0, text)
        for sample, text in table.found.notes
        if every_one or not text.lower().startswith("/muse/")
    ]


def dated(table: Table, places: tuple[int, int, int]) -> list[Event]:
    """OpenViBE gives each event its own time, and joins those of one row with colons."""
    changes = [dict(_changes(table, column, exact=column != places[0])) for column in places]
    cells = ["", "", ""]
    events: list[Event] = []
    for sample in sorted({sample for column in changes for sample in column}):
        cells = [column.get(sample, cell) for column, cell in zip(changes, cells, strict=True)]
        events += _joined(*(cell.split(":") for cell in cells))
        limits.check_events(len(events))
    return events


def _joined(codes: list[str], times: list[str], durations: list[str]) -> Iterator[Event]:
    for code, *numbers in zip(codes, times + [""] * 99, durations + [""] * 99, strict=False):
        if code.strip().lower() not in MISSING:
            onset_s, duration_s = (value_of(n.replace(",", "."), ".") for n in numbers)
            yield Event(math.nan if onset_s is None else onset_s, duration_s or 0.0, code.strip())


def _changes(table: Table, column: int, exact: bool = False) -> list[tuple[int, str]]:
    """The samples at which a column changes, each with what it then holds."""
    if (listed_texts := table.found.texts[column]) is None:
        raise InputError(
            f"The text in {listed([table.names[column]])} changes too often to be events. "
            "Give --event-column another column, or none."
        )
    texts, values = dict(listed_texts), table.column(column)
    values[~np.isfinite(values)] = np.inf
    starts = np.flatnonzero(values[1:] != values[:-1]) + 1
    limits.check_events(len(starts))
    changes: list[tuple[int, str]] = []
    text, spelt = "", repr if exact else number_text
    for sample in sorted({0, *starts.tolist(), *texts}):
        text, value = texts.get(sample, text), float(values[sample])
        label = text or (spelt(value) if value < math.inf else "")
        if not changes or label != changes[-1][1]:
            changes.append((sample, label))
    return changes
