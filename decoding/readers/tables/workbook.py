"""Excel workbooks. Each sheet is written as text, and then read as any other table."""

import csv
import datetime
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from xml.parsers import expat

from common.errors import InputError
from common.temporary import TemporaryFile
from common.text import one_line
from decoding.readers import limits
from decoding.readers.contents import damaged
from decoding.readers.tables.cache import made_once

MOST_UNPACKED_BYTES = 2**31
ANY_RATIO_BYTES = 2**24
MOST_CELLS = 2**25  # calamine holds a sheet whole, at 32 bytes for each cell, full or empty
MOST_TEXT_BYTES = 2**29

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, expat.ExpatError, EOFError, ValueError)
_AS_CSV = "Save the sheet of samples as CSV."


@dataclass(frozen=True)
class Sheet:
    name: str
    n_rows: int
    n_columns: int
    n_numbers: int
    start: int  # of its text, in bytes
    stop: int

    def __str__(self) -> str:
        return f"{self.name} ({self.n_rows:,} × {self.n_columns:,})"


class Workbook:
    def __init__(self, path: Path, cache: Path | None) -> None:
        self._cache = cache
        self._made = made_once(cache, "sheets", path, "", lambda into: _write_sheets(path, into))
        self.sheets = [Sheet(**facts) for facts in self._made.facts]

    def text_of(self, sheet: Sheet) -> TemporaryFile:
        text, left = TemporaryFile(self._cache), sheet.stop - sheet.start
        with self._made.path.open("rb") as whole, text.path.open("wb") as part:
            whole.seek(sheet.start)
            while block := whole.read(min(left, 2**20)):
                left -= part.write(block)
        return text


def _write_sheets(path: Path, into: Path) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    _check_size(path)
    sheets = []
    with (
        path.open("rb") as source,  # given a path, calamine would go by its suffix
        into.open("w", encoding="utf-8", newline="") as file,
        _as_damage(),
    ):
        book = CalamineWorkbook.from_filelike(source)
        writer = csv.writer(file, "excel-tab")
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet, start = book.get_sheet_by_name(about.name, load_merged_cells=False), file.tell()
            if not sheet.height:
                continue
            n_numbers = 0
            for row in sheet.iter_rows(preserve_errors=True):
                texts = [_text(cell) for cell in row]
                n_numbers += sum(text[-1:].isdigit() for text in texts)  # some are stored as text
                writer.writerow(texts)
            shape = sheet.height, sheet.width
            sheets.append(Sheet(one_line(about.name), *shape, n_numbers, start, file.tell()))
    return [asdict(sheet) for sheet in sheets]


def _text(cell: Any) -> str:
    if isinstance(cell, float | int):
        return repr(cell + 0).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.date):  # a time at midnight
        return f"{cell}T00:00:00"
    return one_line(cell if isinstance(cell, str) else cell.value)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as fault:  # a panic in Rust is no `Exception`
        is_calamine = type(fault).__module__.startswith(("python_calamine", "pyo3"))
        if not (is_calamine or isinstance(fault, (*_DAMAGE, NotImplementedError, LookupError))):
            raise
        raise damaged(f"The workbook cannot be read ({one_line(str(fault))[:100]})") from None


def _check_size(path: Path) -> None:
    """Calamine takes whatever memory a workbook asks for, and ends the process if there is none."""
    with _as_damage(), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if "xl/workbook.xml" not in (member.filename.lower() for member in members):
            raise InputError(
                "This is not an EEG recording: it is an Office document, but no .xlsx workbook. "
                + _AS_CSV
            )
        n_bytes = sum(member.file_size for member in members)
        most = min(
            MOST_UNPACKED_BYTES, max(ANY_RATIO_BYTES, limits.MOST_RATIO * path.stat().st_size)
        )
        if n_bytes > most:
            raise InputError(
                f"The workbook unpacks to {n_bytes / 2**20:,.0f} MB, over the limit of "
                f"{most / 2**20:,.0f} MB for one of its size. {_AS_CSV}"
            )
        if any(
            m.flag_bits & 1 or m.compress_type not in (0, 8) or m.header_offset < 0 for m in members
        ):
            raise zipfile.BadZipFile("it is not packed as workbooks are")
        extent = _Extent()
        for member in sorted(members, key=lambda one: "sharedstrings" not in one.filename.lower()):
            with archive.open(member) as file:
                is_xml = re.match(rb"\W{0,99}<", file.read(100)) and not _is_drawing(member)
                if is_xml:
                    file.seek(0)
                    extent.add(file)
                while file.read(2**20):  # to the checksum, which fails if the stated size is false
                    pass


def _is_drawing(member: zipfile.ZipInfo) -> bool:
    return member.filename.lower().endswith(".vml")  # Excel does not write these as valid XML


class _Extent:
    """How far each sheet's filled cells reach, and how much text they hold."""

    def __init__(self) -> None:
        self._starts: list[int] = []  # of the shared texts, in bytes
        self._text_bytes = 0

    def add(self, file: Any) -> None:
        parser, starts = expat.ParserCreate(), self._starts
        row = column = n_rows = n_columns = 0
        is_shared = False

        def count_text(number: str) -> None:
            parser.CharacterDataHandler = None
            if number.isdecimal() and (n := int(number)) + 1 < len(starts):
                self._text_bytes += abs(starts[n + 1] - starts[n])

        def begin(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, n_rows, n_columns, is_shared
            tag = tag.rpartition(":")[2]
            if tag == "c":
                column, is_shared = column + 1, attributes.get("t") == "s"
                if place := attributes.get("r"):
                    letters = place.rstrip("0123456789")
                    row, column = int(place[len(letters) :]), _column_number(letters)
            elif tag in ("v", "is"):
                n_rows, n_columns = max(n_rows, row), max(n_columns, column)
                if is_shared:
                    parser.CharacterDataHandler = count_text
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
            elif tag == "si":
                starts.append(parser.CurrentByteIndex)

        n_texts, parser.StartElementHandler = len(starts), begin
        while block := file.read(2**16):
            parser.Parse(block)
            if n_rows * n_columns > MOST_CELLS:
                raise InputError(
                    f"A sheet reaches to row {n_rows:,} and column {n_columns:,}, over the limit "
                    f"of {MOST_CELLS:,} cells. {_AS_CSV}"
                )
            if self._text_bytes > MOST_TEXT_BYTES:
                raise InputError(
                    f"Its cells hold over the limit of {MOST_TEXT_BYTES // 2**20} MB of text. "
                    + _AS_CSV
                )
        if len(starts) > n_texts:
            starts.append(file.tell())


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters[:9].upper():
        number = 26 * number + abs(ord(letter) - ord("A")) + 1
    return number
