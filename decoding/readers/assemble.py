"""The rules that every format shares: from a file's contents to a `Recording`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from common.errors import InputError
from common.event_text import plain
from decoding.readers import limits
from decoding.readers.contents import Contents, Load, Options, Role, blocks, listed
from decoding.readers.naming import names_of, roles_of
from decoding.readers.triggers import add_trigger_events, chosen_row
from decoding.readers.units import MICROVOLTS_IN, microvolts_in, units_of
from decoding.readers.waveforms import is_high_passed, without_heartbeats
from decoding.recording import Event, Recording, Samples, Source

BREAK_LABELS = {"edge boundary", "bad boundary", "boundary", "new segment", "new segment/"}
SKIP_LABEL = "bad_acq_skip"  # MNE's mark on samples that stand in for a pause


def assemble(contents: Contents, options: Options, name: str) -> Recording:
    _check(contents)
    signals = contents.signals
    roles, doubts = roles_of(signals)
    coded = _coded_rows(contents, roles, options)
    eeg = [row for row, role in enumerate(roles) if role == "eeg" and row not in coded]
    order = eeg + sorted(set(range(len(signals))) - set(eeg))
    originals = [signals[row].name for row in order]
    names, collisions = names_of(
        [signals[row] for row in order], [n < len(eeg) for n in range(len(order))]
    )
    units = units_of(contents, eeg, options)
    add_trigger_events(contents, coded)
    if options.wants_no_events or contents.listed_events is not None:
        _replace_events(contents, contents.listed_events or [])
    elif coded:
        contents.event_columns = [signals[row].name for row in coded]
    scales = [MICROVOLTS_IN[unit] for unit in units.of_rows] + [1.0] * (len(order) - len(eeg))
    contents.warnings += doubts + collisions + units.warnings
    if not eeg:
        contents.warnings.append("None of the channels is EEG, by their names and units.")
    events, gaps = _events_and_gaps(contents)
    rate_hz = float(options.rate_hz or contents.rate_hz)
    if rate_hz != contents.rate_hz:
        contents.warnings.append(
            f"The file says {contents.rate_hz:g} Hz, and was read at {rate_hz:g} Hz as asked. "
            "Its own events stay on their samples."
        )
        stretch = contents.rate_hz / rate_hz
        events = [Event(e.onset_s * stretch, e.duration_s * stretch, e.label) for e in events]
    scaled = list(zip((signals[row] for row in order), scales, strict=True))
    recording = Recording(
        name=name,
        rate_hz=rate_hz,
        n_samples=contents.n_samples,
        eeg_channels=tuple(names[: len(eeg)]),
        other_channels=tuple(names[len(eeg) :]),
        load=_Calibrated(
            contents.load,
            contents.n_samples,
            order,
            np.array([[signal.gain * scale] for signal, scale in scaled]),
            np.array([[signal.offset * scale] for signal, scale in scaled]),
        ),
        events=tuple(events),
        gaps=tuple(gaps),
        lost_s={gap: contents.lost_s[gap] for gap in gaps if gap in contents.lost_s},
        format=contents.format,
        simulated=contents.simulated,
        simulation=contents.simulation,
        actions=contents.actions,
        original_names=tuple(originals),
        warnings=tuple(contents.warnings),
        source=Source(
            files=(*contents.sample_files, *contents.side_files),
            unit=units.of_rows[0] if len(set(units.of_rows)) == 1 else "",
            unit_in_doubt=units.guessed,
            columns=tuple(contents.columns or (signal.name for signal in signals)),
            event_columns=tuple(contents.event_columns),
            streams=tuple(contents.streams),
            marker_streams=tuple(contents.marker_streams),
            stream_in_doubt=contents.stream_in_doubt,
            microvolts_in={
                name: microvolts_in(signals[row], units, options)
                for name, row in zip(names[len(eeg) :], order[len(eeg) :], strict=True)
            },
            marked_bad=tuple(names[n] for n, row in enumerate(eeg) if signals[row].marked_bad),
            labels={plain(text): name for text, name in contents.labels.items() if name},
            variables=contents.variables,
            choices=contents.choices,
        ),
    )
    if contents.if_filtered and is_high_passed(recording):
        recording = replace(recording, warnings=(*recording.warnings, contents.if_filtered))
    return without_heartbeats(recording)


@dataclass(frozen=True, eq=False)
class _Calibrated:
    stored: Load
    n_samples: int
    order: list[int]
    gains: np.ndarray
    offsets: np.ndarray

    def __call__(self, rows: Sequence[int], start: int, stop: int) -> Samples:
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        rows = list(rows)
        samples = np.empty((len(rows), max(0, stop - start)), np.float32)
        if not rows:
            return samples
        stored_rows = [self.order[row] for row in rows]
        gains, offsets = self.gains[rows], self.offsets[rows]
        with np.errstate(all="ignore"):
            # In quarter blocks the memory is reused, which halves the time.
            for low, high in blocks(start, stop, 4 * len(rows)):
                values = self.stored(stored_rows, low, high)
                into = samples[:, low - start : high - start]
                if offsets.any():
                    values *= gains
                    np.add(values, offsets, out=into)
                else:
                    np.multiply(values, gains, out=into)
        return samples


def _check(contents: Contents) -> None:
    limits.check_channels(len(contents.signals))
    limits.check_rate(contents.rate_hz)
    limits.check_values(len(contents.signals), contents.n_samples)
    if contents.n_samples < 1:
        raise InputError(
            "The file has a header but no samples: it is cut short, or nothing was recorded. "
            "Copy or export it again."
        )


def _coded_rows(contents: Contents, roles: list[Role], options: Options) -> dict[int, Role]:
    coded: dict[int, Role] = {row: r for row, r in enumerate(roles) if r not in ("eeg", "other")}
    if contents.events_chosen:
        return {}
    if options.event_column is None or options.wants_no_events:
        return coded
    names = [signal.name for signal in contents.signals]
    row = chosen_row(names, options.event_column, offered=contents.columns)
    return {row: coded.get(row, "label")}


def _replace_events(contents: Contents, events: list[Event]) -> None:
    """The file's own breaks still hold."""
    listed_too = {event.label.strip().lower() for event in events}
    kept = BREAK_LABELS | ({SKIP_LABEL} - listed_too)
    contents.events = events + [e for e in contents.events if e.label.strip().lower() in kept]


def _events_and_gaps(contents: Contents) -> tuple[list[Event], list[int]]:
    limits.check_events(len(contents.events))
    events, gaps, outside = [], set(contents.gaps), []
    for event in contents.events:
        sample = event.onset_s * contents.rate_hz
        kind = event.label.strip().lower()
        if not -0.5 <= sample <= contents.n_samples + 0.5:
            outside += [] if kind in BREAK_LABELS else [event.label]
            continue
        if kind in BREAK_LABELS:
            gaps.add(round(sample))
            continue
        lasts = 0 < event.duration_s * contents.rate_hz < limits.MAX_VALUES
        duration_s = float(event.duration_s) if lasts else 0.0
        if kind == SKIP_LABEL:
            gaps |= {round(sample), math.floor(sample + duration_s * contents.rate_hz + 0.5)}
        events.append(Event(max(0.0, float(event.onset_s)), duration_s, plain(event.label)))
    if outside:
        contents.warnings.append(
            f"Events that lie outside the samples were left out ({len(outside)}): "
            f"{listed(dict.fromkeys(outside))}."
        )
    events.sort(key=lambda event: event.onset_s)
    return events, sorted(gap for gap in gaps if 0 < gap < contents.n_samples)
