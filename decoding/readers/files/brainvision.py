"""BrainVision: a header (.vhdr), markers (.vmrk) and samples (.eeg).

Not through MNE 1.13, which fails on 6 of the 9 ways of saving a header that the tests hold, such as
UTF-16 and a decimal comma. And a process that summarises ten minutes of 64 channels takes 0.47 s of
CPU time, against 0.74 s through its lazy reader.
"""

import re
from pathlib import Path, PureWindowsPath

import numpy as np

from common.errors import InputError
from common.text import decode
from decoding.readers import limits
from decoding.readers.contents import Contents, Load, Options, Signal, cut_short, damaged, listed
from decoding.readers.files.brainvision_text import text_samples
from decoding.readers.grouping import file_beside
from decoding.readers.layouts import Frames, Records
from decoding.readers.text import number, whole_number
from decoding.recording import Event

_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_Section = dict[str, str]


def read(path: Path, options: Options) -> Contents:
    sections = _sections(path)
    common = sections.get("commoninfos", {})
    for key, wanted in ("DataFormat", ("BINARY", "ASCII")), ("DataType", ("TIMEDOMAIN",)):
        if (found := common.get(key.lower(), wanted[0])).upper() not in wanted:
            raise InputError(f"{key} is {found[:40]!r}. Export the recording as {wanted[0]}.")
    n_signals = whole_number(_needed(common, "NumberOfChannels"), "NumberOfChannels")
    limits.check_channels(n_signals)
    interval_us = number(_needed(common, "SamplingInterval"), "SamplingInterval")
    if interval_us <= 0:
        raise damaged(f"SamplingInterval is {interval_us:g}")
    rate_hz = 1e6 / interval_us
    limits.check_rate(rate_hz)
    channels = sections.get("channelinfos", {})
    signals = [_signal(_needed(channels, f"Ch{row + 1}")) for row in range(n_signals)]
    if f"ch{n_signals + 1}" in channels:
        raise damaged(f"NumberOfChannels is {n_signals}, but more channels are listed")
    warnings: list[str] = []
    samples, markers = _companions(path, common, warnings)
    if common.get("dataformat", "").upper() == "ASCII":
        load, n_samples = text_samples(samples, sections, n_signals, rate_hz, warnings)
    else:
        n_stored = n_signals + (path.suffix.lower() == ".ahdr")  # which has one that is not listed
        load, n_samples = _layout(samples, sections, n_stored, rate_hz, warnings)
    events = _markers(markers, rate_hz, warnings) if markers else []
    last_s, found_s = max((event.onset_s for event in events), default=0), n_samples / rate_hz
    if last_s > found_s and "datapoints" not in common:
        warnings.append(
            f"The samples may be cut short: found {found_s:g} s, but markers go on to {last_s:g} s."
        )
    return Contents(
        rate_hz, n_samples, signals, load, events, warnings=warnings, sample_files=[samples]
    )


def _sections(path: Path) -> dict[str, _Section]:
    """Keys in lower case. Not `configparser`: the comment section is free text."""
    limits.check_header_size(path.stat().st_size)
    sections: dict[str, _Section] = {}
    entries: _Section = {}
    for line in map(str.strip, re.split(r"[\r\n]", decode(path.read_bytes()))):
        if line.startswith("[") and "]" in line:
            title = "".join(line[1 : line.index("]")].lower().split())
            entries = sections.setdefault(title, {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            key = key.strip().lower()
            if key.startswith("mk"):  # markers added by hand often repeat a number
                entries[f"{key} {len(entries)}"] = value.strip()
            elif value := value.strip().strip('"'):
                entries[key] = value
    return sections


def _needed(section: _Section, key: str) -> str:
    if key.lower() not in section:
        raise damaged(f"The header has no {key}")
    return section[key.lower()]


def _fields(entry: str, count: int) -> list[str]:
    fields = [field.strip().replace(r"\1", ",") for field in entry.split(",")]
    return (fields + [""] * count)[:count]


def _signal(entry: str) -> Signal:
    name, _, resolution, unit, beyond = _fields(entry, 5)
    if resolution.isdecimal() and unit.isdecimal():  # a decimal comma
        resolution, unit = f"{resolution}.{unit}", beyond
    gain = number(resolution or "1", f"The resolution of {listed([name])}")
    return Signal(name, unit or "uV", gain)


def _companions(path: Path, common: _Section, warnings: list[str]) -> tuple[Path, Path | None]:
    """The samples and the markers. Renaming the files leaves the old names in the header."""
    data_name, marker_name = (
        PureWindowsPath(common.get(key, "").replace("$b", path.stem)).name
        for key in ("datafile", "markerfile")
    )
    old_stem = PureWindowsPath(marker_name or data_name).stem
    old_header = file_beside(path, f"{old_stem}.vhdr") or file_beside(path, f"{old_stem}.ahdr")
    # If another header now has the old name, the files of that name are its own.
    taken = old_header is not None and old_header.name != path.name

    def find(named: str, suffix: str) -> Path | None:
        own = file_beside(path, path.stem + (PureWindowsPath(named).suffix or suffix))
        found = own or file_beside(path, path.stem + suffix)
        if found and named and found.name.lower() != named.lower():
            warnings.append(
                f"The header names {listed([named])}, but the files were renamed. "
                f"The name was repaired: {found.name} was read."
            )
        if not found and not taken and (found := file_beside(path, named)):
            warnings.append(f"{found.name} was read, as the header says, though its name differs.")
        return found

    samples, markers = find(data_name, ".eeg"), find(marker_name, ".vmrk")
    if samples is None:
        named = "" if taken or not data_name else f" (the header names {listed([data_name])})"
        raise InputError(
            f"The samples are missing: there is no {path.stem}.eeg{named}. "
            "Keep the .vhdr, .vmrk and .eeg files together, under one name."
        )
    if markers is None and marker_name:
        warnings.append(f"{path.stem}.vmrk is missing, so there are no events. Put it beside this.")
    return samples, markers


def _layout(
    samples: Path,
    sections: dict[str, _Section],
    n_signals: int,
    rate_hz: float,
    warnings: list[str],
) -> tuple[Load, int]:
    common, binary = sections["commoninfos"], sections.get("binaryinfos", {})
    kind = _needed(binary, "BinaryFormat").upper()
    if kind not in _DTYPES:
        raise InputError(f"BinaryFormat is {kind[:40]!r}. Export as one of: {', '.join(_DTYPES)}.")
    big_endian = binary.get("usebigendianorder", "").upper() == "YES"
    dtype = np.dtype((">" if big_endian else "<") + _DTYPES[kind])
    size, frame_bytes = samples.stat().st_size, n_signals * dtype.itemsize
    claimed = whole_number(common.get("datapoints") or "0", "DataPoints")
    limits.check_file_size(size)
    limits.check_file_size(claimed * frame_bytes, "The header claims")
    found, spare_bytes = divmod(size, frame_bytes)
    short = found < claimed or (claimed <= 0 and spare_bytes > 0)
    orientation = common.get("dataorientation", "MULTIPLEXED").upper()
    if orientation == "VECTORIZED":
        if short:
            raise damaged(f"{samples.name} is cut short, and it stores one channel after another")
        length = claimed if claimed > 0 else found
        return Records(samples, 0, [dtype] * n_signals, [length] * n_signals).load, length
    if orientation != "MULTIPLEXED":
        raise damaged(f"DataOrientation is {orientation[:40]!r}")
    if short:
        warnings.append(cut_short(found / rate_hz, claimed / rate_hz if claimed > 0 else None))
    elif 0 < claimed < found:
        warnings.append(
            f"The header says {claimed / rate_hz:g} s, but {samples.name} holds "
            f"{found / rate_hz:g} s. All of it was read; check that they belong together."
        )
    return Frames(samples, 0, dtype, n_signals).load, found


def _markers(path: Path, rate_hz: float, warnings: list[str]) -> list[Event]:
    sections = _sections(path)
    if "markerinfos" not in sections:
        warnings.append(f"{path.name} has no list of markers, so there are no events.")
    entries = [entry for key, entry in sections.get("markerinfos", {}).items() if key[:2] == "mk"]
    limits.check_events(len(entries))
    events, unreadable = [], []
    for entry in entries:
        kind, description, position, length = _fields(entry, 4)
        try:
            start = whole_number(position, "A marker's position") - 1
            n_samples = whole_number(length or "0", "A marker's length")
        except InputError:
            unreadable.append(entry)
            continue
        label = kind if kind.lower() == "new segment" else description or kind
        events.append(Event(max(0, start) / rate_hz, n_samples / rate_hz, label))
    if unreadable:
        warnings.append(f"Unreadable markers in {path.name} were left out: {listed(unreadable)}.")
    return events
