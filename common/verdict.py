"""What a score concludes. It is here because `decoding` writes it and `robots` reads it."""

from typing import cast

from pydantic import ConfigDict, with_config
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12


@with_config(ConfigDict(strict=True))
class Verdict(TypedDict, total=False):
    """The keys of a score that decide whether its model may move a real robot."""

    above_chance: bool  # of the balanced accuracy
    above_chance_as_run: dict[str, bool]  # with no trial left out; re-centring `on` and `off`
    correlation_above_chance: dict[str, bool]  # of a velocity, by axis
    label_faults: list[str]  # the folds and recordings that score far below chance
    optimistic: bool  # trials were held out at random


def verdict_of(score: Verdict) -> Verdict:
    """A whole score without its other keys."""
    return cast(Verdict, {key: one for key, one in score.items() if key in Verdict.__annotations__})
