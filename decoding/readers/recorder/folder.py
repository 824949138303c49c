"""The folder that the rig's recorder writes, whether it was closed or its process was killed."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from common.errors import InputError
from common.event_text import plain
from decoding.preprocessing.impedance import checked_impedance
from decoding.readers.contents import noted_actions
from decoding.readers.lsl.markers import prefixes
from decoding.readers.recorder import layout
from decoding.readers.recorder.rows import Entry, Rows
from decoding.readers.recorder.timing import (
    Series,
    line_up,
    motion_series,
    place,
    target_series,
)
from decoding.readers.units import ABSURD_UV, MICROVOLTS_IN, PLAUSIBLE_UV
from decoding.readers.waveforms import without_heartbeats
from decoding.recording import Event, Recording, Samples


def read_folder(path: str | Path, unit: str | None = None) -> Recording:
    """`unit` corrects the EEG's unit, where the stream's was taken for microvolts wrongly."""
    folder = Path(path)
    header = _read_header(folder)
    names = [*header["eeg_channels"], *header["other_channels"]]
    journal, unreadable = _read_journal(folder)
    eeg = Rows(folder / layout.SAMPLES, len(names), journal["gap"])
    if not eeg.count:
        raise InputError(
            f"{folder} holds no samples. Check that the stream sends, and record again."
        )
    warnings = [*header["warnings"], *(entry["text"] for entry in journal["warning"])]
    warnings += _damage(eeg, header["rate_hz"], journal["closed"], unreadable)

    labels = {entry["id"]: entry["label"] for entry in journal["relabel"]}
    marks = [{**mark, "label": labels.get(mark["id"], mark["label"])} for mark in journal["mark"]]
    events = place(eeg, header["rate_hz"], "time_s", marks, warnings)
    events += [
        Event(entry["sample"] / header["rate_hz"], 0.0, entry["label"])
        for entry in journal["trigger"]
        if entry["sample"] < eeg.count
    ]
    n_eeg = len(header["eeg_channels"])
    gains = np.ones((len(names), 1), np.float32)
    gains[:n_eeg] = MICROVOLTS_IN[unit or _unit_by_size(eeg, n_eeg, warnings)]
    series: list[tuple[int, Series]] = [(len(names), lambda rows: rows["values"].T * gains)]
    for name in dict.fromkeys(entry["name"] for entry in journal["target"]):
        series.append((1, target_series([e for e in journal["target"] if e["name"] == name])))
        names.append(_free_name(name, "target", names))
    for number, (side, markers) in enumerate(
        zip(header["sides"], _markers(header, journal), strict=True)
    ):
        if side["role"] == "markers":
            arrivals_s, stamps_s = (
                np.array([m[k] for m in markers]) for k in ("time_s", "stamp_s")
            )
            axis, times_s = line_up(eeg, header, side, arrivals_s, stamps_s, warnings)
            timed = [{**m, "time_s": t} for m, t in zip(markers, times_s, strict=True)]
            events += place(eeg, header["rate_hz"], axis, timed, warnings)
        else:
            motion = Rows(folder / layout.motion_file(number), len(side["channels"]))
            arrivals_s, stamps_s = motion.column("time_s"), motion.column("stamp_s")
            axis, times_s = line_up(eeg, header, side, arrivals_s, stamps_s, warnings)
            series.append((len(side["channels"]), motion_series(motion, axis, times_s)))
            for name in side["channels"]:
                names.append(_free_name(name, side["name"], names))

    recording = Recording(
        name=folder.resolve().name,
        rate_hz=float(header["rate_hz"]),
        n_samples=eeg.count,
        eeg_channels=tuple(names[:n_eeg]),
        other_channels=tuple(names[n_eeg:]),
        load=_loader(eeg, series),
        events=tuple(sorted(events, key=lambda event: event.onset_s)),
        gaps=tuple(eeg.gaps),
        lost_s=eeg.lost_s(header["rate_hz"]),
        format="bciweb recorder",
        checksum=eeg.checksum,
        simulated=bool(header["simulated"]),
        impedance=_impedance(journal["impedance"], header["eeg_channels"]),
        actions=noted_actions(next(iter(journal["actions"]), {})),
        original_names=tuple(names),
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return without_heartbeats(recording)


def _markers(header: Entry, journal: dict[str, list[Entry]]) -> list[list[Entry]]:
    """Those of each side stream, labelled as they would be in an XDF file."""
    names = [side["name"] for side in header["sides"]]
    sent = [[one for one in journal["marker"] if one["side"] == n] for n in range(len(names))]
    labels = [[plain(one["label"]) for one in markers] for markers in sent]
    return [
        [{**one, "label": prefix + plain(one["label"])} for one in markers]
        for prefix, markers in zip(prefixes(names, labels), sent, strict=True)
    ]


def sample_times_s(folder: Path) -> np.ndarray:
    """On the recording machine's LSL clock."""
    header = _read_header(folder)
    n_channels = len(header["eeg_channels"] + header["other_channels"])
    return Rows(folder / layout.SAMPLES, n_channels, _read_journal(folder)[0]["gap"]).column(
        "time_s"
    )


def _impedance(entries: list[Entry], electrodes: list[str]) -> Entry:
    try:
        return checked_impedance(entries[-1]["impedance"], electrodes)
    except (InputError, LookupError, TypeError, ValueError):  # none, or a damaged line
        return {}


def _read_header(folder: Path) -> Entry:
    path = folder / layout.HEADER
    if not path.is_file():
        raise InputError(
            f"{folder} is a folder, but not one that the recorder wrote: it has no "
            f"{layout.HEADER}. Give the recorder's folder, or an EEG file."
        )
    try:
        header: Entry = json.loads(path.read_bytes())
        if header["version"] > layout.VERSION:
            raise InputError(
                f"{folder} was recorded by a newer bciweb (format {header['version']}; this one "
                f"reads {layout.VERSION}). Update bciweb to open it."
            )
        lists = ("eeg_channels", "other_channels", "warnings", "sides")
        is_whole = all(isinstance(header[key], list) for key in lists) and header["rate_hz"] > 0
        is_whole &= {"name", "clock", "simulated"} <= header.keys()
    except (ValueError, KeyError, TypeError, RecursionError):
        is_whole = False
    if not is_whole:
        raise InputError(
            f"{path} is damaged. Copy it from another recording of the same stream, and the "
            "samples can be read."
        )
    return header


def _read_journal(folder: Path) -> tuple[dict[str, list[Entry]], int]:
    """The entries by kind, and how many lines could not be read."""
    entries, unreadable = defaultdict(list), 0
    if (path := folder / layout.JOURNAL).exists():
        with path.open("rb") as lines:
            for line in lines:
                try:
                    entry = json.loads(line)
                    entries[entry["kind"]].append(entry)
                except (ValueError, KeyError, TypeError, RecursionError):
                    unreadable += 1
    return entries, unreadable


def _damage(eeg: Rows, rate_hz: float, closed: list[Entry], unreadable: int) -> list[str]:
    warnings, found_s = [], eeg.count / rate_hz
    if not closed:
        warnings.append(
            f"The recording was not closed: it was interrupted, or is still running. "
            f"The {found_s:.1f} s that reached the disk were recovered."
        )
    elif closed[-1]["n_samples"] > eeg.count:
        warnings.append(
            f"{layout.SAMPLES} is cut short: it has {found_s:.1f} s of the "
            f"{closed[-1]['n_samples'] / rate_hz:.1f} s recorded. Copy the folder again if you can."
        )
    if eeg.torn_bytes:
        warnings.append(
            f"The last {eeg.torn_bytes:,} bytes hold no whole sample and were left out."
        )
    if unreadable:
        warnings.append(f"Damaged lines left out of {layout.JOURNAL}: {unreadable}.")
    return warnings


def _unit_by_size(eeg: Rows, n_eeg: int, warnings: list[str]) -> str:
    """Streams seldom state a unit. Volts are told from microvolts by their size."""
    middle = eeg.count // 2
    values = eeg.read(middle, min(middle + 256, eeg.count))["values"][:, :n_eeg]
    sizes = values[:, np.isfinite(values).all(axis=0)].std(axis=0, dtype=np.float64)
    size = float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else np.inf
    if PLAUSIBLE_UV[0] <= size * MICROVOLTS_IN["V"] <= PLAUSIBLE_UV[1] / 5:
        warnings.append("By its size the EEG was sent in volts, so it was converted to µV.")
        return "V"
    if size < ABSURD_UV[0]:
        warnings.append(f"The EEG varies by only {size:.2g} µV. Give its true unit with --unit.")
    return "uV"


def _loader(
    eeg: Rows, series: list[tuple[int, Series]]
) -> Callable[[Sequence[int], int, int], Samples]:
    firsts = np.cumsum([0, *(width for width, _ in series)])

    def load(channels: Sequence[int], start: int, stop: int) -> Samples:
        wanted = np.asarray(channels, np.intp)
        samples = np.empty((len(wanted), max(stop - start, 0)), np.float32)
        for begin in range(start, stop, eeg.block_rows):
            rows = eeg.read(begin, min(begin + eeg.block_rows, stop))
            block = samples[:, begin - start : begin - start + len(rows)]
            for first, (width, resample) in zip(firsts, series, strict=False):
                if (here := (first <= wanted) & (wanted < first + width)).any():
                    whole = np.broadcast_to(resample(rows), (width, len(rows)))
                    block[here] = whole[wanted[here] - first]
        return samples

    return load


def _free_name(name: str, origin: str, taken: list[str]) -> str:
    while name in taken:
        name = f"{origin} {name}"
    return name
