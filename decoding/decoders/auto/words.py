"""What `auto` chose, for the report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from decoding.features.views import WHOLE


def choice(members: Sequence[Mapping[str, Any]]) -> str:
    """`members` have a `view`, what they learnt `from`, and a `share`."""
    views, sources = Counter[str](), Counter[str]()
    for member in members:
        view = "whole band and window" if member["view"] == WHOLE else member["view"]
        views[view] += member["share"]
        sources[member["from"]] += member["share"]
    return (
        f"the blend had {len(members)} members. By what they look at: {_listed(views)}. "
        f"By what they learnt from: {_listed(sources)}."
    )


def _listed(shares: Counter[str]) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in shares.most_common())
