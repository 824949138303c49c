"""From lines of text to numbers, by Arrow's parser.

Its `array` and `to_numpy` import pandas where that is installed, which costs more than the parse.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import mode

import numpy as np
import pyarrow as pa
from pyarrow import csv

from decoding.readers.tables.layout import (
    COMMA_AND_SPACE,
    Layout,
    cells_of,
    seconds_of_day,
    value_of,
)

_TEXT = pa.dictionary(pa.int32(), pa.string())
_EMPTY = ["", " ", "NA", " NA"]
_TIME = r"\d\d:\d\d:\d\d(\.\d{1,6})?"
_CLOCKS = (_TIME, pa.time64("us")), (rf"\d{{4}}-\d\d-\d\d[ T]{_TIME}", pa.timestamp("us"))
_DAY_US = 24 * 3600 * 10**6


@dataclass
class Block:
    values: np.ndarray  # lines × columns; NaN where a cell is empty or holds text
    texts: dict[int, np.ndarray] = field(default_factory=dict)  # by column; "" for the other cells
    too_long: dict[int, int] = field(default_factory=dict)  # by line, how many cells it has

    def texts_of(self, column: int) -> np.ndarray:
        if column not in self.texts:
            self.texts[column] = np.full(len(self.values), "", object)
        return self.texts[column]


class Parser:
    """Each line gives one row, whatever it holds. Threads may share a parser."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        filled = [[cell for cell in layout.cells(c) if cell] for c in range(layout.width)]
        self.clocks = {
            column
            for column, cells in enumerate(filled)
            if 2 * sum(seconds_of_day(cell) is not None for cell in cells) > len(layout.sample)
        }
        self._decimal = mode(layout.decimals)
        # The columns that Arrow can convert. The others come as text.
        self._types = {
            column: kind
            for column, cells in enumerate(filled)
            if (kind := self._type_of(column, cells)) is not None
        }

    def _type_of(self, column: int, cells: list[str]) -> pa.DataType | None:
        if column in self.clocks:
            return next((kind for form, kind in _CLOCKS if re.fullmatch(form, cells[0])), None)
        is_plain = not "".join(cells).strip(f"0123456789+-eENAna{self._decimal}")
        return pa.float64() if is_plain and self._layout.decimals[column] == self._decimal else None

    def parse(self, data: bytes) -> Block:
        """`data` is UTF-8, and ends with a line's end."""
        table, odd = self._table(data)
        n_lines = table.num_rows + len(odd)
        if b'"' in data and n_lines != len(data.splitlines()):  # a stray quote has swallowed lines
            return self._line_by_line([line.decode() for line in data.splitlines()])
        block = self._numbers(table)
        if not odd:
            return block
        whole = Block(np.empty((n_lines, self._layout.width)))
        places = np.array(list(odd))
        for part, rows in (
            (block, np.delete(np.arange(n_lines), places)),
            (self._line_by_line(list(odd.values())), places),
        ):
            whole.values[rows] = part.values
            whole.too_long |= {int(rows[row]): n for row, n in part.too_long.items()}
            for column, texts in part.texts.items():
                whole.texts_of(column)[rows] = texts
        return whole

    def _table(self, data: bytes) -> tuple[pa.Table, dict[int, str]]:
        """The lines that have the usual count of cells; and the others, by their place."""
        layout = self._layout
        first = [line.decode(errors="replace") for line in data[: 2**16].splitlines()[:9]]
        usual = mode(len(cells_of(line, layout.separator)) for line in first)
        names = [str(column) for column in range(max(1, min(usual, 2 * layout.width)))]
        if (separator := layout.separator) == " ":
            data = _single_spaced(data)
        elif separator == COMMA_AND_SPACE:
            data, separator = data.replace(b", ", b"\t"), "\t"

        def read(types: dict[int, pa.DataType]) -> tuple[pa.Table, dict[int, str]]:
            odd: dict[int, str] = {}

            def set_aside(row: csv.InvalidRow) -> str:
                odd[row.number - 1] = row.text
                return "skip"

            table = csv.read_csv(
                pa.BufferReader(data),
                csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
                csv.ParseOptions(
                    delimiter=separator, ignore_empty_lines=False, invalid_row_handler=set_aside
                ),
                csv.ConvertOptions(
                    column_types={n: types.get(int(n), _TEXT) for n in names},
                    null_values=_EMPTY,
                    decimal_point=self._decimal,
                ),
            )
            return table, odd

        types = self._types
        for _ in range(3):
            try:
                return read(types)
            except pa.ArrowInvalid as fault:
                blamed = re.match(r"In CSV column #(\d+)", str(fault))
                types = {n: kind for n, kind in types.items() if blamed and n != int(blamed[1])}
        return read({})

    def _numbers(self, table: pa.Table) -> Block:
        width = self._layout.width
        if not table.num_rows:
            return Block(np.empty((0, width)))
        (batch,) = table.combine_chunks().to_batches()
        typed = {n: kind for n, kind in enumerate(batch.schema.types) if kind != _TEXT}
        arrays = [pa.nulls(len(batch), pa.float64())] * width
        for column in typed:
            arrays[column] = (
                batch[column].view(pa.int64()) if column in self.clocks else batch[column]
            )
        tensor = pa.RecordBatch.from_arrays(arrays, [""] * width).to_tensor(null_to_nan=True)
        block = Block(np.require(tensor, np.float64, "W"))
        for column in self.clocks & typed.keys():
            block.values[:, column] = block.values[:, column] % _DAY_US / 1e6
        for column in sorted(set(range(batch.num_columns)) - set(typed)):
            cells = batch[column].dictionary
            which: np.ndarray = np.from_dlpack(batch[column].indices)
            if column >= width:
                is_filled = np.array([bool(cell.strip()) for cell in cells.to_pylist()])[which]
                block.too_long |= dict.fromkeys(np.flatnonzero(is_filled).tolist(), column + 1)
            else:
                self._fill(block, column, cells.to_pylist(), which)
        return block

    def _line_by_line(self, lines: list[str]) -> Block:
        width = self._layout.width
        block = Block(np.empty((len(lines), width)))
        rows = [cells_of(line, self._layout.separator) for line in lines]
        block.too_long = {n: len(row) for n, row in enumerate(rows) if "".join(row[width:]).strip()}
        for column in range(width):
            cells = [row[column] if column < len(row) else "" for row in rows]
            self._fill(block, column, cells, np.arange(len(rows)))
        return block

    def _fill(self, block: Block, column: int, cells: Sequence[str], which: np.ndarray) -> None:
        """For what Arrow takes for no number, such as `4 329,25`. Row n has `cells[which[n]]`."""
        # Arrow takes quotes after a space for part of the cell.
        cells = [cell.strip()[1:-1] if _is_spaced_quote(cell) else cell for cell in cells]
        values = [self.number(cell, column) for cell in cells]
        block.values[:, column] = np.array(values, np.float64)[which]
        if None in values:
            pairs = zip(cells, values, strict=True)
            texts = [cell.strip() if value is None else "" for cell, value in pairs]
            block.texts[column] = np.array(texts, object)[which]

    def number(self, cell: str, column: int) -> float | None:
        """NaN for an empty cell; None for text, and for `none`, which may be a label."""
        value = value_of(cell, self._layout.decimals[column])
        if value is None:
            return seconds_of_day(cell) if column in self.clocks else None
        return None if math.isnan(value) and cell.strip().lower() == "none" else value


def _is_spaced_quote(cell: str) -> bool:
    return cell.startswith(" ") and cell.lstrip()[:1] == '"' == cell.rstrip()[-1:]


def _single_spaced(data: bytes) -> bytes:
    """Columns may be lined up with any number of spaces and tabs."""
    letters, space = np.frombuffer(data.replace(b"\t", b" "), np.uint8), ord(" ")
    for before in True, False:
        neighbours = np.roll(letters, 1 if before else -1)
        letters = letters[(letters != space) | (neighbours > space)]
    return letters.tobytes()
