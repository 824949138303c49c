"""EDF, EDF+ and BDF."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from common.text import one_line
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, Signal, cut_short, damaged, listed
from decoding.readers.layouts import INT24, MAPPED_BYTES, Records
from decoding.readers.text import field_text, number, whole_number
from decoding.readers.timing import gap_warnings
from decoding.recording import Event

NOTES_LABEL = "EDF Annotations"
LABEL_WIDTH = 16
_FIELD_BYTES = {
    "label": LABEL_WIDTH,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "sample count": 8,
}
# Onset, optional duration, then texts that each end in 0x14.
_ANNOTATION = re.compile(rb"([+-]\d{1,20}\.?\d*)(?:\x15(\d{1,20}\.?\d*)?)?\x14([^\0]*)")
_Fields = dict[str, str]


def read(path: Path, options: Options) -> Contents:
    head, fields = _header(path)
    is_bdf = head[0] == 0xFF
    counts = [whole_number(one["sample count"], "A channel's sample count") for one in fields]
    if min(counts) < 0:
        raise damaged("A channel has a negative sample count")
    dtype = INT24 if is_bdf else np.dtype("<i2")
    records = Records(path, 256 * (len(fields) + 1), [dtype] * len(fields), counts)
    labels = [one["label"] for one in fields]
    filled = [row for row, count in enumerate(counts) if count]
    notes = [row for row in filled if labels[row].lower() in ("edf annotations", "bdf annotations")]
    records.show([row for row in filled if row not in notes])
    if not records.shown:
        raise damaged("The file holds no signals, only annotations at most")
    record_s = number(field_text(head[244:252]), "The length of a record")
    if record_s <= 0:
        raise damaged(f"The length of a record is {record_s:g} s")
    rate_hz = float(f"{records.per_record / record_s:.12g}")
    limits.check_rate(rate_hz)
    claimed = whole_number(field_text(head[236:244]), "The number of records")
    n_records, warnings = _record_count(records, claimed, record_s)
    contents = Contents(
        rate_hz,
        n_records * records.per_record,
        [_signal(fields[row], is_bdf, warnings) for row in records.shown],
        records.load,
        warnings=warnings + records.mixed_rates(labels, rate_hz),
    )
    equipment = b"".join(head[88:168].split()[4:5])
    contents.simulated = equipment == b"bciweb-simulated"
    # Our own exports have their trigger channels' events among the annotations already.
    is_ours = contents.simulated or equipment == b"bciweb"
    contents.events_chosen = is_ours and not options.event_column
    if notes and n_records:
        starts_s, events = _annotations(records, notes, n_records)
        _place(contents, events, starts_s, record_s, interrupted=head[195:197] == b"+D")
    return contents


def _header(path: Path) -> tuple[bytes, list[_Fields]]:
    with path.open("rb") as file:
        head = file.read(256)
        if len(head) < 256:
            raise damaged("The header is cut short")
        n_signals = whole_number(field_text(head[252:]), "The number of channels")
        limits.check_channels(n_signals)
        if path.stat().st_size < 256 * (n_signals + 1):
            raise damaged(f"The header claims {n_signals} channels, and is cut short before them")
        fields: list[_Fields] = [{} for _ in range(n_signals)]
        for name, width in _FIELD_BYTES.items():
            for one in fields:
                one[name] = field_text(file.read(width))
    return head, fields


def _record_count(records: Records, claimed: int, record_s: float) -> tuple[int, list[str]]:
    limits.check_file_size(claimed * records.record_bytes, "The header claims")
    found = (records.path.stat().st_size - records.offset) // records.record_bytes
    if found < claimed:
        return found, [cut_short(found * record_s, claimed * record_s)]
    if found > claimed:
        says = f"says {claimed * record_s:g} s" if claimed > 0 else "gives no length"
        return found, [
            f"The header {says}, as when a recording is cut short by a crash. "
            f"The file holds {found * record_s:g} s, and all of it was read."
        ]
    return found, []


def _signal(fields: _Fields, is_bdf: bool, warnings: list[str]) -> Signal:
    name = fields["label"]
    if is_bdf and name.lower() == "status":
        return Signal(name, role="status")
    ends = [
        number(fields[f"{kind} {end}"], f"The {kind} {end} of {listed([name])}")
        for kind in ("physical", "digital")
        for end in ("minimum", "maximum")
    ]
    return calibrated(name, fields["unit"], ends, warnings)


def calibrated(name: str, unit: str, ends: Sequence[float], warnings: list[str]) -> Signal:
    """From the physical minimum and maximum, then the digital ones. GDF does the same."""
    low, high, digital_low, digital_high = ends
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0
    if gain == 0 or not np.isfinite([gain, low - digital_low * gain]).all():
        warnings.append(f"{listed([name])} has no usable range, so its values are not calibrated.")
        return Signal(name, unit)
    return Signal(name, unit, gain, low - digital_low * gain)


def _annotations(
    records: Records, notes: list[int], n_records: int
) -> tuple[np.ndarray, list[Event]]:
    """When each record starts (NaN if it does not say), and the events, on the file's clock."""
    starts_s = np.full(n_records, np.nan)
    events = []
    step = max(1, MAPPED_BYTES // records.record_bytes)
    for first in range(0, n_records, step):
        for run in records.runs(first, min(first + step, n_records), notes):
            for record, data in enumerate(run, first):
                for onset, duration, texts in _ANNOTATION.findall(data.tobytes()):
                    if texts[:1] in b"\x14" and np.isnan(starts_s[record]):
                        starts_s[record] = float(onset)
                    labels = filter(None, map(field_text, texts.split(b"\x14")))
                    events += [Event(float(onset), float(duration or 0), text) for text in labels]
        limits.check_events(len(events))
    return starts_s, events


def _place(
    contents: Contents,
    events: list[Event],
    starts_s: np.ndarray,
    record_s: float,
    interrupted: bool,
) -> None:
    """Move events from the file's clock, which runs on through pauses, onto their samples."""
    if not np.all(np.diff(starts_s) > 0) or np.isnan(starts_s[0]):
        if interrupted:
            raise damaged(
                "The recording has pauses, and its records' times are missing or unsorted"
            )
        starts_s = np.nan_to_num(starts_s[:1])
    # Writers of unbroken files may round their records' times.
    tolerance_s = 0.5 / contents.rate_hz if interrupted else record_s / 2
    firsts = np.append(0, np.flatnonzero(np.abs(np.diff(starts_s) - record_s) > tolerance_s) + 1)
    contents.gaps = [round(first * record_s * contents.rate_hz) for first in firsts[1:].tolist()]
    stretch_starts_s, lost = starts_s[firsts], []
    for event in events:
        stretch = max(0, int(np.searchsorted(stretch_starts_s, event.onset_s, "right")) - 1)
        onset_s = event.onset_s - stretch_starts_s[stretch] + firsts[stretch] * record_s
        if stretch + 1 < len(firsts) and onset_s >= firsts[stretch + 1] * record_s:
            lost.append(event.label)
        else:
            contents.events.append(Event(float(onset_s), event.duration_s, event.label))
    pauses_s = starts_s[firsts[1:]] - starts_s[firsts[1:] - 1] - record_s
    paused = zip(contents.gaps, pauses_s.tolist(), strict=True)
    contents.lost_s = {gap: pause_s for gap, pause_s in paused if pause_s > 0}
    contents.warnings += gap_warnings(contents.gaps, contents.lost_s)
    if lost:
        contents.warnings.append(f"Events that fall in a gap were left out: {listed(lost)}.")


def labels_for(names: Sequence[str]) -> list[str]:
    """The labels that these channels get in an EDF file: short, in ASCII, and all different."""
    labels: list[str] = []
    for name in names:
        plain = one_line(name).encode("ascii", "replace").decode()
        label, number = plain[:LABEL_WIDTH].strip(), 1
        while label in (*labels, NOTES_LABEL, ""):
            number += 1
            label = f"{plain[: LABEL_WIDTH - len(str(number)) - 1]}#{number}"
        labels.append(label)
    return labels
