"""Text in whatever encoding it was saved."""

import math
import re

from charset_normalizer import from_bytes

# No code page is a candidate: among them, the UTF-8 of "°C" is read as "Â°C", and "µV" as Big5.
_CANDIDATES = ["utf_8", "utf_16", "utf_32"]


def encoding_of(data: bytes, otherwise: str = "cp1252") -> str:
    """The Unicode encoding that fits, or else the code page that Windows most likely used."""
    # UTF-16 with no byte-order mark. The library took the wrong order for 12 of 400 such tables.
    if data[:2].count(0) == 1 and data[:16].count(0) == 8:
        return "utf_16_le" if data[0] else "utf_16_be"
    whole = data[: len(data) // 2 * 2] if 0 in data else data  # a wide letter may be cut
    best = from_bytes(whole, cp_isolation=_CANDIDATES, threshold=math.inf).best()
    return best.encoding.replace("utf_8", "utf_8_sig") if best else otherwise


def decode(data: bytes, otherwise: str = "cp1252") -> str:
    return data.decode(encoding_of(data, otherwise), errors="replace")


def one_line(text: str) -> str:
    """For formats in which a tab, a line's end or another control character is punctuation."""
    return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]", " ", text).strip()
