"""Parse a table's rows in blocks, into a spool."""

import contextlib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import blocks, listed
from decoding.readers.spool import Spool
from decoding.readers.tables.layout import (
    Layout,
    cells_of,
    lines_of,
    open_text,
    seconds_of_day,
    value_of,
)

BLOCK_CELLS = 2**16
_Row = tuple[int, list[str]]  # the line's number, from 1, and its cells


@dataclass
class Table:
    """Every column as numbers, with NaN for text. Chosen columns are also kept as text."""

    layout: Layout
    names: list[str]
    changes: Mapping[int, list[tuple[int, str]]]  # column: (sample, its new text), to be filled
    spool: Spool = field(init=False)
    has_numbers: np.ndarray = field(init=False)
    gaps: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.spool = Spool(self.layout.width)
        self.has_numbers = np.zeros(self.layout.width, bool)
        numbers = np.zeros(self.layout.width)
        for row in self.layout.sample:
            for column, cell in enumerate(row[: self.layout.width]):
                numbers[column] += self._is_finite(cell, column)
        # Text in one of these columns is a fault; in the others it is a note or a label.
        self._dense = set(np.flatnonzero(2 * numbers > len(self.layout.sample)).tolist())
        self._dense -= set(self.changes)
        self._skipped: list[int] = []
        self._fault = ""

    def fill(self, path: Path) -> None:
        rows = self._rows(path)
        while block := list(islice(rows, max(1, BLOCK_CELLS // self.layout.width))):
            self._add(block)
        if self._fault:
            self.warnings.append(f"The end of the table was left out. {self._fault}.")
        if self._skipped:
            lines = listed(map(str, self._skipped))
            self.warnings.append(f"Lines that hold no samples were skipped: {lines}.")

    def column(self, column: int) -> np.ndarray:
        pieces = blocks(0, self.spool.n_samples, 1)
        return np.concatenate([self.spool.load([column], *piece)[0] for piece in pieces])

    def _rows(self, path: Path) -> Iterator[_Row]:
        layout = self.layout
        with open_text(path, layout.encoding) as file:
            for number, line in islice(enumerate(lines_of(file), 1), layout.first_line, None):
                if not line.strip(f' \t\n\x1a"{layout.separator}'):
                    continue
                cells = cells_of(line, layout.separator)
                if line[-1] != "\n" and self._is_cut(cells):
                    self.warnings.append(
                        f"The file is cut short in line {number}: found {len(cells)} of the "
                        f"expected {layout.width} cells. The lines before it were read."
                    )
                    return
                yield number, cells

    def _is_cut(self, cells: list[str]) -> bool:
        last = max(self._dense, default=0)
        return not "".join(cells[last:]).strip() and self._is_finite(cells[0], 0)

    def _add(self, block: list[_Row]) -> None:
        width = self.layout.width
        padded = [
            cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in block
        ]
        values = np.empty((width, len(block)))
        faults = {
            row: f"has {len(cells)} cells, where the table has {width} columns"
            for row, (_, cells) in enumerate(block)
            if len(cells) > width and "".join(cells[width:]).strip()
        }
        for column, cells in enumerate(zip(*padded, strict=True)):
            values[column] = self._numbers(column, cells, faults)
        kept = self._kept(block, values, faults) if faults or self._fault else range(len(block))
        for column, changes in self.changes.items():
            for sample, row in enumerate(kept, self.spool.n_samples):
                if not changes or padded[row][column] != changes[-1][1]:
                    changes.append((sample, padded[row][column]))
            limits.check_events(len(changes))
        values = values[:, kept]
        self.has_numbers |= np.isfinite(values).any(axis=1)
        if kept:
            self.spool.append(values.T)

    def _numbers(self, column: int, cells: tuple[str, ...], faults: dict[int, str]) -> np.ndarray:
        joined, has_points = "\n".join(cells), self.layout.decimals[column] == "."
        if "_" not in joined and (has_points or "." not in joined):
            with contextlib.suppress(ValueError):
                plain = cells if has_points else joined.replace(",", ".").split("\n")
                return np.array(plain, np.float64)
        parsed = {cell: self._parsed(cell, column) for cell in set(cells)}
        if column in self._dense:
            name = listed([self.names[column]])
            for row, cell in enumerate(cells):
                if parsed[cell] is None:
                    faults.setdefault(row, f"has {cell.strip()[:40]!r} for {name}, not a number")
        return np.array([parsed[cell] for cell in cells], np.float64)

    def _parsed(self, cell: str, column: int) -> float | None:
        value = value_of(cell, self.layout.decimals[column])
        return seconds_of_day(cell) if value is None else value

    def _is_finite(self, cell: str, column: int) -> bool:
        value = self._parsed(cell, column)
        return value is not None and math.isfinite(value)

    def _kept(self, block: list[_Row], values: np.ndarray, faults: dict[int, str]) -> list[int]:
        """Remarks are skipped and so is a footer, but a bad row among good ones stops the read."""
        kept: list[int] = []
        for row, (number, cells) in enumerate(block):
            if row not in faults:
                if self._fault:
                    raise InputError(f"{self._fault}. Correct that line, or empty the cell.")
                kept.append(row)
            elif _is_remark(cells) or not np.isfinite(values[:, row]).any():
                self._skipped.append(number)
                if [cell.strip() for cell in cells[1:3]] == self.layout.header[1:3] != []:
                    self.gaps.append(self.spool.n_samples + len(kept))  # two files, joined
            elif not self._fault:
                self._fault = f"Line {number} {faults[row]}"
        return kept


def _is_remark(cells: list[str]) -> bool:
    first = cells[0].strip()
    is_spreadsheet_error = re.fullmatch(r"#[A-Z/0]+[!?]", first)
    return first.startswith(("#", "%")) and not is_spreadsheet_error
