"""GDF 1 and 2."""

import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, Signal, cut_short, damaged
from decoding.readers.files.edf import calibrated
from decoding.readers.files.public_montages import with_sites
from decoding.readers.layouts import INT24, UINT24, Records
from decoding.readers.text import field_text, number
from decoding.recording import Event

_NUMBERS = {1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_DTYPES: dict[int, np.dtype] = {
    code: np.dtype(name) for code, name in (_NUMBERS | {16: "<f4", 17: "<f8"}).items()
} | {279: INT24, 535: UINT24}
_VOLTS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_UNITLESS = (0, 512)
NEW_SEGMENT = 0x7FFE
SPARSE_SAMPLE = 0x7FFF


def read(path: Path, options: Options) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(256)
        if len(head) < 256:
            raise damaged("The header is cut short")
        version = number(field_text(head[4:8]), "The GDF version")
        n_signals = struct.unpack_from("<I" if version < 1.9 else "<H", head, 252)[0]
        limits.check_channels(n_signals)
        (offset,) = struct.unpack_from("<q" if version < 1.9 else "<H", head, 184)
        offset *= 1 if version < 1.9 else 256
        if not 256 * (n_signals + 1) <= offset <= size:
            raise damaged(f"The header claims {n_signals} channels, and is cut short before them")
        warnings: list[str] = []
        signals, dtypes, counts = _signals(file.read(256 * n_signals), version, warnings)
        records = Records(path, offset, dtypes, counts)
        records.show([row for row, count in enumerate(counts) if count])
        record_s = _record_seconds(head, version)
        if not records.shown or not record_s > 0:
            raise damaged("The records hold no samples, or take no time")
        rate_hz = float(f"{records.per_record / record_s:.12g}")
        limits.check_rate(rate_hz)
        signals = with_sites(signals, rate_hz, warnings)
        (claimed,) = struct.unpack_from("<q", head, 236)
        limits.check_file_size(claimed * records.record_bytes, "The header claims")
        found = (size - offset) // records.record_bytes
        whole = 0 < claimed <= found
        contents = Contents(
            rate_hz,
            (claimed if whole else found) * records.per_record,
            [signals[row] for row in records.shown],
            records.load,
            warnings=warnings + records.mixed_rates([s.name for s in signals], rate_hz),
        )
        if whole:
            file.seek(offset + claimed * records.record_bytes)
            _read_events(file, version, contents)
        else:
            lost = cut_short(found * record_s, claimed * record_s if claimed > 0 else None)
            contents.warnings.append(f"{lost} GDF keeps its events at the end, so they are lost.")
    return contents


def _record_seconds(head: bytes, version: float) -> float:
    if version >= 2.21:
        return float(struct.unpack_from("<d", head, 244)[0])
    above, below = struct.unpack_from("<II", head, 244)
    return float(above / below) if below else 0.0


def _signals(
    header: bytes, version: float, warnings: list[str]
) -> tuple[list[Signal], list[np.dtype], list[int]]:
    n = len(header) // 256

    def column(start: int, dtype: str) -> list:
        return list(np.frombuffer(header, dtype, n, start * n).tolist())

    names = [field_text(name) for name in column(0, "S16")]
    units = [field_text(unit) for unit in column(96, "S8" if version < 1.9 else "S6")]
    if version >= 1.9:
        units = [
            text if code in _UNITLESS else _VOLTS.get(code, f"unit {code}")
            for code, text in zip(column(102, "<u2"), units, strict=True)
        ]
    digital = "<i8" if version < 1.9 else "<f8"
    ends = column(104, "<f8"), column(112, "<f8"), column(120, digital), column(128, digital)
    types = column(220, "<u4")
    if unknown := set(types) - set(_DTYPES):
        raise InputError(
            f"GDF's sample type {min(unknown)} cannot be read. Export it with 16 or 32 bits."
        )
    signals = [
        calibrated(name, unit, one, warnings)
        for name, unit, *one in zip(names, units, *ends, strict=True)
    ]
    return signals, [_DTYPES[code] for code in types], column(216, "<u4")


def _read_events(file: BinaryIO, version: float, contents: Contents) -> None:
    head = file.read(8)
    if not head:
        return
    unreadable = "The table of events at the end is cut short or damaged, so its events are lost."
    if len(head) < 8 or head[0] not in (1, 3, 5, 7):
        contents.warnings.append(unreadable)
        return
    three_bytes = int.from_bytes(head[1:4], "little")
    if version < 1.94:
        rate_hz, count = float(three_bytes), struct.unpack("<I", head[4:])[0]
    else:
        rate_hz, count = struct.unpack("<f", head[4:])[0], three_bytes
    # The table's rate is rounded, or left at zero, when it is the signals' own.
    if not rate_hz > 0 or abs(rate_hz - contents.rate_hz) < 1:
        rate_hz = contents.rate_hz
    limits.check_events(count)
    table = file.read(12 * count)
    if len(table) < 6 * count:
        contents.warnings.append(unreadable)
        return
    positions = np.frombuffer(table, "<u4", count).tolist()
    codes = np.frombuffer(table, "<u2", count, 4 * count).tolist()
    timed = head[0] & 2 and len(table) == 12 * count
    lengths = np.frombuffer(table, "<u4", count, 8 * count).tolist() if timed else [0] * count
    for position, code, length in zip(positions, codes, lengths, strict=True):
        if code != SPARSE_SAMPLE:
            label = "New Segment" if code == NEW_SEGMENT else str(code)
            contents.events.append(Event(max(0, position - 1) / rate_hz, length / rate_hz, label))
