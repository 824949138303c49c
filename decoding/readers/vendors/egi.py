"""EGI's simple binary files (.raw)."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, cut_short, damaged
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import patch, through_mne
from decoding.recording import Event

# The version, the counts of channels, bits and range, and those of samples and event codes.
HEADER, N_SAMPLES = struct.Struct(">i18xh2xhhih"), 30
WIDTHS = {2: 2, 4: 4, 6: 8}  # by version; the odd ones are segmented


def read(path: Path, options: Options) -> Contents:
    return through_mne(_open, {"a.raw": path})


def _open(folder: Path) -> Contents:
    import mne

    path = folder / "a.raw"
    with path.open("rb") as file:
        if len(header := file.read(HEADER.size)) < HEADER.size:
            raise damaged("It is cut short in its header")
    version, n_channels, bits, full_range, claimed, n_codes = HEADER.unpack(header)
    if version not in WIDTHS:
        raise InputError(
            "This is a segmented EGI file, which cannot be read. "
            "Export the continuous recording from Net Station."
        )
    limits.check_channels(n_channels)
    limits.check_channels(n_channels + abs(n_codes))
    frame_bytes = (n_channels + abs(n_codes)) * WIDTHS[version]
    size = path.stat().st_size
    found, spare = divmod(size - HEADER.size - 4 * n_codes, frame_bytes)
    if found < 1 or found > claimed or (found == claimed and spare):
        raise damaged(f"It has room for {max(0, found):,} samples, and claims {claimed:,}")
    if found < claimed:
        patch(path, size, {N_SAMPLES: struct.pack(">i", found)})
    raw = mne.io.read_raw_egi(path, events_as_annotations=True)
    contents = of_net(raw)
    if bits and full_range:  # MNE scales these to µV, and calls them volts
        contents = objects.with_units(contents, ["uV"] * len(contents.signals))
    contents.events = _runs(contents.events, contents.rate_hz)
    if found < claimed:
        contents.warnings.append(cut_short(found / contents.rate_hz, claimed / contents.rate_hz))
    return objects.in_microvolts(contents)


def of_net(raw: Any) -> Contents:
    """E1, E2… are the net's electrodes. MNE's channel for each event code repeats the events."""
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    contents = objects.of_raw(raw.drop_channels([n for n, k in kinds.items() if k == "stim"]))
    contents.signals = [replace(signal, role=signal.role or "eeg") for signal in contents.signals]
    return contents


def _runs(marks: list[Event], rate_hz: float) -> list[Event]:
    """MNE gives an event for every sample that one lasts."""
    runs: list[tuple[int, list[int], str]] = []
    latest: dict[str, list[int]] = {}
    for mark in marks:
        sample, stop = round(mark.onset_s * rate_hz), latest.get(mark.label, [-1])
        if stop[0] != sample:
            stop = latest[mark.label] = [sample]
            runs.append((sample, stop, mark.label))
        stop[0] += 1
    return [Event(at / rate_hz, (stop[0] - at) / rate_hz, label) for at, stop, label in runs]
