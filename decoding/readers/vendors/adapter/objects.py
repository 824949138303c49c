"""MNE's Raw and Epochs as `Contents`, and the corrections that several formats need."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, Load, Role, Signal, Stored, cut_short
from decoding.recording import Event

ROLES: dict[str, Role | None] = {"eeg": None, "stim": "trigger"}  # None: its name decides
EPOCHS_WARNING = (
    "These are epochs, so filters start afresh in each, and a score shows nothing of the time "
    "between trials. For the score of what runs live, use the unfiltered Raw."
)
OVERLAP_WARNING = "Some epochs overlap, so held-out trials share samples with training ones."
_UNITS = dict.fromkeys(("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs"), "V") | {"csd": "V/m²"}
_SKIP = "BAD_ACQ_SKIP"


def of_raw(raw: Any, load: Load | None = None) -> Contents:
    """Without `load`, its samples are read when they are asked for."""
    marks = raw.annotations
    # An annotation's onset counts from before any crop.
    onsets_s = (marks.onset - raw.first_time).tolist()
    events = list(map(Event, onsets_s, marks.duration.tolist(), marks.description.tolist()))
    load = load or (lambda rows, start, stop: raw.get_data(list(rows), start, stop))
    return Contents(float(raw.info["sfreq"]), int(raw.n_times), _signals(raw), load, events)


def of_epochs(epochs: Any) -> Contents:
    """Joined, with a gap between each two. `epochs` must be loaded, and loses its stim channels."""
    if not len(epochs):
        raise InputError("Every epoch has been dropped. Loosen `reject`, or use the Raw.")
    kinds = dict(zip(epochs.ch_names, epochs.get_channel_types(), strict=True))
    epochs.drop_channels([name for name, kind in kinds.items() if kind == "stim"])
    length, names = len(epochs.times), {code: name for name, code in epochs.event_id.items()}
    volts = np.hstack(epochs.get_data(copy=False))
    contents = Contents(float(epochs.info["sfreq"]), volts.shape[1], _signals(epochs), held(volts))
    labels = [names[code] for code in epochs.events[:, 2]]
    mark_epochs(contents, [(length, float(epochs.tmin), label) for label in labels])
    if (np.diff(np.sort(epochs.events[:, 0])) < length).any():
        contents.warnings.append(OVERLAP_WARNING)
    return contents


def held(samples: np.ndarray) -> Load:
    return lambda rows, start, stop: samples[list(rows), start:stop]


def _signals(source: Any) -> list[Signal]:
    return [
        Signal(
            name,
            _UNITS.get(kind, ""),
            role=ROLES.get(kind, "other"),
            marked_bad=name in source.info["bads"],
        )
        for name, kind in zip(source.ch_names, source.get_channel_types(), strict=True)
    ]


def mark_epochs(contents: Contents, epochs: Sequence[tuple[int, float, str]]) -> None:
    """Add the gaps and cues of joined epochs: (length, its start from the cue in s, label)."""
    limits.check_events(len(epochs))
    start, rate_hz, lacks_cue = 0, contents.rate_hz, False
    for length, from_cue_s, label in epochs:
        last_s = (length - 1) / rate_hz
        cue_s = -from_cue_s if 0 <= -from_cue_s <= last_s + 1e-9 else 0.0
        lacks_cue |= cue_s != -from_cue_s
        contents.events.append(Event(start / rate_hz + cue_s, last_s - cue_s, label))
        contents.gaps.append(start := start + length)
    contents.warnings.append(EPOCHS_WARNING)
    if lacks_cue:
        contents.warnings.append(
            "The epochs leave out their cue, so each event was put at its epoch's start. "
            "Count the window from there."
        )


def in_microvolts(contents: Contents) -> Contents:
    """MNE gives volts, where these formats' users know µV, for EOG and EMG too."""
    scales = np.array([[1e6 if signal.unit == "V" else 1.0] for signal in contents.signals])
    return replace(
        contents,
        signals=[replace(s, unit="uV") if s.unit == "V" else s for s in contents.signals],
        load=lambda rows, start, stop: contents.load(rows, start, stop) * scales[list(rows)],
    )


def with_units(contents: Contents, units: Sequence[str | None]) -> Contents:
    """Where MNE has left the file's numbers unscaled: their unit. None for the other signals."""
    signals = [
        signal if unit is None else replace(signal, unit=unit)
        for signal, unit in zip(contents.signals, units, strict=True)
    ]
    return replace(contents, signals=signals)


def aligned(contents: Contents, step: int) -> Contents:
    """For a reader that is right only from the start of one of the file's records."""

    def load(rows: Sequence[int], start: int, stop: int) -> Stored:
        first, last = start // step * step, min(-(-stop // step) * step, contents.n_samples)
        return contents.load(rows, first, last)[:, start - first : stop - first]

    return replace(contents, load=load)


def only(
    contents: Contents, runs: Sequence[tuple[int, int]], claimed: int | None = None
) -> Contents:
    """These (start, stop) runs of samples, with gaps between them. No read spans two.

    MNE fills a pause with zeros, and believes a header whose file was cut: `claimed` samples.
    """
    runs, rate_hz = [(int(a), int(b)) for a, b in runs if b > a], contents.rate_hz
    starts = [start for start, _ in runs]
    places = list(accumulate((stop - start for start, stop in runs), initial=0))

    def load(rows: Sequence[int], start: int, stop: int) -> Stored:
        parts = []
        while start < stop:
            run = bisect_right(places, start) - 1
            end, shift = min(stop, places[run + 1]), starts[run] - places[run]
            parts.append(contents.load(rows, start + shift, end + shift))
            start = end
        return np.hstack(parts)

    events, lost, warnings = [], 0, list(contents.warnings)
    for event in contents.events:
        sample = event.onset_s * rate_hz + 0.5
        run = bisect_right(starts, sample) - 1
        if event.label in (_SKIP, "BAD boundary", "EDGE boundary"):
            continue  # the runs say where these are
        if run >= 0 and sample < runs[run][1]:
            shift_s = (starts[run] - places[run]) / rate_hz
            events.append(replace(event, onset_s=max(0.0, event.onset_s - shift_s)))
        else:
            lost += 1
    if claimed and places[-1] < claimed:
        warnings.append(cut_short(places[-1] / rate_hz, claimed / rate_hz))
    if lost:
        warnings.append(f"Events that lie in a pause or past the samples were left out ({lost}).")
    return replace(
        contents,
        n_samples=places[-1],
        load=load,
        events=events,
        gaps=places[1:-1],
        warnings=warnings,
    )
