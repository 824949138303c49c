"""Text tables: the exports of known programs, and a best reading of any other."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from decoding.channels import position_2d
from decoding.readers import limits
from decoding.readers.contents import (
    Contents,
    NotThisFormat,
    Options,
    Question,
    Stored,
    cut_short,
    listed,
)
from decoding.readers.tables import brainflow, events
from decoding.readers.tables.choices import NO_BOARD
from decoding.readers.tables.devices import Columns, columns_of, key_of
from decoding.readers.tables.opening import NO_NUMBERS, open_table
from decoding.readers.tables.rows import Table
from decoding.readers.timing import Clock, counter_steps
from decoding.readers.triggers import chosen_row
from decoding.readers.waveforms import is_codes, is_counting

EEG_RATES_HZ = (20, 20_000)  # a factor of 1,000, so that it tells seconds from milliseconds


def read(path: Path, options: Options) -> Contents:
    text, layout = open_table(path, options)
    columns = columns_of(layout, text.choices.asked("board") != NO_BOARD)
    table = Table(text.path, layout, columns, options.cache)
    if not any(table.found.has_numbers):
        raise NotThisFormat(NO_NUMBERS)
    columns.warnings += layout.warnings + table.found.warnings
    if columns.format == "table":
        brainflow.recognise(table, columns, text.choices)
    _choose_events(table, columns, options)
    if columns.format == "table":
        _tell_columns_by_content(table, columns, options)
    steps = None
    if columns.counter is not None:
        steps = counter_steps(table.column(columns.counter), columns.counter_wraps)
    known_hz = options.rate_hz or columns.rate_hz or columns.usual_rate_hz
    stamps_s = _stamps_s(table, columns, options)
    clock = None if stamps_s is None else Clock.measure(stamps_s, known_hz, steps)
    rate_hz = _rate_hz(table, columns, clock, options)
    contents = _contents(table, columns, rate_hz)
    contents.gaps = table.found.gaps
    (clock or Clock.counted(steps, rate_hz)).mark_gaps(contents)
    for column, role in columns.events.items():
        contents.events += events.runs(table, column, role, rate_hz)
    if columns.notes is not None:
        contents.events += events.notes(table, rate_hz, every_one=bool(options.event_column))
        contents.event_columns.append(table.names[columns.notes])
    if columns.dated_events and clock:
        clock.place(events.dated(table, columns.dated_events), contents)
    if columns.expected_s and clock and np.ptp(clock.times_s) < columns.expected_s - 2:
        contents.warnings.append(cut_short(contents.n_samples / rate_hz, columns.expected_s))
    if columns.format == "unicorn":
        contents.warnings += _unicorn_doubts(table, columns)
    if columns.format == "mind-monitor" and rate_hz < EEG_RATES_HZ[0]:
        contents.warnings.append(
            f"Mind Monitor kept {rate_hz:.2g} of each second's samples, too few to decode. "
            "Set its Recording Interval to Constant, and record again."
        )
    contents.choices = text.choices.made
    contents.warnings += text.choices.warnings
    return contents


def _choose_events(table: Table, columns: Columns, options: Options) -> None:
    for column in columns.events:  # they are not EEG, whichever of them is chosen
        columns.signals[column] = replace(columns.signals[column], role="other")
    if options.wants_no_events:
        columns.events, columns.dated_events, columns.notes = {}, None, None
    elif options.event_column:
        chosen = chosen_row(table.names, options.event_column)
        if chosen == columns.notes:
            columns.events = {}
        elif chosen not in (columns.dated_events or ()):
            columns.events = {chosen: columns.events.get(chosen, "label")}
            columns.dated_events = columns.notes = None


def _contents(table: Table, columns: Columns, rate_hz: float) -> Contents:
    not_signals = {columns.time, *(columns.dated_events or ())}
    kept = [
        column
        for column, signal in enumerate(columns.signals)
        if (table.found.has_numbers[column] or signal.role == "eeg" or position_2d(signal.name))
        and column not in not_signals
        and not key_of(signal.name).startswith(("timestamp", "originaltimestamp"))
    ]
    signals = [
        replace(columns.signals[c], role="other") if c in columns.events else columns.signals[c]
        for c in kept
    ]

    def load(rows: Sequence[int], start: int, stop: int) -> Stored:
        return table.load([kept[row] for row in rows], start, stop)

    contents = Contents(rate_hz, table.n_samples, signals, load, warnings=columns.warnings)
    contents.format, contents.usual_unit = columns.format, columns.usual_unit
    contents.simulated = columns.simulated
    contents.events_chosen, contents.columns = True, table.names
    contents.event_columns = [table.names[column] for column in columns.events]
    return contents


def _tell_columns_by_content(table: Table, columns: Columns, options: Options) -> None:
    """Counters and codes must not pass for EEG, whatever they are called."""
    names, doubts = table.names, columns.warnings
    if not table.layout.header:
        doubts.append("The table has no header, so its columns are numbered.")
    head = table.load(list(range(len(names))), 0, min(table.n_samples, 2**20 // len(names)))
    codes, rising = [], []
    for column, values in enumerate(head):
        if column in columns.events or column == columns.time or position_2d(names[column]):
            continue
        if not table.found.has_numbers[column]:
            codes += [column] * any("".join(row[column:][:1]) for row in table.layout.sample)
        elif is_counting(values):
            rising.append(column)
        elif is_codes(values):
            codes.append(column)
    for column in codes + rising:
        columns.signals[column] = replace(columns.signals[column], role="other")
    if rising:
        doubts.append(f"These columns count, and are not EEG: {listed(names[c] for c in rising)}.")
        fractional = (column for column in rising if np.any(head[column] % 1 > 0))
        columns.time = next(fractional, None) if columns.time is None else columns.time
    if options.event_column:
        return
    if columns.events:
        taken = listed(names[column] for column in columns.events)
        doubts.append(f"Events were taken from {taken}; --event-column chooses another column.")
    elif codes:
        doubts.append(
            f"These columns hold text or a few codes, not EEG: {listed(names[c] for c in codes)}. "
            "If one holds the events, name it with --event-column."
        )


def _stamps_s(table: Table, columns: Columns, options: Options) -> np.ndarray | None:
    if columns.time is None or table.n_samples < 2:
        return None
    times, name = table.column(columns.time), table.names[columns.time]
    if not np.isfinite(times).all():
        stamped = np.flatnonzero(np.isfinite(times))
        columns.warnings.append(f"{listed([name])} has empty cells: {len(times) - len(stamped):,}.")
        if len(stamped) < 2:
            return None
        # Times go on evenly through the empty cells, and beyond the first and last full ones.
        pace = np.median(np.diff(times[stamped]) / np.diff(stamped)) * np.arange(len(times))
        times = pace + np.interp(np.arange(len(times)), stamped, (times - pace)[stamped])
    if ":" in "".join(table.layout.sample[0][columns.time :][:1]):
        return np.unwrap(times, period=24 * 3600)
    span = max(1, min(256, len(times) // 8))
    every = 1 + len(times) // 10_000
    step = float(np.median(times[span::every] - times[:-span:every])) / span
    unit = key_of(name) + key_of(columns.signals[columns.time].unit)
    known_hz = columns.rate_hz or columns.usual_rate_hz or options.rate_hz
    scales = [1.0, 1e-3, 1e-6, 1e-9]
    if not 0 < step < math.inf:
        return None
    if re.search(r"(?<!sta)ms$", unit):
        scale = 1e-3
    elif np.all(np.diff(times[:100]) == 1) and times[0] < 1e9:
        return times / known_hz if known_hz else None  # samples, or milliseconds?
    elif known_hz:
        scale = min(scales, key=lambda s: abs(math.log(step) + math.log(s * known_hz)))
    else:
        low, high = EEG_RATES_HZ
        in_seconds = re.search(r"(times|sec|seconds)$", unit) and unit != key_of("times")
        fitting = (s for s in scales if 1 / high < step * s <= 1 / low and not in_seconds)
        scale = next(fitting, 1.0)
    times *= scale
    return times


def _rate_hz(table: Table, columns: Columns, clock: Clock | None, options: Options) -> float:
    measured_hz = clock.rate_hz() if clock and clock.period_s else None
    stated_hz, usual_hz = columns.rate_hz, columns.usual_rate_hz
    if (column := columns.find("samplingrate", "samplerate")) is not None:  # older OpenViBE
        columns.signals[column] = replace(columns.signals[column], role="other")
        first = float(table.load([column], 0, 1)[0, 0])
        stated_hz = stated_hz or (first if first > 0 else None)
    if usual_hz and abs((measured_hz or usual_hz) / usual_hz - 1) < 0.05:
        stated_hz = stated_hz or usual_hz
    if stated_hz and clock and not options.rate_hz:
        columns.warnings += clock.doubts(stated_hz)
    rate_hz = stated_hz or options.rate_hz or measured_hz
    if rate_hz is None:
        raise Question(
            "The table states no sampling rate, and has no column of times to give one. "
            "If it is EEG, give the samples per second with --rate, such as --rate 128.",
            "rate_hz",
        )
    limits.check_rate(rate_hz, "Give the right one with --rate.")
    if not (stated_hz or options.rate_hz) and columns.time is not None:
        columns.warnings.append(
            f"The rate of {rate_hz:g} Hz was measured from {listed([table.names[columns.time]])}; "
            "--rate corrects that."
        )
    return rate_hz


def _unicorn_doubts(table: Table, columns: Columns) -> list[str]:
    doubts = []
    valid = columns.find("validationindicator", "valid")
    if valid is not None and (invalid := np.count_nonzero(table.column(valid) == 0)):
        doubts.append(f"The headset marked samples as not valid: {invalid:,}.")
    eeg = [column for column, signal in enumerate(columns.signals) if signal.role == "eeg"]
    second, n = round(columns.rate_hz or 1), table.n_samples
    if n > 2 * second > 0:
        first, last = (
            np.median(np.ptp(table.load(eeg, start, start + second), axis=1))
            for start in (0, n - second)
        )
        if first > max(2000, 10 * last):
            doubts.append(
                f"The first second swings by {first:,.0f} µV, as the recorder's filter does when "
                "it starts. Leave the first seconds out."
            )
    return doubts
