from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models, transaction
from django.db.models import TextChoices
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse

from sessions.storage.fields import OrderedJSONField
from sessions.storage.models import HasStoredFiles
from sessions.storage.pieces import discard
from sessions.storage.removing import remove_after_commit
from sessions.studies import audit
from sessions.studies.models import Authored, Session, Study


class WithoutEvents(models.Manager["Recording"]):
    """The list of events can be long, so it is fetched only when it is used."""

    def get_queryset(self) -> models.QuerySet["Recording"]:
        return super().get_queryset().defer("events")


class Recording(HasStoredFiles, Authored):
    class Status(TextChoices):
        IMPORTING = "importing"
        READY = "ready"
        REFUSED = "refused"
        DAMAGED = "damaged"  # it was ready, and will be once its files are sound

    READ = (Status.READY, Status.DAMAGED)  # what counts as data: leaving one out would go unsaid

    session = models.ForeignKey(Session, models.CASCADE, related_name="recordings")
    name = models.CharField(max_length=200)
    notes = models.TextField(blank=True, max_length=5000)
    simulated = models.BooleanField(default=False)

    # The original, which never changes.
    folder = models.CharField(max_length=100)  # in storage
    files = OrderedJSONField(default=list)  # [{name, stored_as, size, sha256}]
    main_file = models.CharField(max_length=200, blank=True)  # blank: the folder itself is opened
    checksum = models.CharField(max_length=64, db_index=True)  # of the file with the samples
    simulation = OrderedJSONField(default=dict)  # if set, the import first makes the file from this

    # The user's corrections.
    unit = models.CharField(max_length=16, blank=True)
    rate_hz = models.FloatField(null=True, blank=True)
    event_column = models.CharField(max_length=200, blank=True)  # of a table
    xdf_stream = models.CharField(max_length=200, blank=True)
    # Those of `read`'s marker_stream, channel_names, variables and file_class that were given.
    reading = OrderedJSONField(default=dict, blank=True)
    plain_table = models.BooleanField(default=False)  # imported before its device was known
    confirmed = models.BooleanField(default=False)  # the user has answered `question`
    labels = OrderedJSONField(default=dict, blank=True)  # event text -> class
    review = OrderedJSONField(default=dict, blank=True)  # bad channels and segments
    impedance = OrderedJSONField(null=True, blank=True)  # once edited: see `known_impedance`

    # What the import found.
    status = models.CharField(max_length=16, choices=Status, default=Status.IMPORTING)
    error = models.TextField(blank=True)
    question = OrderedJSONField(default=dict)  # if it is refused only for want of an answer
    summary = OrderedJSONField(default=dict)  # `bciweb inspect`'s, without the events
    events = OrderedJSONField(default=list)
    event_counts = OrderedJSONField(default=dict)
    traces = OrderedJSONField(default=dict)  # the index of the cache: see traces.py

    objects = WithoutEvents()
    study_path = "session__subject__study"
    already_stored = False  # set by `add_recording` when it returns an earlier row
    mended = False  # then also: the offered files replaced damaged ones
    lacks: Sequence[str] = ()  # then also: the offered files that this row does not have

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.pk])

    def note_damage(self, damage: str) -> None:
        old, new = self.Status.DAMAGED, self.Status.READY
        if damage:
            old, new = new, old
        if self.status == old:
            self.status = new
        super().note_damage(damage)
        Recording.objects.filter(pk=self.pk, status=old).update(status=new)

    @property
    def parent(self) -> Session:
        return self.session

    @property
    def study(self) -> Study:
        return self.session.subject.study

    @property
    def ready(self) -> bool:
        return self.status == self.Status.READY

    @property
    def originals(self) -> str:
        """The stored folder of the uploaded files."""
        return f"{self.folder}/original"

    @property
    def known_impedance(self) -> dict[str, Any]:
        """As `checked_impedance` gives it: what was typed in here, or else what the file has."""
        return dict(
            self.summary.get("impedance") or {} if self.impedance is None else self.impedance
        )

    def note_impedance(self, impedance: dict[str, Any], by: User) -> None:
        self.impedance = impedance
        Recording.objects.filter(pk=self.pk).update(impedance=impedance)
        audit.record(by, "noted the impedances of", self)

    @property
    def class_counts(self) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for text, class_name in self.labels.items():
            counts[class_name] += self.event_counts.get(text, 0)
        return dict(sorted((+counts).items()))


class Upload(models.Model):
    """The files of one recording, while their pieces arrive."""

    session = models.ForeignKey(Session, models.CASCADE, related_name="uploads")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    files = OrderedJSONField()  # [{name, size, modified}]: the same files resume the same upload
    folder_name = models.CharField(max_length=32)
    started_at = models.DateTimeField(auto_now=True)

    study_path = "session__subject__study"

    class Meta:
        verbose_name = "unfinished upload"

    def __str__(self) -> str:
        return str(self.files[0]["name"])

    @property
    def folder(self) -> Path:
        return Path(settings.SCRATCH_DIR, "uploads", self.folder_name)


class Batch(models.Model):
    """Files for many subjects and sessions, from their arrival until the user confirms them."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="batches")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=200)
    files = OrderedJSONField(default=list)  # as dropped: [{name, size, modified, path}]
    folder_name = models.CharField(max_length=32)
    proposal = OrderedJSONField(default=dict)  # a sessions.imports.batches.proposal.Proposal
    revision = models.IntegerField(default=0)  # of the proposal, to notice a page that is older
    started_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "unfinished import"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study

    @property
    def folder(self) -> str:
        """In storage, where a worker on another machine finds it."""
        return f"batches/{self.folder_name}"

    @property
    def pieces(self) -> Path:
        """Where each file waits until it is whole."""
        return Path(settings.SCRATCH_DIR, "uploads", self.folder_name)


@receiver(post_delete, sender=Batch)
def _remove_batch(instance: Batch, **_: Any) -> None:
    remove_after_commit(instance.folder)
    transaction.on_commit(lambda: discard(instance.pieces), robust=True)


@receiver(post_delete, sender=Recording)
def _remove_files(instance: Recording, **_: Any) -> None:
    remove_after_commit(instance.folder)


@receiver(post_delete, sender=Upload)
def _remove_pieces(instance: Upload, **_: Any) -> None:
    transaction.on_commit(lambda: discard(instance.folder), robust=True)
