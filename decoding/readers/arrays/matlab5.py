"""MATLAB's version 5 files, as a stream.

Not through SciPy, which pymatreader and MNE use: of 400 copies of a small file with one byte
changed, `loadmat` 1.17 ends the process with a segmentation fault on 11. It also holds a file
whole.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from decoding.readers import limits
from decoding.readers.arrays.stored import (
    HELD_BYTES,
    Array,
    Unpacked,
    Unread,
    Value,
    at_offset,
    check_filled,
)
from decoding.readers.contents import damaged

MATRIX, COMPRESSED = 14, 15  # kinds of element
CELLS, STRUCTURE, TEXT, NUMBERS = 1, 2, 4, range(6, 16)  # classes of array
COMPLEX = 0x800
_DTYPES = dict(
    zip(
        (1, 2, 3, 4, 5, 6, 7, 9, 12, 13),
        ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"],
        strict=True,
    )
)
_ENCODINGS = {4: "utf-16", 17: "utf-16", 18: "utf-32"}
PIECE_BYTES = 2**16
MOST_AXES = 32
FLUSHED = b"\0\0\xff\xff"


def load(path: Path, skipped: Collection[str] = ()) -> dict[str, Value]:
    """Every variable, but for those and the fields that are named in `skipped`."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        elements = list(_elements(file, order, path.stat().st_size))
        sizes = (_Parser(_Bytes(file, *one), order).tag()[1] for one in elements)
        limits.check_unpacked(sum(sizes), path.stat().st_size)
        unpacked = Unpacked()
        found = (
            _Parser(_Bytes(file, *one), order, unpacked, path, skipped).variable()
            for one in elements
        )
        return {name: value for name, value in found if name}


def _elements(file: BinaryIO, order: str, end: int) -> Iterator[tuple[int, int, bool]]:
    """Each variable's first byte, its end, and whether it is compressed."""
    position = 128
    while position + 8 <= end:
        file.seek(position)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        start, position = position, position + 8 + size
        if position > end:
            raise damaged(f"It is cut short: found {end:,} of the expected {position:,} bytes")
        if kind == COMPRESSED or (kind == MATRIX and size):
            yield start + 8 * (kind == COMPRESSED), position, kind == COMPRESSED
        elif not size:  # padding, which would be slow to walk through
            return


class _Bytes:
    def __init__(self, file: BinaryIO, start: int, end: int, compressed: bool) -> None:
        file.seek(start)
        self._file, self._end, self.start = file, end, start
        self.unpacker = zlib.decompressobj() if compressed else None
        self._ready = bytearray()
        self.position = 0
        self.claimed = math.inf  # nothing is unpacked beyond it

    def take(self, count: int) -> bytes:
        limits.check_header_size(count)
        self._check(self.position + count)
        while len(self._ready) < count:
            self._ready += self._piece()
        taken = bytes(self._ready[:count])
        del self._ready[:count]
        self.position += count
        return taken

    def pieces_to(self, position: int) -> Iterator[bytes]:
        self._check(position)
        while self.position < position:
            yield self.take(min(16 * PIECE_BYTES, position - self.position))

    def skip_to(self, position: int) -> None:
        if self.unpacker is None and position - self.position > len(self._ready):
            self._check(position)
            self._file.seek(self.start + position)
            self._ready.clear()
            self.position = position
        for _ in self.pieces_to(position):
            pass

    def finish(self) -> None:
        """zlib checks its sum only at the end. Some MATLABs end with a flush, and write no sum."""
        while self.unpacker and not self.unpacker.eof:
            is_left = self.unpacker.unconsumed_tail or self._file.tell() < self._end
            if not is_left or len(self._ready) > PIECE_BYTES:
                self._file.seek(self._end - len(FLUSHED))
                if self._file.read(len(FLUSHED)) == FLUSHED:
                    return
                raise damaged("A MATLAB array does not end where it should")
            self._ready += self._piece(needed=False)

    def _check(self, position: int) -> None:
        if not self.position <= position <= self.claimed:
            raise damaged("A MATLAB array is longer than it claims")

    def _piece(self, needed: bool = True) -> bytes:
        left = self.unpacker.unconsumed_tail if self.unpacker else b""
        data = left or self._file.read(max(0, min(PIECE_BYTES, self._end - self._file.tell())))
        try:
            piece = self.unpacker.decompress(data, 4 * PIECE_BYTES) if self.unpacker else data
        except zlib.error as fault:
            raise damaged(f"A MATLAB array cannot be unpacked ({fault})") from None
        if needed and not piece and (not data or (self.unpacker and self.unpacker.eof)):
            raise damaged("A MATLAB array claims more than the file holds")
        return piece


class _Parser:
    def __init__(
        self,
        source: _Bytes,
        order: str,
        unpacked: Unpacked | None = None,
        path: Path = Path(),
        skipped: Collection[str] = (),
    ) -> None:
        self._source, self._order, self._skipped = source, order, skipped
        self._unpacked, self._path = unpacked or Unpacked(), path
        self._n_values = 0

    def variable(self) -> tuple[str, Value]:
        kind, size, end = self.tag()
        if kind != MATRIX or size == 0:
            return "", None
        self._source.claimed = end
        flags, shape, name = self._description()
        if name in self._skipped:
            return "", None
        value = self._value(flags, shape, 0)
        if not isinstance(value, Unread):
            self._source.finish()
        return name, value

    def tag(self) -> tuple[int, int, int]:
        """An element's kind, its size, and where it ends. Up to four bytes fit in the tag."""
        (word,) = struct.unpack(f"{self._order}I", self._source.take(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16, self._source.position + 4
        (size,) = struct.unpack(f"{self._order}I", self._source.take(4))
        return word, size, self._source.position + size + -size % 8

    def _element(self) -> tuple[int, bytes]:
        kind, size, end = self.tag()
        data = self._source.take(size)
        self._source.skip_to(end)
        return kind, data

    def _dtype(self, kind: int) -> np.dtype:
        if kind not in _DTYPES:
            raise damaged(f"A MATLAB array has numbers of the unknown type {kind}")
        return np.dtype(self._order + _DTYPES[kind])

    def _counts(self) -> list[int]:
        kind, data = self._element()
        dtype = self._dtype(kind)
        counts = np.frombuffer(data, dtype, len(data) // dtype.itemsize)[: MOST_AXES + 1].tolist()
        if not 0 < len(counts) <= MOST_AXES or dtype.kind == "f" or min(counts) < 0:
            raise damaged("A MATLAB array has an impossible shape")
        return list(counts)

    def _description(self) -> tuple[int, list[int], str]:
        flags = self._counts()[0]
        shape = self._counts() if flags & 0xFF <= NUMBERS[-1] + 1 else []  # an object has none
        return flags, shape, self._element()[1].decode("latin-1")

    def _field_names(self) -> list[str]:
        length, text = max(1, self._counts()[0]), self._element()[1].decode("latin-1")
        limits.check_variables(len(text) // length)
        return [text[at : at + length].partition("\0")[0] for at in range(0, len(text), length)]

    def _inner(self, depth: int, name: str = "") -> Value:
        _, size, end = self.tag()
        value = None
        if size and name not in self._skipped:
            flags, shape, _ = self._description()
            value = self._value(flags, shape, depth + 1)
        self._source.skip_to(end)
        return value

    def _value(self, flags: int, shape: list[int], depth: int) -> Value:
        array_class, count = flags & 0xFF, math.prod(shape)
        if not count:
            return None
        if array_class == TEXT:
            return self._text(shape)
        if array_class in NUMBERS:
            return Unread("complex numbers") if flags & COMPLEX else self._numbers(shape)
        if array_class not in (CELLS, STRUCTURE) or depth > limits.MAX_DEPTH:
            return Unread("a MATLAB object")
        limits.check_events(count)
        names = self._field_names() if array_class == STRUCTURE else []
        self._n_values += count * max(1, len(names))
        limits.check_variables(self._n_values, limits.MAX_NESTED)
        if array_class == CELLS:
            return [self._inner(depth) for _ in range(count)]
        records: list[Value] = [{n: self._inner(depth, n) for n in names} for _ in range(count)]
        return records[0] if count == 1 else records

    def _text(self, shape: list[int]) -> Value:
        kind, data = self._element()
        wide = _ENCODINGS.get(kind)
        ending = "-le" if self._order == "<" else "-be"
        text = data.decode(wide + ending if wide else "utf-8", errors="replace")
        n_rows = min(shape[0], len(text))
        limits.check_events(n_rows)
        return text if n_rows <= 1 else [text[row::n_rows] for row in range(n_rows)]

    def _numbers(self, shape: list[int]) -> Array:
        kind, size, _ = self.tag()
        dtype, source, path = self._dtype(kind), self._source, self._path
        check_filled(size, shape, dtype)
        if size <= HELD_BYTES:
            return np.frombuffer(source.take(size), dtype).reshape(shape, order="F")
        start, stop = source.position, source.position + size
        if source.unpacker:
            return self._unpacked.add(source.pieces_to(stop), shape, dtype, fortran=True)
        source.skip_to(stop)
        return at_offset(path, source.start + start, shape, dtype, fortran=True)
