"""Neuroscan's continuous files (.cnt), whose header does not say how wide a sample is."""

import struct
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, cut_short, damaged
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import patch, through_mne

HEADER_BYTES, CHANNEL_BYTES = 900, 75
N_CHANNELS, N_SAMPLES, EVENT_TABLE, RUN_BYTES = 370, 864, 886, 894  # offsets in the header
NO_EVENTS = struct.pack("<Bll", 2, 0, 0)
LOOKED_AT_BYTES = 2**22
LARGE_BYTES = 2e9  # from here on the event table's offset overflows, and MNE goes by the count


def read(path: Path, options: Options) -> Contents:
    if path.suffix.lower() in (".eeg", ".avg"):  # the same header, before other contents
        raise InputError(
            "This is a Neuroscan file of epochs or averages, which cannot be read. "
            "Use the continuous .cnt file that it was made from."
        )
    return through_mne(_open, {"a.cnt": path})


def _open(folder: Path) -> Contents:
    import mne

    path = folder / "a.cnt"
    size = path.stat().st_size
    with path.open("rb") as file:
        if len(header := file.read(HEADER_BYTES)) < HEADER_BYTES:
            raise damaged("It is cut short in its header")
        (n_channels,) = struct.unpack_from("<H", header, N_CHANNELS)
        claimed, table, run_bytes = (
            struct.unpack_from("<i", header, at)[0] for at in (N_SAMPLES, EVENT_TABLE, RUN_BYTES)
        )
        limits.check_channels(n_channels)
        file.seek(first := HEADER_BYTES + CHANNEL_BYTES * n_channels)
        end = table if first < table <= size < LARGE_BYTES else size
        start = file.read(max(0, min(LOOKED_AT_BYTES, end - first)))
        file.seek(end)
        listing = file.read(len(NO_EVENTS))
    if not start:
        raise damaged("It is cut short before its samples")
    width = _width(start, n_channels, run_bytes)
    run = max(1, run_bytes // width)  # SynAmps wrote a run of each channel in turn
    found = (end - first) // (n_channels * width * run) * run
    n_samples = claimed if 0 < claimed <= found else found
    warnings = []
    is_whole = len(listing) == len(NO_EVENTS)
    is_whole = is_whole and end + len(listing) + struct.unpack("<Bll", listing)[1] <= size
    if size < LARGE_BYTES and not is_whole:
        end = first + n_samples * n_channels * width
        patch(path, end, {EVENT_TABLE: struct.pack("<i", end), end: NO_EVENTS})
        expected = max(claimed, (table - first) // (n_channels * width))
    else:
        expected = claimed
    raw = mne.io.read_raw_cnt(
        path, data_format=f"int{8 * width}", recompute_n_samples=n_samples != claimed
    )
    contents = objects.aligned(objects.of_raw(raw), run)
    found_s, expected_s = n_samples / contents.rate_hz, expected / contents.rate_hz
    if size < LARGE_BYTES and not is_whole:
        lost = " Its events are lost, since they are kept at the end."
        warnings.append(cut_short(found_s, expected_s if expected > n_samples else None) + lost)
    elif expected > n_samples or found > 1.1 * n_samples:
        warnings.append(
            f"The header says {expected_s:g} s, and the file has room for "
            f"{found / contents.rate_hz:g} s. {found_s:g} s were read."
        )
    contents.warnings += warnings
    # An event without a code is where the recording stopped, or its amplifier was reset.
    stops = (round(e.onset_s * contents.rate_hz) + 1 for e in contents.events if e.label == "0")
    contents.gaps += stops
    return objects.in_microvolts(contents)


def _width(data: bytes, n_channels: int, run_bytes: int) -> int:
    """Read as one of 32 bits, two samples of 16 leap by 65,536 whenever the second changes."""
    wide = np.frombuffer(data, "<i4", len(data) // 4).astype(np.int64)
    lag = 1 if run_bytes > 4 else n_channels
    steps = np.abs(wide[lag:] - wide[:-lag])
    moving = steps[steps > 0]
    return 4 if len(moving) and np.mean(moving >= 2**15) < 0.5 else 2
