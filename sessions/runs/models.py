import uuid
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.signals import post_delete, post_save
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from sessions.jobs.models import Job
from sessions.lineage.noting import note
from sessions.recordings.models import Recording
from sessions.storage.fields import OrderedJSONField
from sessions.storage.models import HasStoredFiles
from sessions.storage.removing import remove_after_commit
from sessions.studies.models import Authored, Session, Study, Subject
from sessions.training.models import TrainedModel

ONLINE_FOR = timedelta(seconds=15)


class _PairedRigs(models.Manager["Rig"]):
    def get_queryset(self) -> models.QuerySet["Rig"]:
        return super().get_queryset().filter(paired=True)


class Rig(models.Model):
    name = models.CharField(max_length=80, unique=True)
    token_hash = models.CharField(max_length=64, unique=True)
    seen_at = models.DateTimeField(null=True)
    trouble = models.TextField(blank=True)
    link = models.CharField(max_length=32, blank=True)  # names its newest socket
    paired = models.BooleanField(default=True)  # not before its code is used, nor once revoked
    code_hash = models.CharField(max_length=64, blank=True)
    code_until = models.DateTimeField(null=True)
    added_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )

    objects = _PairedRigs()
    known = models.Manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def online(self) -> bool:
        return self.seen_at is not None and timezone.now() - self.seen_at < ONLINE_FOR

    @property
    def has_code(self) -> bool:
        return self.code_until is not None and timezone.now() < self.code_until


class ChannelMap(models.Model):
    """How a stream's channels were last named at this rig."""

    rig = models.ForeignKey(Rig, models.CASCADE, related_name="channel_maps")
    signature = models.CharField(max_length=200)
    definition = OrderedJSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["rig", "signature"], name="one_map")]

    def __str__(self) -> str:
        return self.signature


def _new_key() -> str:
    return uuid.uuid4().hex


class Run(HasStoredFiles, Authored):
    """A drive or a calibration run. While it is live, the rig is the truth."""

    class Kind(models.TextChoices):
        DRIVE = "drive"
        CALIBRATION = "sitting", "Sitting"  # as stored

    class State(models.TextChoices):
        WAITING = "waiting"  # for its model, or for the rig
        LIVE = "live"
        SAVING = "saving"  # ended; its files are on their way from the rig
        FINISHED = "finished"
        FAILED = "failed"

    OPEN = (State.WAITING, State.LIVE, State.SAVING)

    study = models.ForeignKey(Study, models.CASCADE, related_name="runs")
    key = models.CharField(max_length=32, unique=True, default=_new_key)  # its id at the rig
    rig = models.ForeignKey(Rig, models.SET_NULL, null=True, related_name="runs")
    kind = models.CharField(max_length=16, choices=Kind)
    name = models.CharField(max_length=200)
    notes = models.TextField(blank=True, max_length=5000)
    spec = OrderedJSONField()  # of a common.run_spec.RunSpec
    simulated = models.BooleanField(default=False)  # its EEG, or the EEG behind its model

    # Whose EEG it is: a calibration's recording goes to its session, and a drive names its subject.
    session = models.ForeignKey(Session, models.CASCADE, null=True, related_name="runs")
    subject = models.ForeignKey(Subject, models.CASCADE, null=True, related_name="drives")
    decoder = models.CharField(max_length=200, blank=True)  # outlives the model
    model = models.ForeignKey(TrainedModel, models.SET_NULL, null=True, related_name="runs")
    # The recording that a drive replays, or that a calibration run made.
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="runs")
    replays_training_data = models.BooleanField(default=False)
    # The training that a drive waits for, or that followed a calibration run.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="runs")
    train_when_saved = models.BooleanField(default=False)
    continues = models.OneToOneField("self", models.SET_NULL, null=True, related_name="sequel")

    state = models.CharField(max_length=16, choices=State, default=State.WAITING)
    reason = models.TextField(blank=True)  # why it ended
    summary = OrderedJSONField(default=dict)  # see rig/recording/summary.py
    files = OrderedJSONField(default=list)  # [{name, size, sha256}], in `folder`

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["rig", "state"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def parent(self) -> Session | Study:
        return self.session or self.study

    @property
    def folder(self) -> str:
        return f"runs/{self.key}"

    @property
    def open(self) -> bool:
        return self.state in self.OPEN

    @property
    def source_kind(self) -> str:
        return str((self.spec.get("source") or {}).get("kind", ""))

    @property
    def rehearsed(self) -> bool:
        """Its EEG was spliced from recordings, so nobody could react to feedback."""
        return self.source_kind == "rehearsal"

    @property
    def rehearsed_ids(self) -> list[int]:
        return [one["id"] for one in self.spec["source"]["recordings"]] if self.rehearsed else []

    @property
    def done(self) -> list[int]:
        """The places in a calibration's schedule that this part and the earlier ones recorded."""
        return sorted({*self.spec["plan"].get("done", ()), *self.summary.get("done", ())})


@receiver(post_delete, sender=Run)
def _remove_what_it_made(instance: Run, **_: Any) -> None:
    """Nothing of a person's EEG outlives it. The lineage does the same for a recording."""
    remove_after_commit(instance.folder)
    kinds = Job.Kind.PLAYBACK, Job.Kind.RUN_TRIALS
    Job.objects.filter(study=instance.study_id, kind__in=kinds, arguments__run=instance.pk).delete()


@receiver(post_save, sender=Run)
def _note_its_recording(instance: Run, update_fields: Any, **_: Any) -> None:
    if instance.recording_id and (update_fields is None or "recording" in update_fields):
        note(instance, [instance.recording_id])
