"""Whether a result still comes from its recordings as they are now."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from types import SimpleNamespace
from typing import Any

from django.db.models import F, Q, QuerySet, TextField
from django.db.models.functions import Cast

from sessions.comparisons.models import Cell, Comparison
from sessions.lineage.models import Use
from sessions.recordings.models import Recording
from sessions.studies.enrolment import excluded_from
from sessions.studies.models import Participant
from sessions.training.models import TrainedModel
from sessions.training.services import inputs_of

Result = TrainedModel | Comparison | Cell
_READ = (
    *("pk", "labels", "review", "session_id"),
    *("unit", "rate_hz", "event_column", "xdf_stream", "reading"),
)


def is_out_of_date(result: Result) -> bool:
    """Whether any recording was relabelled, corrected, reviewed, moved or deleted since."""
    judged: bool | None = getattr(result, "_out_of_date", None)
    return _verdicts([result])[0] if judged is None else judged


def judge(results: Iterable[Result]) -> None:
    """Ask once for a whole page. These instances then keep their answers."""
    rows = list(results)
    for row, verdict in zip(rows, _verdicts(rows), strict=True):
        vars(row)["_out_of_date"] = verdict


def same_inputs(then: Sequence[dict[str, Any]], now: Sequence[dict[str, Any] | None]) -> bool:
    """Of two lists from `inputs_of`."""
    return then == now or list(map(_in_effect, then)) == list(map(_in_effect, now))


def marks_of(review: dict[str, Any]) -> list[list[Any]]:
    """Which samples a review leaves out. Its reasons change none."""
    return [
        sorted(one["name"] for one in review.get("channels", ())),
        sorted((one["start"], one["stop"]) for one in review.get("segments", ())),
    ]


def _in_effect(one: dict[str, Any] | None) -> dict[str, Any] | None:
    return one and one | {"review": marks_of(one["review"])}


def _verdicts(results: Sequence[Result]) -> list[bool]:
    of_comparison: dict[int, list[dict[str, Any]]] = defaultdict(list)
    cells = Cell.objects.filter(comparison__in=[r for r in results if isinstance(r, Comparison)])
    # As text, since all of a subject's cells have the same inputs as a rule.
    for pk, text in set(cells.values_list("comparison", Cast("inputs", TextField()))):
        of_comparison[pk] += json.loads(text)
    then = [of_comparison[r.pk] if isinstance(r, Comparison) else r.inputs for r in results]
    now = _inputs_now({one["recording"] for inputs in then for one in inputs})
    orphaned = _with_lost_origins([r for r in results if isinstance(r, TrainedModel)])
    return [
        not same_inputs(inputs, [now.get(one["recording"]) for one in inputs])
        or (isinstance(result, TrainedModel) and result.pk in orphaned)
        for result, inputs in zip(results, then, strict=True)
    ]


def _with_lost_origins(models: Sequence[TrainedModel]) -> set[int]:
    """An uploaded model has no inputs, but the lineage knows which recordings were its own."""
    uses = Use.objects.filter(model__in=[one.pk for one in models], model__inputs=[])
    moved = Q(subject__isnull=False, origin__subject__isnull=False) & ~Q(
        subject=F("origin__subject")
    )
    deleted = Q(subject__isnull=False, origin__recording=None)
    lost = uses.filter(moved | deleted | Q(origin__withdrawal__isnull=False))
    return set(lost.values_list("model", flat=True))


def _inputs_now(keys: set[int]) -> dict[int, dict[str, Any]]:
    """From plain values: whole rows take several times as long to make."""
    found = Recording.objects.filter(pk__in=keys).order_by().values(*_READ, "session__kind")
    rows: list[Any] = [
        SimpleNamespace(**one, session=SimpleNamespace(kind=one["session__kind"])) for one in found
    ]
    return {one["recording"]: one for one in inputs_of(rows)}


def excluded_in(result: Comparison | TrainedModel) -> QuerySet[Participant]:
    """Those who are excluded now, but whose data is behind a result."""
    way = "job__cell__comparison" if isinstance(result, Comparison) else "model"
    behind = Use.objects.filter(**{way: result}).values("origin__subject")
    return excluded_from(result.study).filter(subject__in=behind)
