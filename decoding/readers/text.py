"""A file's text fields, and numbers however they were spelt."""

import math
import re
from functools import lru_cache

from common.text import decode
from decoding.readers.contents import damaged

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def is_text(head: bytes) -> bool:
    """A few zeros may pad its cells, and a crash may have left many at its end."""
    text = decode(head).rstrip("\0")
    return bool(text) and not _CONTROL.search(text.replace("\0", "", len(text) // 200))


@lru_cache(256)  # annotations repeat
def field_text(data: bytes) -> str:
    """A text field of a binary header, padded with spaces or ended by a zero."""
    return decode(data.partition(b"\0")[0]).strip()


def number(text: str, what: str) -> float:
    """A header's finite number, with a decimal point or comma."""
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise damaged(f"{what} is {text[:40]!r}, which is not a number")
    return value


def whole_number(text: str, what: str) -> int:
    value = number(text, what)
    if not value.is_integer() or abs(value) > 2**53:
        raise damaged(f"{what} is {text[:40]!r}, which is not a whole number")
    return int(value)
