"""Tables with a row for each channel. They are written again with a row for each sample."""

import csv
from collections.abc import Iterator
from itertools import islice, zip_longest
from pathlib import Path

from common.temporary import TemporaryFile
from decoding.channels import position_2d
from decoding.readers import limits
from decoding.readers.tables.layout import (
    cells_of,
    encoding_in,
    is_number,
    line_of,
    open_text,
    separator_of,
    trimmed,
)

LONGEST_ROW = 2**26  # characters
FIRST_LINES, FIRST_CHARACTERS = 60, 2**13  # that tell what a table holds
FEWEST_SAMPLES, SURELY_SAMPLES = 32, 300  # in a row; few caps have more channels than the latter
SAMPLE_STEMS = {"V", "X", "Var", "t", "time", "sample"}  # the first three are R's and MATLAB's
CELLS_AT_ONCE = 256  # of each row


def has_channel_rows(path: Path) -> bool | None:
    """None if it could be either way: there are more columns than rows, but not by far."""
    separator, first = _first_rows(path)
    rows = [row for row in first if _is_numeric(row)]
    width = max(map(len, rows), default=0)
    if width < FEWEST_SAMPLES:
        return False
    is_named = 2 * len({row[0] for row in rows if position_2d(row[0])}) > len(rows)
    headers = [title for title in first[: first.index(rows[0])] if 2 * len(title) > width]
    if headers and not is_named and not _numbers_samples(headers[-1]):
        return False  # a header names the columns
    n_rows = len(rows) - len(first)
    for line in _lines(path):
        n_rows += 1
        if n_rows <= 3:
            width = max(width, len(cells_of(line[: 2**18], separator)))
        elif n_rows >= min(width, limits.MAX_CHANNELS + 1):
            return False
    return True if is_named or width > SURELY_SAMPLES or width >= 8 * n_rows else None


def write_turned(path: Path, into: Path) -> None:
    """Titles stay above. One row is held at a time, and then a piece of each."""
    separator, waiting = _first_rows(path)[0], TemporaryFile(into.parent)
    places: list[int] = []  # of each row's next piece
    with waiting.path.open("w+b") as held, into.open("w", encoding="utf-8", newline="") as file:
        for line in _lines(path):
            every = cells_of(line, separator)
            cells = trimmed([cell.strip() for cell in every])
            if _is_numeric(cells) or (places and len(cells) > 1 and len(every) >= FEWEST_SAMPLES):
                limits.check_channels(len(places) + 1)
                places.append(held.tell())
                for at in range(0, len(cells), CELLS_AT_ONCE):
                    held.write("\0".join(cells[at : at + CELLS_AT_ONCE]).encode() + b"\n")
            elif not places:
                file.write(f"# {' '.join(cells[:20])}\n")
        ends, writer = [*places[1:], held.tell()], csv.writer(file, "excel-tab")
        while places and places != ends:
            columns = []
            for row, end in enumerate(ends):
                held.seek(places[row])
                piece = held.readline()[:-1] if places[row] < end else b""
                columns.append(piece.decode().split("\0"))
                places[row] = held.tell()
            writer.writerows(zip_longest(*columns, fillvalue=""))


def _lines(path: Path) -> Iterator[str]:
    with open_text(path, encoding_in(path)) as file:
        yield from filter(str.strip, iter(lambda: line_of(file, LONGEST_ROW), ""))


def _first_rows(path: Path) -> tuple[str, list[list[str]]]:
    lines = [line[:FIRST_CHARACTERS] for line in islice(_lines(path), FIRST_LINES)]
    separator = separator_of([line[:300].rstrip("-, ") for line in lines if len(line) > 60][-9:])
    return separator, [trimmed([c.strip() for c in cells_of(line, separator)]) for line in lines]


def _numbers_samples(header: list[str]) -> bool:
    """Such as `V1` to `V1000`, which is how R writes a matrix."""
    stems = {cell.rstrip("0123456789_. ") for cell in header[1:-1]}
    return len(header) > SURELY_SAMPLES and len(stems) == 1 and stems <= SAMPLE_STEMS


def _is_numeric(cells: list[str]) -> bool:
    some = [cell for cell in cells[:FEWEST_SAMPLES] if cell]
    return 2 * sum(map(is_number, some)) > len(some) > 2
