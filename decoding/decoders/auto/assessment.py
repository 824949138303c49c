"""For a score: what `auto` chose, on average over the folds."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

from decoding.dataset import Labelled
from decoding.decoders.assessment import Assessment
from decoding.decoders.auto import words
from decoding.decoders.base import Decoder
from decoding.evaluation.splits import Fold
from decoding.plan import Plan
from decoding.progress import Report


class Choices(Assessment):
    def __init__(self, plan: Plan, data: Sequence[Labelled]) -> None:
        super().__init__(plan, data)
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
