"""A model's forecast: what it would be made from today, and the one that there is."""

from functools import cached_property
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max, QuerySet

from common.errors import InputError
from sessions.exports.services import digest_of
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.rehearsal.jobs import queue_about
from sessions.review.freshness import is_out_of_date
from sessions.runs.rehearsing import unseen_by
from sessions.training.models import TrainedModel

VERSION = 2
FEWEST_LATER_TRIALS = 10  # of each class; with fewer, the folds say more


class Forecast:
    def __init__(self, model: TrainedModel) -> None:
        self.model = model

    @cached_property
    def unseen(self) -> list[Recording]:
        """Those with which a rehearsal can be watched."""
        return unseen_by(self.model)

    @cached_property
    def later(self) -> list[Recording]:
        """The subject's recordings since the model's last day, if they have enough trials."""
        if not (rows := self.unseen):
            return []
        last_day = self.model.recordings.aggregate(day=Max("session__date"))["day"]
        rows = [row for row in rows if row.session.date >= last_day]
        rows = [row for row in rows if row.summary["rate_hz"] == rows[0].summary["rate_hz"]]
        counts = (
            sum(row.class_counts.get(name, 0) for row in rows)
            for name in self.model.card["classes"]
        )
        return rows if min(counts, default=0) >= FEWEST_LATER_TRIALS else []

    @cached_property
    def obstacle(self) -> str:
        """Why there can be none, if there cannot."""
        model = self.model
        if model.card["targets"]:
            return "A recorded movement cannot be aimed at a goal, so a velocity has no forecast."
        if model.imported:
            return "Its recordings are not here. Rehearse it with a subject's recordings instead."
        if not model.score:
            return "It follows the model's score."
        if len(set(model.recordings.values_list("session__subject"))) > 1:
            return "It learnt from several subjects. Rehearse it with one's recordings instead."
        if model.score.get("files_by_class"):
            return "Its classes are in separate files, whose differences would flatter a forecast."
        if not self.later and is_out_of_date(model):
            return "Its recordings have changed since it was trained. Train it again."
        return ""

    @cached_property
    def job(self) -> Job | None:
        """The newest, if it is of today's recordings and threshold."""
        job = None if self.obstacle else self._jobs.first()
        return job if job and job.arguments["basis"] == self._basis else None

    @property
    def result(self) -> dict[str, Any] | None:
        return self.job.result if self.job and self.job.state == Job.State.DONE else None

    @transaction.atomic
    def start(self, user: User) -> Job:
        if self.obstacle:
            raise InputError(f"This model has no forecast. {self.obstacle}")
        TrainedModel.objects.select_for_update().filter(pk=self.model.pk).exists()
        if self.job and not self.job.can_retry:
            return self.job
        self._jobs.delete()
        return queue_about(self.model, self.later, Job.Kind.FORECAST, {"basis": self._basis}, user)

    @property
    def _jobs(self) -> QuerySet[Job]:
        return self.model.study.jobs.filter(kind=Job.Kind.FORECAST, arguments__model=self.model.pk)

    @cached_property
    def _basis(self) -> str:
        rows = Recording.objects.filter(pk__in=[row.pk for row in self.later])
        return digest_of(rows, [VERSION, self.model.confidence])
