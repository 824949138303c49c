"""How events are spelt. Programs write the code 1 as `1`, `1.000` or `1.0e+00`."""

import re
from collections.abc import Iterable, Mapping

# Not `01` or `1.10`, which may be names.
_PADDED = re.compile(r"-?(0|[1-9]\d{0,14})(\.0+|\.\d{6,30}|\.\d{1,30}[eE][-+]\d\d)", re.ASCII)


def number_text(code: float) -> str:
    return str(int(code)) if float(code).is_integer() and abs(code) < 1e19 else f"{code:.12g}"


def plain(text: str) -> str:
    """`1.000` is `1`, also as a part of `Cues/1.000`. Other text is left as it is."""
    if "." not in text:
        return text
    return "/".join(
        number_text(float(part)) if _PADDED.fullmatch(part) else part for part in text.split("/")
    )


def respelt(labels: Mapping[str, str], texts: Iterable[str]) -> dict[str, str]:
    """A label map, with each number spelt as these events spell it. An exact entry wins."""
    spellings: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        spellings.setdefault(plain(text), []).append(text)
    return {
        text: labels.get(text, name)
        for given, name in labels.items()
        for text in spellings.get(plain(given), [given])
    }
