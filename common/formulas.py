"""Keeping a table's text from running as a formula in a spreadsheet."""

import re

# Where the comma is a decimal sign, a spreadsheet starts a new cell at a semicolon, quoted or not.
_CELL = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=[\s"']*[=+\-@＝＋－＠])"""
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def as_text(text: str) -> str:
    """With a `'` before each formula. A signed number, such as an event's code, is none."""
    return text if _NUMBER.fullmatch(text) else re.sub(_CELL + _FORMULA, r"\1'", text)


def as_typed(text: str) -> str:
    """What `as_text` was given."""
    return re.sub(f"{_CELL}'{_FORMULA}", r"\1", text) if "'" in text else text
