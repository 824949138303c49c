"""A file as it was read when a study stored it, or a model learnt from it.

The rules for names, roles and time change, and pages, labels, marks and models go by those of
their day.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from common.event_text import plain
from decoding.channels import position_2d, site_and_reference
from decoding.readers.naming import unique_names
from decoding.recording import Event, Recording, Samples


def is_from_earlier_rules(summary: Mapping[str, object]) -> bool:
    """Whether `describe` gave this when late samples still counted as gaps."""
    return "gaps_s" in summary and "gap_lengths_s" not in summary


def with_former_time(
    recording: Recording, summary: Mapping[str, Any], events: Sequence[Mapping[str, Any]]
) -> Recording:
    """With the rate, length, gaps and events that `describe` once found in the same file."""
    rate_hz, n_samples = summary["rate_hz"], min(summary["n_samples"], recording.n_samples)
    gaps = (round(gap_s * rate_hz) for gap_s in summary["gaps_s"])
    return replace(
        recording,
        rate_hz=rate_hz,
        n_samples=n_samples,
        gaps=tuple(gap for gap in gaps if gap < n_samples),
        lost_s={},
        events=tuple(Event(one["onset_s"], one["duration_s"], one["label"]) for one in events),
    )


def as_summarised(recording: Recording, summary: Mapping[str, object]) -> Recording:
    """With the channels that `describe` once found in the same file."""
    eeg, other, originals = map(summary.get, ("eeg_channels", "other_channels", "original_names"))
    if not (isinstance(eeg, list) and isinstance(other, list) and isinstance(originals, dict)):
        return recording
    if (tuple(eeg), tuple(other)) == (recording.eeg_channels, recording.other_channels):
        return recording
    free: dict[str, list[int]] = {}
    for row, original in enumerate(recording.original_names):
        free.setdefault(original, []).append(row)
    columns = recording.source.columns
    rows = {}
    for name in (*eeg, *other):
        original = originals.get(name, name)
        numbered = re.fullmatch(r"Column (\d+)", original)
        if original not in free and numbered and 0 < int(numbered[1]) <= len(columns):
            original = columns[int(numbered[1]) - 1]
        if free.get(original):
            rows[name] = free[original].pop(0)
    if not rows.keys() & set(eeg):
        return recording
    kept = (
        "Its channels keep the names and roles that its import gave them, until it is read again."
    )
    stored = with_rows(recording, rows, sum(name in rows for name in eeg))
    if stored.eeg_channels == recording.eeg_channels:
        return stored
    return replace(stored, warnings=(*recording.warnings, kept))


def with_former_labels(recording: Recording, stored: Sequence[Mapping[str, object]]) -> Recording:
    """With the labels that these events, as `describe` gave them, once had."""
    today = {event.label for event in recording.events}
    former = {str(event["label"]) for event in stored}
    if not (lost := former - today):
        return recording
    by_number = {plain(label): label for label in lost}
    by_onset = {
        event.get("onset_s"): str(event["label"]) for event in stored if event["label"] in lost
    }
    labels = {}
    for label in today - former:
        # One that two streams send has its stream's name before it.
        tails = (label[at.end() :] for at in re.finditer("^|/", label))
        found = Counter(by_number[tail] for tail in tails if tail in by_number) or Counter(
            by_onset[event.onset_s]
            for event in recording.events
            if event.label == label and event.onset_s in by_onset
        )
        labels[label] = found.most_common(1)[0][0] if found else label
    events = (
        replace(event, label=labels.get(event.label, event.label)) for event in recording.events
    )
    return replace(recording, events=tuple(events))


def with_channels(recording: Recording, needed: Sequence[str], by_site: bool) -> Recording:
    """With those of a model's channels that have another name or role today, where there are any.

    `by_site` is for a model from when `C3-P3` and the socket C3 were both taken for C3.
    """
    names = [*recording.eeg_channels, *recording.other_channels]
    originals = recording.original_names or names
    known = {name: row for row, name in enumerate(originals) if not position_2d(name)}
    known |= {name: row for row, name in enumerate(names) if not position_2d(name)}
    if by_site:
        sites = [
            (site_and_reference(name) or [name])[0]
            for name in originals[: len(recording.eeg_channels)]
        ]
        known = {name: row for row, name in enumerate(unique_names(sites, 0)[0])} | known
    missing = [name for name in needed if name not in recording.eeg_channels]
    if not missing or not all(name in known for name in missing):
        return recording
    rows = {name: names.index(name) if name not in missing else known[name] for name in needed}
    n_eeg = len(rows)
    rows |= {name: names.index(name) for name in recording.other_channels if name not in rows}
    taken = (
        name if names[known[name]] == name else f"{names[known[name]]} as {name}"
        for name in missing
    )
    warning = f"These were decoded as when the model was trained: {', '.join(taken)}."
    return replace(with_rows(recording, rows, n_eeg), warnings=(*recording.warnings, warning))


def with_rows(recording: Recording, rows: Mapping[str, int], n_eeg: int) -> Recording:
    """The first `n_eeg` are EEG, and so come in µV."""
    names, order = tuple(rows), list(rows.values())
    today = recording.eeg_channels + recording.other_channels
    in_uv = recording.source.microvolts_in
    gains = np.array(
        [[in_uv.get(today[row], 1.0) if at < n_eeg else 1.0] for at, row in enumerate(order)],
        np.float32,
    )

    def load(wanted: Sequence[int], start: int, stop: int) -> Samples:
        wanted = list(wanted)
        return recording.load([order[at] for at in wanted], start, stop) * gains[wanted]

    def renamed(some: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in names[:n_eeg] if today[rows[name]] in some)

    return replace(
        recording,
        eeg_channels=names[:n_eeg],
        other_channels=names[n_eeg:],
        load=load,
        original_names=tuple((recording.original_names or today)[row] for row in order),
        bad_channels=renamed(recording.bad_channels),
        source=replace(recording.source, marked_bad=renamed(recording.source.marked_bad)),
    )
