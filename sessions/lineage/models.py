from typing import Any

from django.db import models

from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.studies.models import Study, Subject


def outlive(collector: Any, field: Any, origins: Any, using: str) -> None:
    """The origins of deleted recordings stay, and the exports and figures of them go.

    Django calls this once for a batch of recordings, where it sends a signal for each.
    """
    copies = Job.objects.using(using).filter(uses__origin__in=origins).exclude(kind__in=Job.FITTING)
    collector.collect(copies, fail_on_restricted=False)
    models.SET_NULL(collector, field, origins, using)


class Origin(models.Model):
    """One recording's samples, and whose they are. It has no signal, name or date."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="origins")
    # Nobody, if they were deleted or withdrew, or if only an uploaded model names these samples.
    subject = models.ForeignKey(Subject, models.SET_NULL, null=True, related_name="origins")
    recording = models.ForeignKey(Recording, outlive, null=True, related_name="origins")
    withdrawal = models.ForeignKey(
        "cohort.Withdrawal", models.SET_NULL, null=True, related_name="origins"
    )
    # Two SHA-256 digests, by which the samples are known again. Either may be blank.
    checksum = models.CharField(max_length=64, blank=True, db_index=True)  # of the file
    fingerprint = models.CharField(max_length=64, blank=True, db_index=True)  # in any format
    public = models.BooleanField(default=False)  # the file is a public data set's own

    def __str__(self) -> str:
        return self.checksum


class Use(models.Model):
    """A model, job or run that holds an origin's samples, or something made from them."""

    origin = models.ForeignKey(Origin, models.CASCADE, related_name="uses")
    # Whose they were then. The result names this subject even if the recording moves.
    subject = models.ForeignKey(Subject, models.SET_NULL, null=True, related_name="uses")
    donor = models.BooleanField(default=False)

    model = models.ForeignKey(
        "training.TrainedModel", models.CASCADE, null=True, related_name="uses"
    )
    job = models.ForeignKey(Job, models.CASCADE, null=True, related_name="uses")
    run = models.ForeignKey("runs.Run", models.CASCADE, null=True, related_name="uses")

    study_path = "origin__study"

    def __str__(self) -> str:
        return f"Use of {self.origin_id}"


class Deletion(models.Model):
    """A study that has lost its members, and whose rows are being deleted a few at a time."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"Deletion of study {self.study_id}"
