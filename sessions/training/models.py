from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.signals import post_delete, pre_delete
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from sessions.recordings.models import Recording
from sessions.storage.files import remove_after_commit
from sessions.storage.models import HasStoredFiles
from sessions.studies.models import Study


class TrainedModel(HasStoredFiles):
    study = models.ForeignKey(Study, models.CASCADE, related_name="models")
    name = models.CharField(max_length=200)
    notes = models.TextField(blank=True, max_length=5000)
    file = models.FileField(max_length=200)  # alone in its folder
    checksum = models.CharField(max_length=64)
    card = models.JSONField(default=dict)  # the file's own
    plan = models.JSONField(default=dict)
    recordings = models.ManyToManyField(Recording, related_name="models")
    donors = models.ManyToManyField(Recording, related_name="helped_models")  # other people's
    # The labels and corrections, as they were, of each recording, donor and lender of profiles.
    inputs = models.JSONField(default=list)
    curves = models.JSONField(default=list)
    score = models.JSONField(null=True)  # `bciweb evaluate`'s; null until cross-validation ends
    confidence = models.FloatField(null=True)  # picked for runs on the score's curve
    simulated = models.BooleanField(default=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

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
    def control_point(self) -> dict[str, Any] | None:
        """The figures of the threshold that its runs use."""
        if not (control := (self.score or {}).get("control")):
            return None
        wanted = control["confidence"] if self.confidence is None else self.confidence
        return next((one for one in control["curve"] if one["confidence"] == wanted), None)

    @property
    def job(self) -> "Job | None":
        """The job that trained it, unless that was deleted."""
        return next(iter(self.jobs.all()), None)


class Job(models.Model):
    class Queue(models.TextChoices):
        IMPORTS = "imports", "Import"
        TRAINING = "training", "Training"

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    ACTIVE = (State.QUEUED, State.RUNNING)

    study = models.ForeignKey(Study, models.CASCADE, related_name="jobs")
    name = models.CharField(max_length=200)
    queue = models.CharField(max_length=16, choices=Queue)
    priority = models.IntegerField(default=0)  # higher goes first
    simulated = models.BooleanField(default=False)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

    # An import's subject.
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="imports")
    # A training's inputs, and its result: `model` is set before the job is done.
    recordings = models.ManyToManyField(Recording, related_name="trainings")
    donors = models.ManyToManyField(Recording, related_name="helped_trainings")
    n_recordings = models.IntegerField(default=0)  # of both as queued, to notice a deleted one
    plan = models.JSONField(default=dict)
    model = models.ForeignKey(TrainedModel, models.SET_NULL, null=True, related_name="jobs")
    scores_cell = models.BooleanField(default=False)  # of a comparison, and keeps no model
    # Any other long work: see chores.py.
    chore = models.CharField(max_length=200, blank=True)  # "module:function"
    arguments = models.JSONField(default=dict)
    result = models.JSONField(null=True)
    back_to = models.CharField(max_length=500, blank=True)  # the page that shows the result

    state = models.CharField(max_length=16, choices=State, default=State.QUEUED)
    attempt = models.IntegerField(default=0)  # only the worker of the latest attempt may write
    requeued = models.BooleanField(default=False)  # it has outlived one worker already
    cancel_requested = models.BooleanField(default=False)
    heartbeat_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    fraction = models.FloatField(default=0)
    stage = models.CharField(max_length=200, blank=True)
    curves = models.JSONField(default=list)  # [{name, epochs, train, valid}], one for each fit
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["state", "queue"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study

    @property
    def folder(self) -> str:
        """Where a chore may store files. They go when the job goes."""
        return f"chores/{self.pk}"

    @property
    def active(self) -> bool:
        return self.state in self.ACTIVE

    @property
    def can_retry(self) -> bool:
        return self.state in (self.State.FAILED, self.State.CANCELLED)

    @property
    def lost_a_recording(self) -> bool:
        """One that it was queued with has been deleted, so it can never run again."""
        return self.recordings.count() + self.donors.count() < self.n_recordings

    @property
    def silent(self) -> bool:
        """Running, but with no word from its worker: its progress must not look live."""
        if self.state != self.State.RUNNING or self.heartbeat_at is None:
            return False
        return timezone.now() - self.heartbeat_at > timedelta(seconds=settings.JOB_STALE_S / 3)

    @property
    def elapsed_s(self) -> float | None:
        if self.started_at is None:
            return None
        return ((self.finished_at or timezone.now()) - self.started_at).total_seconds()


@receiver(post_delete, sender=Job)
def _remove_chore_files(instance: Job, **_: Any) -> None:
    if instance.chore:
        remove_after_commit(instance.folder)


@receiver(pre_delete, sender=TrainedModel)
def _stop_scoring(instance: TrainedModel, **_: Any) -> None:
    instance.jobs.filter(state__in=Job.ACTIVE).update(cancel_requested=True)


@receiver(post_delete, sender=TrainedModel)
def _remove_file(instance: TrainedModel, **_: Any) -> None:
    if (folder := PurePosixPath(instance.file.name or "").parent).parent.name == "models":
        remove_after_commit(str(folder))
