"""A table's lines of samples, in blocks of UTF-8. A line may end in any of the three ways."""

import codecs
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from decoding.readers.tables.layout import LONGEST_LINE, Layout, line_too_long, open_text

BLOCK_BYTES, BLOCK_CELLS = 2**20, 2**21
LINE_ENDS = b"\n", b"\r"


def blocks_of(path: Path, layout: Layout) -> Iterator[bytes]:
    """Each holds whole lines. A last line that lacks its end comes alone."""
    skip, most = layout.first_line, max(1, BLOCK_CELLS // layout.width)
    for data in _whole_lines(path, layout.encoding):
        data = data if data.isascii() else data.decode(errors="replace").encode()
        # Short lines come fewer at a time, since each takes a full row of memory.
        if skip or np.count_nonzero(np.frombuffer(data, np.uint8) == data[-1]) > most:
            lines = data.splitlines(keepends=True)
            yield from (b"".join(lines[at : at + most]) for at in range(skip, len(lines), most))
            skip = max(0, skip - len(lines))
        else:
            yield data


def _whole_lines(path: Path, encoding: str) -> Iterator[bytes]:
    rest = b""
    for piece in _pieces(path, encoding):
        data = rest + (piece.replace(b"\0", b"") if 0 in piece else piece)
        end = 1 + data.rfind(b"\n")
        end = max(end, 1 + data.rfind(b"\r", end, -1))  # a last one may be half of a line's end
        if len(rest := data[end:]) >= LONGEST_LINE:
            raise line_too_long(LONGEST_LINE)
        if end:
            yield data[:end]
    if rest:
        yield rest


def _pieces(path: Path, encoding: str) -> Iterator[bytes]:
    if encoding.startswith("utf_8"):  # decoding it would take a third as long as parsing it
        with path.open("rb") as file:
            yield file.read(3).removeprefix(codecs.BOM_UTF8)
            yield from iter(lambda: file.read(BLOCK_BYTES), b"")
    else:
        with open_text(path, encoding) as text:
            yield from iter(lambda: text.read(BLOCK_BYTES).encode(), b"")
