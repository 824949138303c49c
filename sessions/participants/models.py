import hashlib
import json
from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse

from common.errors import InputError
from sessions.comparisons.models import Comparison
from sessions.participants.steps import VERSION, Step
from sessions.storage.fields import OrderedJSONField
from sessions.studies.models import Session, Study
from sessions.training.models import TrainedModel


class StudyPlan(models.Model):
    """One version of a study's plan."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="plans")
    number = models.IntegerField(default=1)
    definition = OrderedJSONField(default=dict)  # {version, steps}
    reason = models.TextField(blank=True, max_length=2000)  # for differing from the one before
    after_data = models.BooleanField(default=False)
    saved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    saved_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="one_plan_version")]

    def __str__(self) -> str:
        return f"Version {self.number}"

    @cached_property
    def steps(self) -> list[Step]:
        if self.definition.get("version", VERSION) > VERSION:
            raise InputError("A newer bciweb wrote this plan. Update bciweb.")
        return [Step.parse(step) for step in self.definition.get("steps", ())]

    @property
    def revision(self) -> str:
        """It changes with the steps, which an unlocked plan's number does not."""
        return hashlib.sha256(json.dumps(self.definition, sort_keys=True).encode()).hexdigest()[:16]

    def step(self, key: str) -> Step | None:
        return next((step for step in self.steps if step.key == key), None)


class PlannedSession(models.Model):
    """The step that a session stands for, and the version of the plan that it follows."""

    session = models.OneToOneField(Session, models.CASCADE, related_name="planned")
    plan = models.ForeignKey(StudyPlan, models.CASCADE, related_name="sessions")
    step = models.CharField(max_length=8)
    dated = models.DateField(null=True)  # by Start. A session with another date was edited

    study_path = "plan__study"

    def __str__(self) -> str:
        return self.step


class Withdrawal(models.Model):
    """All that is left of a subject who withdrew."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="withdrawals")
    code = models.CharField(max_length=40)
    receipt = OrderedJSONField(default=dict)  # see withdrawal.py
    kept_models = models.ManyToManyField(TrainedModel, related_name="withdrawals")
    comparisons = models.ManyToManyField(Comparison, related_name="withdrawals")
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    made_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Withdrawal of {self.code}"

    def get_absolute_url(self) -> str:
        return reverse("withdrawal", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study
