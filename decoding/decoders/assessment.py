"""A decoder's own report, gathered on the same folds as its score."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from decoding.dataset import Labelled
from decoding.decoders.base import Decoder
from decoding.evaluation.splits import Fold
from decoding.plan import Plan
from decoding.progress import Report


class Assessment(ABC):
    """Named by `Decoder.assessment`, for what trial windows alone cannot show."""

    def __init__(self, plan: Plan, data: Sequence[Labelled]) -> None:
        self.plan, self.data = plan, data

    @abstractmethod
    def add(self, decoder: Decoder, fold: Fold, report: Report) -> None:
        """Try this fold's decoder on what the fold holds out."""

    @abstractmethod
    def result(self) -> dict[str, Any]:
        """Keys to add to the score. `warnings` join its own, `report_text` is printed after it,
        and `report_view` names a template in `training/reports/`."""
