"""BrainVision's samples as text, which Analyzer exports."""

import warnings as python_warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from common.text import encoding_of
from decoding.readers import limits
from decoding.readers.contents import BLOCK_VALUES, Load, Stored, cut_short, damaged
from decoding.readers.spool import Spool
from decoding.readers.text import whole_number


def text_samples(
    path: Path,
    sections: Mapping[str, Mapping[str, str]],
    n_signals: int,
    rate_hz: float,
    warnings: list[str],
) -> tuple[Load, int]:
    limits.check_file_size(path.stat().st_size)
    common, stated = sections["commoninfos"], sections.get("asciiinfos", {})
    n_lines, n_columns, claimed = (
        max(0, whole_number(section.get(key.lower(), "0"), key))
        for section, key in ((stated, "SkipLines"), (stated, "SkipColumns"), (common, "DataPoints"))
    )
    orientation = common.get("dataorientation", "MULTIPLEXED").upper()
    with path.open("rb") as head:
        encoding = encoding_of(head.read(4096))
    with path.open(encoding=encoding, errors="replace") as file:
        lines = (line for line in islice(file, min(n_lines, 2**31), None) if line.strip())
        if stated.get("decimalsymbol") == ",":
            lines = (line.replace(",", ".") for line in lines)
        if orientation == "VECTORIZED":
            return _by_channel(lines, n_columns, n_signals, claimed, path.name)
        if orientation != "MULTIPLEXED":
            raise damaged(f"DataOrientation is {orientation[:40]!r}")
        spool, is_cut = Spool(n_signals), False
        while some := list(islice(lines, max(1, BLOCK_VALUES // 8 // n_signals))):
            rows = [_cells(line, n_columns) for line in some]
            is_open = not some[-1].endswith("\n")
            if is_open and (len(rows[-1].split()) < n_signals or _ends_early(rows[-2:])):
                is_cut, rows = True, rows[:-1]
            if rows:
                spool.append(_numbers(rows, n_signals, path.name))
    if is_cut or spool.n_samples < claimed:
        warnings.append(cut_short(spool.n_samples / rate_hz, claimed / rate_hz or None))
    return spool.load, spool.n_samples


def _cells(line: str, n_skipped: int) -> str:
    cells = line.replace(",", " ").replace(";", " ")
    return "".join(cells.split(None, n_skipped)[n_skipped:]) if n_skipped else cells


def _ends_early(rows: list[str]) -> bool:
    """Whether the last number lacks decimals that those before it all have."""
    cells = " ".join(row[-200:] for row in rows).split()[-6:]
    *before, last = [len(cell.partition(".")[2]) for cell in cells] or [0]
    return len(set(before)) == 1 and last < before[0]


def _numbers(rows: list[str], n_values: int | None, name: str) -> np.ndarray:
    try:
        with python_warnings.catch_warnings(action="ignore"):  # that there are no numbers
            numbers = np.loadtxt(rows, comments=None, ndmin=2)
    except ValueError as fault:
        raise damaged(f"{name} is not a table of numbers: {str(fault)[:80]!r}") from None
    if len(numbers) != len(rows) or n_values not in (None, numbers.shape[1]):
        raise damaged(f"A line of {name} has {numbers.shape[1]:,} numbers, not {n_values}")
    return numbers


def _by_channel(
    lines: Iterator[str], n_skipped: int, n_signals: int, claimed: int, name: str
) -> tuple[Load, int]:
    spool, length, n_lines = Spool(1), claimed or None, 0
    for line in islice(lines, n_signals + 1):
        if not line.endswith("\n") and _ends_early([line]):
            raise damaged(f"{name} is cut short, and it stores one channel after another")
        spool.append(_numbers([_cells(line, n_skipped)], length, name).T)
        length, n_lines = length or spool.n_samples, n_lines + 1
    if not length or n_lines != n_signals:
        raise damaged(f"{name} does not have one line for each of the {n_signals} channels")
    return _OneAfterAnother(spool, length).load, length


class _OneAfterAnother:
    def __init__(self, spool: Spool, length: int) -> None:
        self._spool, self._length = spool, length

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        firsts = (row * self._length for row in rows)
        return np.vstack([self._spool.load([0], at + start, at + stop) for at in firsts])
