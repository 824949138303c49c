"""What a table leaves open: its sheet, which way round it is, or its board."""

from collections.abc import Mapping
from dataclasses import dataclass

from decoding.readers.contents import Options, Question, listed

NO_BOARD = "none"  # also: none of the devices that are told by their columns' shape


@dataclass(frozen=True)
class Choice:
    offered: Mapping[str, str]  # from each answer to what it means
    taken: str
    doubt: str  # empty if the file or the user settled it


def choose(
    key: str,
    offered: Mapping[str, str],
    doubt: str,
    is_in_doubt: bool,
    options: Options,
    made: dict[str, Choice],
) -> str:
    """The user's answer under `key`, or else the first of those offered. It is noted in `made`."""
    asked = options.variables.get(key, "").strip()
    same = (one for one in offered if one.casefold() == asked.casefold())
    taken = next(same, None) if asked else next(iter(offered))
    if taken is None or (is_in_doubt and not asked and not options.guess):
        cause = f"There is no {listed([asked])} here." if asked else doubt
        answers = "; ".join(f"{listed([one])} ({means})" for one, means in offered.items())
        raise Question(f"{cause} Give --choose {key}= one of: {answers}.", "variables")
    made[key] = Choice(offered, taken, doubt if is_in_doubt and not asked else "")
    return taken
