from pathlib import PurePosixPath
from typing import Any

from django.db import models, transaction
from django.db.models.signals import post_delete, pre_delete
from django.dispatch import receiver
from django.urls import reverse

from decoding.card import Card, ControlPoint, Score
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.storage.fields import OrderedJSONField
from sessions.storage.models import HasStoredFiles
from sessions.storage.removing import remove_after_commit
from sessions.studies.models import Authored, Study


class TrainedModel(HasStoredFiles, Authored):
    study = models.ForeignKey(Study, models.CASCADE, related_name="models")
    name = models.CharField(max_length=200)
    notes = models.TextField(blank=True, max_length=5000)
    file = models.FileField(max_length=200)  # alone in its folder
    checksum = models.CharField(max_length=64)
    card: "models.JSONField[Card, Card]" = OrderedJSONField(default=dict)  # the file's own
    plan = OrderedJSONField(default=dict)
    recordings = models.ManyToManyField(Recording, related_name="models")
    donors = models.ManyToManyField(Recording, related_name="helped_models")  # other people's
    # The labels and corrections, as they were, of each recording, donor and lender of profiles.
    inputs = OrderedJSONField(default=list)
    curves = OrderedJSONField(default=list)
    # Null until cross-validation ends.
    score: "models.JSONField[Score | None, Score | None]" = OrderedJSONField(null=True)
    confidence = models.FloatField(null=True)  # picked for runs on the score's curve
    simulated = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "model"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("model", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study

    @property
    def imported(self) -> bool:
        """From a file that was trained elsewhere, so its recordings and score are not here."""
        return not self.inputs

    @property
    def warnings(self) -> list[str]:
        """The score's, then training's, each once."""
        scoring = self.score.get("warnings", []) if self.score else []
        return list(dict.fromkeys([*scoring, *self.card.get("warnings", ())]))

    @property
    def control_point(self) -> ControlPoint | None:
        """The figures of the threshold that its runs use."""
        if not (control := self.score and self.score.get("control")):
            return None
        wanted = control["confidence"] if self.confidence is None else self.confidence
        return next((one for one in control["curve"] if one["confidence"] == wanted), None)

    @property
    def job(self) -> Job | None:
        """The job that trained it, unless that was deleted."""
        return next(iter(self.jobs.all()), None)


@receiver(pre_delete, sender=TrainedModel)
def _end_its_jobs(instance: TrainedModel, **_: Any) -> None:
    jobs = Job.objects.filter(study=instance.study_id)
    training = jobs.filter(model=instance, state__in=Job.ACTIVE)
    kinds = Job.Kind.FORECAST, Job.Kind.REHEARSAL
    rehearsals = jobs.filter(kind__in=kinds, arguments__model=instance.pk)
    if (training | rehearsals).exists():  # one query, for each of a deleted study's models
        training.update(cancel_requested=True)
        rehearsals.delete()


@receiver(post_delete, sender=TrainedModel)
def _remove_file(instance: TrainedModel, **_: Any) -> None:
    if (folder := PurePosixPath(instance.file.name or "").parent).parent.name == "models":
        remove_after_commit(str(folder))
    from sessions.lineage import donors  # not when Django starts: it loads NumPy

    transaction.on_commit(donors.drop_stale, robust=True)  # its folds
