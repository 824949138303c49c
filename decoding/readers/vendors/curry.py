"""Curry 7 (.dat, .dap, .rs3, .cef) and Curry 8 and 9 (.cdt, .cdt.dpa, .cdt.cef)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, blocks, cut_short, damaged
from decoding.readers.text import number, whole_number
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import (
    beside,
    needed_beside,
    rewrite,
    text_of,
    through_mne,
)
from decoding.recording import Event

TRIGGER_OFF = "50000"  # the event that Curry adds where a trigger's code ends
_EPOCH_LIST = r"EPOCH_(LABELS|INFORMATION) START_LIST[^\n]*\n(.*?)EPOCH_\1 END_LIST"


def read(path: Path, options: Options) -> Contents:
    events = beside(path, ".cef", ".ceo")
    if path.stem.lower().endswith(".cdt"):
        files = {
            "a.cdt": needed_beside(path, ""),
            "a.cdt.dpa": needed_beside(path, ".dpa", ".dpo"),
            "a.cdt.cef": events,
        }
    else:
        files = {f"a{suffix}": needed_beside(path, suffix) for suffix in (".dat", ".dap", ".rs3")}
        files["a.cef"] = events
    contents = through_mne(_open, files)
    if not (events or contents.events):
        contents.warnings.append(f"There are no events. If there is a {path.stem}.cef, add it.")
    return contents


def _open(folder: Path) -> Contents:
    import mne

    samples, header = folder / "a.dat", folder / "a.dap"
    if not samples.exists():
        samples, header = folder / "a.cdt", folder / "a.cdt.dpa"
    for path in set(folder.iterdir()) - {samples}:
        rewrite(path, text_of(path))
    text = text_of(header)
    length, n_trials, n_channels = (
        whole_number(_value(text, key), key) for key in ("NumSamples", "NumTrials", "NumChannels")
    )
    limits.check_channels(n_channels)
    claimed = length * n_trials
    found = _samples_in(samples, text, n_channels, claimed)
    # MNE believes the count, and takes epochs and channel order for other things.
    plain = re.sub(_EPOCH_LIST, "", text, flags=re.DOTALL)
    for key, value in ("NumSamples", found), ("NumTrials", 1), ("DataSampOrder", "SAMP"):
        plain = re.sub(rf"(\b{key} *=).*", rf"\1 {value}", plain)
    rewrite(header, plain)
    raw = mne.io.read_raw_curry(samples, on_bad_hpi_match="ignore")
    contents = objects.of_raw(raw)
    units = [raw._orig_units.get(name, "") for name in raw.ch_names]
    contents = objects.with_units(contents, ["V" if u in ("uV", "µV") else u for u in units])
    contents.events = _without_offsets(contents.events)
    if found < claimed:
        contents.warnings.append(cut_short(found / contents.rate_hz, claimed / contents.rate_hz))
    if n_trials > 1:
        lists = dict(re.findall(_EPOCH_LIST, text, re.DOTALL))
        codes = lists.get("INFORMATION", "").split()[2::7][: found // length]
        start_s = number(_value(text, "TriggerOffsetUsec"), "TriggerOffsetUsec") / 1e6
        contents.events, contents.gaps = [], list(range(length, found, length))
        objects.mark_epochs(contents, [(length, start_s, code) for code in codes])
    return objects.in_microvolts(contents)


def _value(text: str, key: str) -> str:
    if found := re.search(rf"\b{key} *= *(\S*)", text):
        return found[1]
    raise damaged(f"The header has no {key}")


def _samples_in(samples: Path, text: str, n_channels: int, claimed: int) -> int:
    kind, order = _value(text, "DataFormat"), _value(text, "DataByteOrder")
    by_channel = _value(text, "DataSampOrder") == "CHAN"
    if kind == "ASCII" and not by_channel:
        with samples.open("rb") as file:
            found = sum(line.endswith(b"\n") and len(line.split()) == n_channels for line in file)
        return min(claimed, found)
    if kind not in ("FLOAT", "6") or order != "INTEL" or (by_channel and kind == "ASCII"):
        raise InputError(
            f"Curry's samples as {kind[:20]!r} in {order[:20]!r} order cannot be read. "
            "Export them from Curry as raw float."
        )
    found = samples.stat().st_size // (4 * n_channels)
    if found < 1 or (by_channel and (found != claimed or _value(text, "NumTrials") != "1")):
        raise damaged("Its samples are cut short, or are not in the order that it says")
    if 0 < claimed < found:
        raise damaged(f"It has {found:,} samples where its header says {claimed:,}")
    if by_channel:
        rows = np.memmap(samples, "<f4", "r", shape=(n_channels, found))
        with samples.with_name("copy").open("wb") as copy:
            for start, stop in blocks(0, found, n_channels):
                copy.write(rows[:, start:stop].T.tobytes())
        del rows
        samples.with_name("copy").replace(samples)
    return found


def _without_offsets(events: list[Event]) -> list[Event]:
    kept: list[Event] = []
    for event in events:
        if event.label != TRIGGER_OFF:
            kept.append(event)
        elif kept and not kept[-1].duration_s:
            kept[-1] = replace(kept[-1], duration_s=round(event.onset_s - kept[-1].onset_s, 9))
    return kept
