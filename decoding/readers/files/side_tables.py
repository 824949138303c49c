"""The small tables and JSON files that BIDS keeps beside recordings, however they were saved."""

import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.formulas import as_typed
from common.text import decode
from decoding.readers import limits
from decoding.readers.tables.layout import SEPARATORS, cells_of

TITLE_LINES = 30
_TIDY = str.maketrans({"\0": None, "\x1a": None, "\xa0": " "})

Row = dict[str, str]  # by column, in lower case; `n/a` is empty


def rows_of(path: Path, key: str) -> Iterator[tuple[int, Row]]:
    """Each row with its line's number. The header is the line that names the column `key`."""
    lines = re.split(r"\r\n?|\n", _text(path))
    if not any(map(str.strip, lines)):
        return
    top, separator, names = _header(lines, key, path)
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = [cell.strip() for cell in cells_of(line, separator)]
        if not any(cells) or line.startswith(("#", "```")) or list(map(_key, cells)) == names:
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"Line {number} of {path.name} has {len(cells)} cells, and its header "
                f"{len(names)}. Save it with tabs between the cells."
            )
        cells = ["" if cell.lower() == "n/a" else as_typed(cell) for cell in cells]
        cells += [""] * len(names)
        yield number, {name: cell for name, cell in zip(names, cells, strict=False) if name}


def entries_of(path: Path) -> dict[str, Any]:
    """A JSON object, with its keys in lower case."""
    try:
        entries = json.loads(_text(path))
    except (ValueError, RecursionError) as fault:
        raise InputError(f"{path.name} is not valid JSON: {fault}. Correct it.") from None
    if not isinstance(entries, dict):
        raise InputError(f"{path.name} does not hold a JSON object. Correct it.")
    return {key.lower(): value for key, value in entries.items()}


def is_true(value: object) -> bool:
    return str(value).lower() in ("true", "yes", "1")


def _text(path: Path) -> str:
    limits.check_header_size(path.stat().st_size)
    # One label must not become two through an accent's spelling or a no-break space.
    return unicodedata.normalize("NFC", decode(path.read_bytes())).translate(_TIDY)


def _key(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def _header(lines: list[str], key: str, path: Path) -> tuple[int, str, list[str]]:
    # A title may hold the same word, so spaces separate only if nothing else does.
    for separators in SEPARATORS.strip(" "), " ":
        for top, line in enumerate(lines[:TITLE_LINES]):
            for separator in separators:
                if key in (names := [_key(cell) for cell in cells_of(line, separator)]):
                    return top, separator, names
    raise InputError(f"{path.name} has no column {key!r}. Name its columns as BIDS does.")
