import uuid

from django.db import models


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
