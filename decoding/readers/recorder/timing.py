"""Puts a recorder's markers, targets and motion onto its EEG samples, by their times."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.readers.recorder import layout
from decoding.readers.recorder.rows import Axis, Entry, Rows
from decoding.readers.timing.clock import NEAR_S
from decoding.recording import Event

Series = Callable[[NDArray[Any]], NDArray[Any]]  # EEG rows -> channels × rows

IN_GAP = "in gap: "  # starts the label of a marker whose EEG was lost


def line_up(
    eeg: Rows,
    header: Entry,
    side: Entry,
    arrivals_s: NDArray[np.float64],
    stamps_s: NDArray[np.float64],
    warnings: list[str],
) -> tuple[Axis, NDArray[np.float64]]:
    """A side stream's times, and which of the EEG's two clocks they are on."""
    if not len(stamps_s):
        warnings.append(f"{side['name']} sent nothing during the recording.")
        return "time_s", stamps_s
    is_on_lsl_clock = bool(np.abs(arrivals_s - stamps_s).max() < layout.OTHER_CLOCK_S)
    if is_on_lsl_clock and (header["clock"] != "lsl" or not eeg.stamps_rise):
        return "time_s", stamps_s
    first_s, last_s = (eeg.read(row, row + 1)["stamp_s"][0] for row in (0, eeg.count - 1))
    overlaps = ((first_s <= stamps_s) & (stamps_s <= last_s)).any()
    if is_on_lsl_clock or (overlaps and eeg.stamps_rise):
        return "stamp_s", stamps_s
    warnings.append(
        f"{side['name']} is not on the same clock as the EEG, so it was placed by its time of "
        "arrival, which is late by its sender's delay."
    )
    return "time_s", arrivals_s


def place(
    eeg: Rows, rate_hz: float, axis: Axis, marks: list[Entry], warnings: list[str]
) -> list[Event]:
    """Each mark on its nearest sample; within a gap, on the first sample after it."""
    marks = [mark for mark in marks if np.isfinite(mark["time_s"])]
    places = eeg.around(axis, np.array([mark["time_s"] for mark in marks]))
    events, outside, lost = [], 0, 0
    for mark, sample, since_s, until_s in zip(marks, *places, strict=True):
        label = mark["label"]
        if since_s < until_s and since_s <= 1 / rate_hz:
            sample -= 1
        elif np.isinf(until_s) or (np.isinf(since_s) and until_s > 1 / rate_hz):
            outside += 1
            continue
        elif until_s > NEAR_S:  # the EEG that follows would be labelled with the wrong trial
            label, lost = IN_GAP + label, lost + 1
        events.append(Event(int(sample) / rate_hz, mark.get("duration_s", 0.0), label))
    if outside:
        warnings.append(
            f"Markers before the first sample or after the last were left out: {outside}. "
            f"They are still in {layout.JOURNAL}."
        )
    if lost:
        warnings.append(f'Markers that fell in a gap are labelled "{IN_GAP}…": {lost}.')
    return events


def target_series(entries: list[Entry]) -> Series:
    """Joins the points of one entry, and points of two that lie close. Zero elsewhere."""
    times_s, values = (np.concatenate([e[key] for e in entries]) for key in ("times_s", "values"))
    entry = np.repeat(np.arange(len(entries)), [len(e["times_s"]) for e in entries])
    order = np.argsort(times_s, kind="stable")
    times_s, values, entry = times_s[order], values[order], entry[order]
    joined = (np.diff(entry) == 0) | (np.diff(times_s) <= NEAR_S)
    is_covered = np.concatenate(([False], joined, [False]))

    def resample(rows: NDArray[Any]) -> NDArray[Any]:
        at_s = rows["time_s"]
        covered = is_covered[np.searchsorted(times_s, at_s)]
        covered |= is_covered[np.searchsorted(times_s, at_s, "right")]
        return np.where(covered, np.interp(at_s, times_s, values), 0.0)[np.newaxis]

    return resample


def motion_series(motion: Rows, axis: Axis, times_s: NDArray[np.float64]) -> Series:
    """Interpolated onto the EEG; NaN where the stream sent nothing near."""
    times_s = np.maximum.accumulate(times_s)

    def resample(rows: NDArray[Any]) -> NDArray[Any]:
        at_s = rows[axis]
        if not motion.count:
            return np.array([[np.nan]])
        start = max(int(np.searchsorted(times_s, at_s.min())) - 1, 0)
        stop = min(int(np.searchsorted(times_s, at_s.max())) + 1, motion.count)
        near_s, values = times_s[start:stop], motion.read(start, stop)["values"]
        resampled = np.array([np.interp(at_s, near_s, channel) for channel in values.T])
        edges = np.concatenate(([-np.inf], near_s, [np.inf]))
        after = np.searchsorted(edges, at_s)
        resampled[:, np.minimum(at_s - edges[after - 1], edges[after] - at_s) > NEAR_S] = np.nan
        return resampled

    return resample
