import uuid
from datetime import timedelta

from django.conf import settings
from django.db import models
from django.db.models.functions import Now


class HasStoredFiles(models.Model):
    """A row whose files checking.py holds to their checksums."""

    damage = models.TextField(blank=True, editable=False)  # as last found, with the cure

    class Meta:
        abstract = True

    def note_damage(self, damage: str) -> None:
        self.damage = damage
        type(self)._base_manager.filter(pk=self.pk).update(damage=damage)


class Installation(models.Model):
    """One row. Its key names a stored file, by which a machine knows the right store."""

    key = models.UUIDField(default=uuid.uuid4)

    def __str__(self) -> str:
        return f"installation/{self.key.hex}"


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
        "training.Job", models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )
    seen_at = models.DateTimeField()

    objects = Workers.as_manager()

    class Meta:
        ordering = ["host", "pk"]

    def __str__(self) -> str:
        return self.name


class Hold(models.Model):
    """A backup is under way, so the files of deleted rows must stay for now."""

    until = models.DateTimeField()

    def __str__(self) -> str:
        return f"until {self.until}"


class Removal(models.Model):
    """A stored folder whose rows have gone, and which could not be removed at the time."""

    folder = models.CharField(max_length=500)

    def __str__(self) -> str:
        return self.folder
