"""How a table was saved: its encoding, separator, decimal mark, and where its header is."""

import csv
import math
import re
import statistics
import unicodedata
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from common.errors import InputError
from common.text import encoding_of
from decoding.readers import limits
from decoding.readers.units import voltage_unit

SEPARATORS = "\t;|, "
COMMA_AND_SPACE = ", "  # some programs write it between numbers that have decimal commas
SNIFFED_LINES, SNIFFED_CHARACTERS, LONGEST_LINE = 300, 2**20, 2**20
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "?", "."}

_NUMBER = re.compile(r"[+-]?(\d[\d.,']{0,60}|[.,]\d{1,60})(e[+-]?\d+)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(
    r"(?:[\d./-]{8,10}[ T])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-]\d\d:?\d\d)?"
)
_PLAIN = {mark: re.compile(rf" ?-?[0-9]+(?:\{mark}[0-9]+)?") for mark in ".,"}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_UNIT = re.compile(r"[(\[].{0,12}[)\]]|[mµu]?s|secs?|g|%|hz|deg/s|°/s|units?", re.IGNORECASE)
_BOOKKEEPERS_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")
_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": None, "\u202f": None, "'": None, "’": None})


@dataclass(frozen=True)
class Layout:
    encoding: str
    separator: str
    decimals: list[str]  # the decimal mark of each column
    preamble: str  # the text above the header
    header: list[str]  # empty if there is none
    units: list[str]  # from a row under the header; empty if there is none
    first_line: int  # of the samples, from 0
    width: int
    sample: list[list[str]]  # the first rows of samples
    warnings: list[str]

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.sample]


def open_text(path: Path, encoding: str) -> TextIO:
    return path.open(encoding=encoding, errors="replace")


def encoding_in(path: Path) -> str:
    with path.open("rb") as file:
        return encoding_of(file.read(2**16).rstrip(bytes(range(128, 256))))  # no half letter


def line_of(file: TextIO, longest: int = LONGEST_LINE) -> str:
    line = file.readline(longest)
    if len(line) == longest:
        raise line_too_long(longest)
    return line.replace("\0", "")


def line_too_long(longest: int) -> InputError:
    return InputError(
        f"A line has over {longest // 10**6} million characters. "
        "Save the table with a row for each sample and a column for each channel."
    )


def cells_of(line: str, separator: str) -> list[str]:
    """One line is one row, so that a stray quote cannot swallow the samples after it."""
    if separator == COMMA_AND_SPACE:
        line, separator = line.replace(separator, "\t"), "\t"
    line = line.strip() if separator == " " else line.rstrip("\n")
    if '"' not in line:
        return line.split(None if separator == " " else separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _tidied(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell.strip().translate(_TIDY))
    negative = _BOOKKEEPERS_NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def value_of(cell: str, decimal: str) -> float | None:
    """NaN for an empty cell; None for text."""
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    text = _tidied(cell)
    if text.lower() in MISSING:
        return math.nan
    thousands = "," if decimal == "." else "."
    whole, mark, fraction = text.partition(decimal)
    if " " in whole:
        thousands, whole = ",", whole.replace(" ", ",")
    if thousands in whole and _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "")
    try:
        if thousands not in whole and "_" not in text:
            return float(f"{whole}.{fraction}" if mark else whole)
    except ValueError:
        pass
    return None


def seconds_of_day(cell: str) -> float | None:
    if time := _TIME_OF_DAY.fullmatch(cell.strip()):
        return int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3].replace(",", "."))
    return None


def sniff(path: Path) -> Layout | None:
    """None if the file is not a table of numbers."""
    encoding, lines, size = encoding_in(path), [], 0
    with open_text(path, encoding) as text:
        for line in islice(iter(lambda: line_of(text), ""), SNIFFED_LINES):
            lines.append(line)
            if (size := size + len(line)) > SNIFFED_CHARACTERS and len(lines) > 8:
                break
    separator = separator_of(lines)
    rows = [[cell.strip() for cell in cells_of(line, separator)] for line in lines]
    first = _first_sample_row(rows)
    if first is None:
        return None
    sample = [row for row in rows[first:] if any(row)]
    width = Counter(len(trimmed(row)) for row in sample).most_common(1)[0][0]
    top, header, units = _header(rows[:first], width)
    width = max(width, len(header))
    limits.check_channels(width)
    decimals, warnings = _decimal_marks(sample, width)
    preamble = "".join(lines[:top])
    return Layout(
        encoding, separator, decimals, preamble, header, units, first, width, sample, warnings
    )


def separator_of(lines: list[str]) -> str:
    digits = [line for line in lines if re.search(r"\d", line)][-30:]
    if re.search(r"\d,\d", "".join(digits[-1:])) and _numeric_share(digits, COMMA_AND_SPACE) == 1:
        return COMMA_AND_SPACE
    shares = {one: _numeric_share(digits, one) for one in SEPARATORS}
    return max(shares, key=shares.__getitem__)  # of one column, a tab


def is_number(cell: str) -> bool:
    if _PLAIN["."].fullmatch(cell):
        return True
    text = _tidied(cell)
    if re.fullmatch(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?", text):
        return True
    if not _NUMBER.fullmatch(text):
        return (
            text.lower().lstrip("+-") in ("nan", "inf", "infinity")
            or seconds_of_day(text) is not None
        )
    return value_of(text, ".") is not None or value_of(text, ",") is not None


def _numeric_share(lines: list[str], separator: str) -> float:
    shares = []
    for line in lines:
        cells = cells_of(line, separator) if separator in line else []
        filled = [cell for cell in cells if cell.strip()]
        shares.append(sum(map(is_number, filled)) / len(filled) if len(cells) > 1 and filled else 0)
    return statistics.median_high(shares) if shares else 0


def trimmed(row: list[str]) -> list[str]:
    return row[: next((place for place in range(len(row), 0, -1) if row[place - 1]), 0)]


def _first_sample_row(rows: list[list[str]]) -> int | None:
    numbers = [[cell for cell in row if is_number(cell)] for row in rows]
    filled = [sum(cell.lower() not in MISSING - {"nan"} for cell in row) for row in rows]
    numeric = [place for place, n in enumerate(map(len, numbers)) if n and 2 * n >= filled[place]]
    if not numeric:
        return None
    usual = statistics.median_high(len(numbers[place]) for place in numeric)
    for place in numeric:
        count = len(numbers[place])
        counting = ([str(n + start) for n in range(count)] for start in (0, 1))
        is_numbering = count > 2 and numbers[place] in counting  # as pandas names its columns
        is_setting = count == 1 < usual and filled[place] == 2  # such as `Rate,250`
        if not (is_numbering or is_setting) and (3 * count > usual or count > 3):
            return place
    return None


def _header(above: list[list[str]], width: int) -> tuple[int, list[str], list[str]]:
    """The header's line, its names, and the units under it."""
    filled = [(place, trimmed(row)) for place, row in enumerate(above) if any(row)]
    units: list[str] = []
    if len(filled) > 1 and 2 * sum(map(_is_like_a_unit, filled[-1][1])) > len(filled[-1][1]):
        units = filled.pop()[1]
    for place, row in reversed(filled[-3:]):
        is_sentence = width > 1 and row[0].startswith(("%", "#")) and len(row) != width
        if len(row) >= width and not is_sentence and 2 * sum(map(bool, row)) > width:
            return place, [row[0].lstrip("#% "), *row[1:]], units
    return len(above), [], []


def _is_like_a_unit(cell: str) -> bool:
    return cell.lower() in MISSING or bool(voltage_unit(cell) or _UNIT.fullmatch(cell))


def _decimal_marks(sample: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """For each column: a spreadsheet may have rewritten some and left others as they were."""
    votes: list[Counter[str]] = [Counter() for _ in range(width)]
    undecided: dict[int, str] = {}  # such as 1,234
    groups_thousands = False
    for row in sample:
        for column, cell in enumerate(row[:width]):
            if ("," not in cell and "." not in cell) or cell == ".":
                continue
            if _PLAIN[mark := "," if "," in cell else "."].fullmatch(cell):
                readable = [".", ","] if _GROUPED[mark].fullmatch(cell) else [mark]
            else:
                readable = [mark for mark in ".," if value_of(cell, mark) is not None]
            if len(readable) == 1:
                votes[column][readable[0]] += 1
                groups_thousands |= "," in cell and "." in cell
            elif readable:
                undecided[column] = cell
    usual = max(".,", key=sum(votes, Counter[str]()).__getitem__)
    marks = [max(column, key=column.__getitem__, default=usual) for column in votes]
    warnings = []
    for column, cell in undecided.items():
        mark = "," if "," in cell else "."
        if mark != marks[column] and not votes[column] and not groups_thousands:
            marks[column] = mark
            warnings = [
                f"In numbers such as {cell}, '{mark}' was read as a decimal mark. "
                "If it separates thousands, save the table without it."
            ]
    return marks, warnings
