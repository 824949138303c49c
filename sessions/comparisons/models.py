from collections.abc import Iterable
from typing import Any

from django.db import models
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse

from decoding.card import Score
from decoding.comparison.results import Table
from sessions.jobs.models import Job
from sessions.storage.fields import OrderedJSONField
from sessions.studies.models import Authored, Session, Study


class Comparison(Authored):
    study = models.ForeignKey(Study, models.CASCADE, related_name="comparisons")
    name = models.CharField(max_length=200)
    notes = models.TextField(blank=True, max_length=5000)
    design = OrderedJSONField()  # of a decoding.comparison.design.Design, with its version
    tests = OrderedJSONField(default=dict)  # a worker renews them with each cell's score
    simulated = models.BooleanField(default=False)  # all of it, or none

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("comparison", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study

    @property
    def decoders(self) -> list[str]:
        return [plan["decoder"] for plan in self.design["plans"]]

    @property
    def optimistic(self) -> bool:
        return bool(self.design["plans"][0]["split"] == "random")

    def tables(self, cells: Iterable["Cell"]) -> dict[str, Table]:
        """One for each kind of session."""
        kinds: dict[str, dict[str, dict[str, Any]]] = {}
        for cell in cells:
            row = kinds.setdefault(cell.kind, {}).setdefault(cell.subject, {})
            row[cell.decoder] = cell.outcome
        return {kind: Table(self.decoders, kinds[kind]) for kind in sorted(kinds)}


class Cell(models.Model):
    """It keeps its subject's code rather than the row, since results outlive recordings."""

    comparison = models.ForeignKey(Comparison, models.CASCADE, related_name="cells")
    subject = models.CharField(max_length=40)
    kind = models.CharField(max_length=16, choices=Session.Kind)
    decoder = models.CharField(max_length=100)
    job = models.OneToOneField(Job, models.RESTRICT, related_name="cell")
    score: "models.JSONField[Score | None, Score | None]" = OrderedJSONField(null=True)
    outcome = OrderedJSONField(null=True)  # what the tables need of it, with the folds' fingerprint
    inputs = OrderedJSONField(default=list)  # the recordings' labels and corrections, when scored

    study_path = "comparison__study"

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["comparison", "subject", "kind", "decoder"], name="one_cell"
            )
        ]

    def __str__(self) -> str:
        return f"{self.subject} {self.kind}, {self.decoder}"

    def get_absolute_url(self) -> str:
        return reverse("cell", args=[self.pk])

    @property
    def parent(self) -> Comparison:
        return self.comparison

    @property
    def simulated(self) -> bool:
        return self.comparison.simulated


def remove_spare_jobs(study: int) -> None:
    """Those whose cells have gone. A worker that is on one finds its row gone, and stops."""
    Job.objects.filter(study=study, kind=Job.Kind.CELL, cell=None).delete()


@receiver(post_delete, sender=Comparison)
def _remove_jobs(instance: Comparison, **_: Any) -> None:
    remove_spare_jobs(instance.study_id)
