"""They keep the app labels under which their tables were released."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from sessions.recordings.models import Recording
from sessions.storage.fields import OrderedJSONField
from sessions.storage.removing import remove_after_commit
from sessions.studies.models import Authored, Study


class Job(Authored):
    class Kind(models.TextChoices):
        IMPORT = "import"
        TRAINING = "training"
        CELL = "cell"  # of a comparison: it scores, and keeps no model
        RETEST = "retest"
        FORECAST = "forecast"
        REHEARSAL = "rehearsal"
        BATCH_DOWNLOAD = "batch_download"
        BATCH_SURVEY = "batch_survey"
        BATCH_IMPORT = "batch_import"
        REVIEW = "review"
        FIGURES = "figures"
        PLAYBACK = "playback"
        RUN_TRIALS = "run_trials"
        MODEL_IMPORT = "model_import"
        RECORDING_EXPORT = "recording_export"
        BIDS_EXPORT = "bids_export"
        STUDY_REPORT = "study_report"
        FILE_CHECK = "file_check"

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
    FITTING = (Kind.TRAINING, Kind.CELL)
    OF_A_BATCH = (Kind.BATCH_DOWNLOAD, Kind.BATCH_SURVEY, Kind.BATCH_IMPORT)

    study = models.ForeignKey(Study, models.CASCADE, related_name="jobs")
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=32, default="training")  # a `Kind`
    queue = models.CharField(max_length=16, choices=Queue)
    priority = models.IntegerField(default=0)  # higher goes first
    simulated = models.BooleanField(default=False)

    # An import's subject.
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="imports")
    # A training's inputs, and its result: `model` is set before the job is done.
    recordings = models.ManyToManyField(Recording, related_name="trainings")
    donors = models.ManyToManyField(Recording, related_name="helped_trainings")
    n_recordings = models.IntegerField(default=0)  # of both as queued, to notice a deleted one
    plan = OrderedJSONField(default=dict)
    model = models.ForeignKey(
        "training.TrainedModel", models.SET_NULL, null=True, related_name="jobs"
    )
    # For the other kinds.
    arguments = OrderedJSONField(default=dict)
    result = OrderedJSONField(null=True)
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
    curves = OrderedJSONField(default=list)  # [{name, epochs, train, valid}], one for each fit
    error = models.TextField(blank=True)

    class Meta:
        app_label = "training"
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
        """Where it may store files, which go when it goes. Released stores have this name."""
        return f"chores/{self.pk}"

    @property
    def has_result(self) -> bool:
        """Whether what it makes is its own `result` and `folder`, and not another row."""
        return self.kind not in (self.Kind.IMPORT, *self.FITTING)

    @property
    def output(self) -> dict[str, Any]:
        """The `result` of a job that is done."""
        assert self.result is not None, "only a job that is done has one"
        return self.result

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
def _remove_files(instance: Job, **_: Any) -> None:
    if instance.has_result:
        remove_after_commit(instance.folder)


class Workers(models.QuerySet["Worker"]):
    def alive(self) -> "Workers":
        # By the database's clock, on which all machines agree.
        return self.filter(seen_at__gt=Now() - timedelta(seconds=settings.JOB_STALE_S))

    def serving(self, queue: str) -> "Workers":
        return self.alive().filter(queues__contains=queue)


class Worker(models.Model):
    """A worker process, as it last reported itself."""

    name = models.CharField(max_length=300, unique=True)  # "PID@HOST"
    host = models.CharField(max_length=255)
    queues = models.CharField(max_length=100)  # "training,imports"
    job = models.ForeignKey(
        Job, models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )
    seen_at = models.DateTimeField()

    objects = Workers.as_manager()

    class Meta:
        app_label = "hosting"
        ordering = ["host", "pk"]

    def __str__(self) -> str:
        return self.name
