"""Velocity profiles from a table, such as a robot's log."""

import csv
import re
import unicodedata

import numpy as np

from common.errors import InputError
from decoding.velocity.measured import AXES
from decoding.velocity.profiles import DIRECTIONS, Profiles

COLUMNS = ("direction", *AXES)
_ORIGIN = re.compile(r'\A[\ufeff\s"]*#([^\r\n]{,200})[\r\n]+')


def is_table(start: str) -> bool:
    return _ORIGIN.sub("", start).lstrip('\ufeff" ').casefold().startswith(COLUMNS[0])


def from_table(text: str, source: str) -> Profiles:
    """Each direction's rows are in time order, and evenly spaced through the trial's window.

    A first line that starts with # says where they come from, in place of `source`.
    """
    origin = _ORIGIN.match(text)
    named, text = (origin[1].strip(' ",;\t'), text[origin.end() :]) if origin else ("", text)
    text = unicodedata.normalize("NFKC", text).replace("−", "-").casefold()
    lines = text.lstrip("\ufeff").strip().splitlines() or [""]
    delimiter = max(",;\t", key=lines[0].count)
    header, *rows = (
        [cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)
    )
    if missing := [name for name in COLUMNS if name not in header]:
        raise InputError(
            f"The profiles in {source} have no column {', '.join(missing)}. Start the table with "
            f"the line {','.join(COLUMNS)}."
        )
    found: dict[str, list[list[float]]] = {}
    for number, row in enumerate(rows, 3 if origin else 2):
        if not any(row):
            continue
        try:
            direction, *cells = (row[header.index(name)] for name in COLUMNS)
            velocity = [float(cell.replace(",", ".")) for cell in cells]
        except (IndexError, ValueError):
            direction, velocity = "", []
        if direction not in DIRECTIONS or not np.isfinite(velocity).all():
            raise InputError(
                f"Line {number} of {source} is no point of a velocity profile. Give one of "
                f"{', '.join(DIRECTIONS)}, and a number for each axis."
            )
        found.setdefault(direction, []).append(velocity)
    if not found:
        raise InputError(f"The profiles in {source} have no rows. Add one for each point.")
    return Profiles.of(
        named or source, {name: np.array(points).T for name, points in found.items()}
    )
