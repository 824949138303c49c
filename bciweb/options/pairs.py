"""Options whose values are pairs, such as `T1=left,T2=right`."""

import re

from common.errors import InputError


def parse_settings(
    texts: list[str], option: str = "--set", example: str = "epochs=30"
) -> dict[str, str]:
    # A comma starts a new setting only before a name, so that channels=C3,C4 stays whole.
    pairs = [pair for text in texts for pair in re.split(r",(?=\s*\w+\s*=)", text)]
    return _parse_pairs(pairs, option, example)


def parse_labels(texts: list[str]) -> dict[str, str]:
    # An event's text may hold a comma; a class's name may not.
    pairs = [pair for text in texts for pair in re.findall(r"([^=]*=[^,]*|[^=]+$),?", text)]
    return _parse_pairs(pairs, "--labels", "T1=left,T2=right")


def _parse_pairs(pairs: list[str], option: str, example: str) -> dict[str, str]:
    parsed: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.rpartition("="))
        if not name or not value:
            raise InputError(f"{option} cannot take {pair!r}. Write it like {example}.")
        if parsed.setdefault(name, value) != value:
            raise InputError(
                f"{option} gives {name} as both {parsed[name]} and {value}. Keep one of them."
            )
    return parsed
