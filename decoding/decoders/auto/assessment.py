"""For a score: what `auto` chose, on average over the folds."""

import textwrap
from collections import Counter
from typing import Any

from decoding.dataset import Fold
from decoding.decoders.auto import words
from decoding.decoders.base import Assessment, Decoder
from decoding.progress import Report


class Choices(Assessment):
    def __init__(self) -> None:
        self._totals = Counter[tuple[str, str]]()

    def add(self, decoder: Decoder, fold: Fold, report: Report) -> None:
        self._totals.update(
            {(m["from"], m["view"]): m["share"] for m in decoder.details["members"]}
        )

    def result(self) -> dict[str, Any]:
        members = [
            {"from": source, "view": view, "share": total / self._totals.total()}
            for (source, view), total in self._totals.items()
        ]
        text = f"On average over the folds, {words.choice(members)}"
        return {"members": members, "report_text": textwrap.fill(text, 88)}
