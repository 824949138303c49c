"""MATLAB's version 5 files, as a stream.

SciPy's reader, which MNE uses, holds them whole and crashes on some. To read a second of a dataset
with 38 MB of samples, MNE 1.13 takes 115 MB and this takes 17 MB.
"""

import math
import struct
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from decoding.readers import limits
from decoding.readers.contents import blocks, damaged
from decoding.readers.spool import Spool

MATRIX, COMPRESSED = 14, 15  # kinds of element
STRUCTURE, TEXT, NUMBERS = 2, 4, range(6, 16)  # classes of array
_DTYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
PIECE_BYTES = 2**16


def load_fields(path: Path, structure: str, names: Collection[str], large: str) -> dict[str, Any]:
    """Numbers, texts and lists of structures; the array named `large` comes as a `Spool`."""
    fields: dict[str, Any] = {}
    position, end = 128, path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        while position + 8 <= end:
            file.seek(position)
            kind, size = struct.unpack(f"{order}II", file.read(8))
            start, position = position, position + 8 + size
            if position > end:
                raise damaged(f"It is cut short: found {end:,} of the expected {position:,} bytes")
            file.seek(start + 8 if kind == COMPRESSED else start)
            source = _Bytes(file, position, kind == COMPRESSED)
            fields |= _Parser(source, order, names, large).variable(structure)
    return fields


class _Bytes:
    def __init__(self, file: BinaryIO, end: int, compressed: bool) -> None:
        self._file, self._end = file, end
        self._unpacker = zlib.decompressobj() if compressed else None
        self._ready = bytearray()
        self.position = 0

    def take(self, count: int) -> bytes:
        limits.check_header_size(count)
        while len(self._ready) < count:
            self._ready += self._piece()
        taken = bytes(self._ready[:count])
        del self._ready[:count]
        self.position += count
        return taken

    def skip_to(self, position: int) -> None:
        if position < self.position:
            raise damaged("A MATLAB array is longer than it claims")
        while self.position < position:
            self.take(min(PIECE_BYTES, position - self.position))

    def _piece(self) -> bytes:
        left = self._unpacker.unconsumed_tail if self._unpacker else b""
        data = left or self._file.read(min(PIECE_BYTES, self._end - self._file.tell()))
        try:
            piece = self._unpacker.decompress(data, 16 * PIECE_BYTES) if self._unpacker else data
        except zlib.error as fault:
            raise damaged(f"A MATLAB array cannot be unpacked ({fault})") from None
        if not piece and (not data or (self._unpacker and self._unpacker.eof)):
            raise damaged("A MATLAB array claims more than the file holds")
        return piece


class _Parser:
    def __init__(self, source: _Bytes, order: str, names: Collection[str], large: str) -> None:
        self._source, self._order, self._names, self._large = source, order, names, large

    def variable(self, structure: str) -> dict[str, Any]:
        kind, size, _ = self._tag()
        if kind != MATRIX or size == 0:
            return {}
        array_class, shape, name = self._description()
        if name == structure and array_class == STRUCTURE and math.prod(shape) == 1:
            return {field: self._field(field, depth=0) for field in self._field_names()}
        return {name: self._value(array_class, shape, name, 0)} if name in self._names else {}

    def _tag(self) -> tuple[int, int, int]:
        """An element's kind, its size, and where it ends. Up to four bytes fit in the tag."""
        (word,) = struct.unpack(f"{self._order}I", self._source.take(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16, self._source.position + 4
        (size,) = struct.unpack(f"{self._order}I", self._source.take(4))
        return word, size, self._source.position + size + -size % 8

    def _element(self) -> tuple[int, bytes]:
        kind, size, end = self._tag()
        data = self._source.take(size)
        self._source.skip_to(end)
        return kind, data

    def _dtype(self, kind: int) -> np.dtype:
        if kind not in _DTYPES:
            raise damaged(f"A MATLAB array has numbers of the unknown type {kind}")
        return np.dtype(self._order + _DTYPES[kind])

    def _numbers(self) -> np.ndarray:
        kind, data = self._element()
        return np.frombuffer(data, self._dtype(kind), len(data) // self._dtype(kind).itemsize)

    def _counts(self) -> list[int]:
        counts = self._numbers()
        if not 0 < len(counts) <= 32 or counts.dtype.kind == "f" or counts.min() < 0:
            raise damaged("A MATLAB array has an impossible shape")
        return list(counts.tolist())

    def _description(self) -> tuple[int, list[int], str]:
        array_class = self._counts()[0] & 0xFF
        if array_class > NUMBERS[-1]:  # an object, which has no shape
            return array_class, [], ""
        return array_class, self._counts(), self._element()[1].decode("latin-1")

    def _field_names(self) -> list[str]:
        length, text = max(1, self._counts()[0]), self._element()[1].decode("latin-1")
        return [text[at : at + length].partition("\0")[0] for at in range(0, len(text), length)]

    def _field(self, name: str, depth: int) -> Any:
        _, size, end = self._tag()
        value = None
        if size and (depth or name in self._names):
            array_class, shape, _ = self._description()
            value = self._value(array_class, shape, name, depth)
        self._source.skip_to(end)
        return value

    def _value(self, array_class: int, shape: list[int], name: str, depth: int) -> Any:
        count = math.prod(shape)
        if array_class == TEXT and count:
            kind, data = self._element()
            wide = "utf-16-le" if self._order == "<" else "utf-16-be"
            return data.decode(wide if kind in (4, 17) else "utf-8", errors="replace")
        if array_class == STRUCTURE and depth == 0:
            limits.check_events(count)
            names = self._field_names()
            return [{field: self._field(field, 1) for field in names} for _ in range(count)]
        if array_class in NUMBERS and count and name == self._large and depth == 0:
            return self._spooled(shape[0], count // shape[0])
        if array_class in NUMBERS and count == 1:
            return next(iter(self._numbers().tolist()), None)
        return None

    def _spooled(self, n_rows: int, n_columns: int) -> Spool:
        limits.check_channels(n_rows)
        kind, size, _ = self._tag()
        dtype = self._dtype(kind)
        if size != n_rows * n_columns * dtype.itemsize:
            raise damaged(f"Its samples are not the {n_rows} × {n_columns:,} that it claims")
        spool = Spool(n_rows, dtype)
        for start, stop in blocks(0, n_columns, n_rows):
            data = self._source.take((stop - start) * n_rows * dtype.itemsize)
            spool.append(np.frombuffer(data, dtype).reshape(-1, n_rows))
        return spool
