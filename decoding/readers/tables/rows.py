"""Parse a table's rows in blocks, and keep those that are samples."""

import math
import os
import re
from collections import Counter, deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.channels import position_2d
from decoding.readers import limits
from decoding.readers.contents import Stored, listed
from decoding.readers.layouts import Frames
from decoding.readers.spool import Spool
from decoding.readers.tables.cache import made_once
from decoding.readers.tables.cells import Block, Parser
from decoding.readers.tables.devices import Columns
from decoding.readers.tables.layout import Layout, cells_of
from decoding.readers.tables.lines import LINE_ENDS, blocks_of
from decoding.readers.waveforms import MOST_CODES

MOST_THREADS = 4


@dataclass
class Found:
    """All that a parse finds besides the numbers. No option changes it, so it can be kept."""

    has_numbers: list[bool]
    # For each column, the samples at which its text changes; None if that is too often.
    texts: list[list[tuple[int, str]] | None]
    n_samples: int = 0
    notes: list[tuple[int, str]] = field(default_factory=list)  # each with the sample after it
    gaps: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Table:
    """Every column as numbers, with NaN for text."""

    def __init__(self, path: Path, layout: Layout, columns: Columns, cache: Path | None) -> None:
        self.layout, self.names = layout, [signal.name for signal in columns.signals]

        def parse(into: Path) -> dict[str, Any]:
            return asdict(_Rows(layout, columns, into).read(path))

        how = repr((layout, sorted(columns.events), columns.dated_events, columns.notes))
        self._made = made_once(cache, "samples", path, how, parse)
        self._frames = Frames(self._made.path, 0, np.dtype(np.float64), layout.width)
        self.found = Found(**self._made.facts)
        self.n_samples = self.found.n_samples

    def load(self, columns: list[int], start: int, stop: int) -> Stored:
        return self._frames.load(columns, start, stop)

    def column(self, column: int) -> np.ndarray:
        return self.load([column], 0, self.n_samples)[0]


class _Rows:
    def __init__(self, layout: Layout, columns: Columns, into: Path) -> None:
        self._layout, self._columns, self._parser = layout, columns, Parser(layout)
        self._spool = Spool(layout.width, path=into)
        self._found = Found([False] * layout.width, [[] for _ in range(layout.width)])
        self._numeric = [c for c in range(layout.width) if self._is_numeric(c)]
        # Text in one of these columns is a fault; in the others it is a note or a label.
        self._strict = [column for column in self._numeric if not self._may_be_labels(column)]
        self._line = layout.first_line + 1  # the number of the next block's first
        self._skipped: list[str] = []
        self._fault = ""

    def read(self, path: Path) -> Found:
        threads, found = min(MOST_THREADS, os.cpu_count() or 1), self._found
        waiting: deque[tuple[bytes, Future[Block]]] = deque()

        def add_first() -> None:
            data, block = waiting.popleft()
            self._add(data, block.result())

        last = ""
        with ThreadPoolExecutor(threads) as pool:
            for data in blocks_of(path, self._layout):
                if not data.endswith(LINE_ENDS):
                    if self._is_cut(data.decode()):
                        last = data.decode()
                        break
                    data += b"\n"
                waiting.append((data, pool.submit(self._parser.parse, data)))
                if len(waiting) > threads:
                    add_first()
            while waiting:
                add_first()
        if last:
            found.warnings.append(
                f"The file is cut short in line {self._line}: found "
                f"{len(cells_of(last, self._layout.separator))} of the expected "
                f"{self._layout.width} cells. The lines before it were read."
            )
        if self._fault:
            found.warnings.append(f"The end of the table was left out. {self._fault}.")
        if self._skipped:
            lines = listed(self._skipped)
            found.warnings.append(f"Lines that hold no samples were skipped: {lines}.")
        return found

    def _is_finite(self, cell: str, column: int) -> bool:
        value = self._parser.number(cell, column)
        return value is not None and math.isfinite(value)

    def _is_numeric(self, column: int) -> bool:
        counts = Counter(self._layout.cells(column))
        finite = (n for cell, n in counts.items() if self._is_finite(cell, column))
        return any(2 * n > len(self._layout.sample) for n in accumulate(finite))

    def _may_be_labels(self, column: int) -> bool:
        columns, cells = self._columns, self._layout.cells(column)
        if column in (*columns.events, *(columns.dated_events or ())):
            return True
        signal = columns.signals[column]
        if signal.role == "eeg" or position_2d(signal.name) or column == columns.time:
            return False
        return len(set(cells)) <= min(MOST_CODES, len(cells) // 3) and len(self._numeric) > 1

    def _is_cut(self, line: str) -> bool:
        cells = cells_of(line, self._layout.separator) or [""]
        notes = self._columns.notes
        is_note = notes is not None and "".join(cells[notes:]).strip()
        last = max(self._strict, default=0)
        return not (is_note or "".join(cells[last:]).strip()) and self._is_finite(cells[0], 0)

    def _add(self, data: bytes, block: Block) -> None:
        found, is_kept = self._found, self._samples_in(data, block)
        self._line += len(is_kept)
        values = block.values if is_kept.all() else block.values[is_kept]
        if not len(values):
            return
        for column, changes in enumerate(found.texts):
            if changes is not None and (column in block.texts or (changes and changes[-1][1])):
                texts = block.texts_of(column)[is_kept]
                before = np.append(
                    np.array([changes[-1][1] if changes else ""], object), texts[:-1]
                )
                for row in np.flatnonzero(texts != before).tolist():
                    changes.append((found.n_samples + row, texts[row]))
                most = max(10_000, (found.n_samples + len(values)) // 8)
                if len(changes) > min(most, limits.MAX_EVENTS):
                    found.texts[column] = None
        for column, has_numbers in enumerate(found.has_numbers):
            found.has_numbers[column] = has_numbers or bool(np.isfinite(values[:, column]).any())
        self._spool.append(values)
        found.n_samples += len(values)

    def _samples_in(self, data: bytes, block: Block) -> np.ndarray:
        """Remarks are skipped and so is a footer, but a bad row among good ones stops the read."""
        layout, found, values = self._layout, self._found, block.values
        faults, notes = self._faults(block), self._notes(block)
        unsure = np.flatnonzero(np.isnan(values[:, next(iter(self._numeric), 0)]))
        empty = set(unsure[~np.isfinite(values[unsure]).any(axis=1)].tolist())
        is_kept, n_left_out = np.ones(len(values), bool), 0
        lines = data.splitlines() if faults or empty else []
        fault_at = -1 if self._fault else len(values)
        for row in sorted({*faults, *notes, *empty}):
            sample = found.n_samples + row - n_left_out
            if row in notes:
                found.notes.append((sample, notes[row]))
                limits.check_events(len(found.notes))
            elif (line := lines[row].decode()).strip(f' \t\x1a"{layout.separator}'):
                cells = [cell.strip() for cell in cells_of(line, layout.separator)] or [""]
                is_header = cells[1:3] == layout.header[1:3] != []
                if row not in faults and not (row in empty and (is_header or _is_remark(cells))):
                    continue  # a sample whose values are missing
                if row in empty or _is_remark(cells):
                    self._skipped.append(str(self._line + row))
                    found.gaps += [sample] * is_header  # two files, joined
                elif not self._fault:
                    self._fault, fault_at = f"Line {self._line + row} {faults[row]}", row
            is_kept[row] = False
            n_left_out += 1
        if is_kept[fault_at + 1 :].any():
            raise InputError(f"{self._fault}. Correct that line, or empty the cell.")
        return is_kept

    def _faults(self, block: Block) -> dict[int, str]:
        faults = {
            row: f"has {n_cells} cells, where the table has {self._layout.width} columns"
            for row, n_cells in block.too_long.items()
        }
        for column in sorted(block.texts.keys() & self._strict):
            texts, name = block.texts[column], listed([self._columns.signals[column].name])
            for row in np.flatnonzero(texts != "").tolist():
                if texts[row].lower() != "none":
                    faults.setdefault(row, f"has {texts[row][:40]!r} for {name}, not a number")
        return faults

    def _notes(self, block: Block) -> dict[int, str]:
        """Some programs give an event a row of its own, which is no sample."""
        if self._columns.notes not in block.texts:
            return {}
        texts = block.texts[self._columns.notes]
        eeg = [n for n, signal in enumerate(self._columns.signals) if signal.role == "eeg"]
        noted = np.flatnonzero(texts != "").tolist()
        return {row: texts[row] for row in noted if np.isnan(block.values[row, eeg]).all()}


def _is_remark(cells: list[str]) -> bool:
    is_spreadsheet_error = re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", cells[0])
    return cells[0].startswith(("#", "%")) and not is_spreadsheet_error
