"""What would go with a row, found by counting: a study's rows are too many to load."""

import operator
from functools import reduce
from typing import Any

from django.db.models import CASCADE, Model, Q, QuerySet

from sessions.comparisons.models import Cell
from sessions.erasure.deleting import own_models
from sessions.erasure.survey import Survey
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.studies.models import Study, Subject
from sessions.training.models import TrainedModel

MOST_NAMED = 5
MOST_LISTED = 20


class Losses:
    def __init__(self, row: Model) -> None:
        self.row = row
        self._ways: dict[type[Model], list[Q]] = {type(row): [Q(pk=row.pk)]}
        self._follow(type(row), type(row)._base_manager.filter(pk=row.pk))
        if isinstance(row, Subject):
            self._ways[TrainedModel] = [Q(pk__in=own_models(row))]

    def blockers(self) -> list[Model]:
        """A live run must not lose the page that stops it, nor a comparison a cell's job."""
        cells = Cell.objects.filter(job=self.row) if isinstance(self.row, Job) else []
        runs = self._of(Run)
        if isinstance(self.row, Subject):
            runs |= Run.objects.filter(model__in=self._of(TrainedModel))
        return [*runs.filter(state__in=Run.OPEN)[:MOST_LISTED], *cells]

    def told(self) -> list[dict[str, Any]]:
        losses = []
        for model in self._ways:
            if model is type(self.row) or not hasattr(model, "get_absolute_url"):
                continue
            rows, meta = self._of(model).order_by("pk"), model._meta
            if count := rows.count():
                noun = meta.verbose_name if count == 1 else meta.verbose_name_plural
                losses.append(
                    {"count": count, "noun": noun, "names": [*map(str, rows[:MOST_NAMED])]}
                )
        return losses

    def cancelled_jobs(self) -> dict[str, Any]:
        if Recording not in self._ways or isinstance(self.row, Study):
            return {}
        jobs = queue.users_of(self._of(Recording)).only("name").order_by("pk")
        return {"count": jobs.count(), "listed": list(jobs[:MOST_LISTED])}

    def kept_models(self) -> list[str]:
        if isinstance(self.row, Subject):
            return sorted(one["name"] for one in Survey(self.row).other_models)
        if TrainedModel in self._ways:
            return []
        models = TrainedModel.objects.filter(recordings__in=self._of(Recording))
        return sorted(name for _, name in models.values_list("pk", "name").distinct())

    def leaves_results(self) -> bool:
        """Whether a subject has results that only a withdrawal would erase or account for."""
        if not isinstance(self.row, Subject):
            return False
        found = Survey(self.row)
        runs = found.runs.exclude(pk__in=self._of(Run))
        return bool(found.other_models) or found.cells.exists() or runs.exists()

    def _of(self, model: Any) -> QuerySet[Any]:
        return model._base_manager.filter(reduce(operator.or_, self._ways.get(model, [Q(pk=None)])))

    def _follow(self, model: Any, rows: QuerySet[Any]) -> None:
        for relation in model._meta.related_objects:
            if relation.on_delete is CASCADE:
                way, child = Q(**{f"{relation.field.name}__in": rows}), relation.related_model
                self._ways.setdefault(child, []).append(way)
                self._follow(child, child._base_manager.filter(way))
