"""Each model of the store names its way to its study (`study_path`) and its `parent` page."""

from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from sessions.storage.fields import OrderedJSONField


class Role(models.TextChoices):
    """Each may do all that those before it may."""

    VIEWER = "viewer"
    ANALYST = "analyst"
    OPERATOR = "operator"
    OWNER = "owner"

    def covers(self, needed: "Role") -> bool:
        return self in needed.and_above()

    def and_above(self) -> list["Role"]:
        return list(Role)[Role.values.index(self) :]


class Authored(models.Model):
    """A row that says who made it and when, and outlives their account."""

    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True


class Study(models.Model):
    name = models.CharField(max_length=120)
    description = models.TextField(blank=True, max_length=5000)
    created_at = models.DateTimeField(auto_now_add=True)

    study_path = ""
    parent = None

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])


def study_of(row: Any) -> Study:
    for step in filter(None, getattr(row, "study_path", "study").split("__")):
        row = getattr(row, step)
    return row


class Membership(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role, default=Role.OPERATOR)

    class Meta:
        verbose_name = "member"
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_membership")]

    def __str__(self) -> str:
        return self.user.get_username()

    def get_absolute_url(self) -> str:
        return reverse("members", args=[self.study_id])


class Invitation(models.Model):
    """A one-time link that makes an account, or adds the signed-in one. It opens no other."""

    token_hash = models.CharField(max_length=64, unique=True)
    # Without a study, this is the installation's first link.
    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="invitations")
    username = models.CharField(max_length=150, blank=True)  # proposed to whoever opens the link
    role = models.CharField(max_length=16, choices=Role, default=Role.OPERATOR)
    invited_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+"
    )
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.username

    @property
    def expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Subject(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="subjects")
    code = models.CharField(max_length=40)
    notes = models.TextField(blank=True, max_length=5000)
    simulated = models.BooleanField(default=False)
    # The code and the sessions' names that an import took from paths. No export may show them.
    code_from_file = models.CharField(max_length=40, blank=True)
    names_from_files = OrderedJSONField(default=list, blank=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_subject_a_code")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("subject", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study


class Session(models.Model):
    class Kind(models.TextChoices):
        IMAGINED = "imagined"
        EXECUTED = "executed"

    subject = models.ForeignKey(Subject, models.CASCADE, related_name="sessions")
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.IMAGINED)
    date = models.DateField(default=timezone.localdate)
    name = models.CharField(max_length=120, blank=True)
    notes = models.TextField(blank=True, max_length=5000)

    study_path = "subject__study"

    class Meta:
        ordering = ["date", "pk"]

    def __str__(self) -> str:
        return self.name or f"{self.kind.capitalize()}, {self.date.day} {self.date:%b %Y}"

    def get_absolute_url(self) -> str:
        return reverse("session", args=[self.pk])

    @property
    def parent(self) -> Subject:
        return self.subject

    @property
    def study(self) -> Study:
        return self.subject.study

    @property
    def simulated(self) -> bool:
        return self.subject.simulated


class StudyProtocol(models.Model):
    """A study's own edited copy of a protocol."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="protocols")
    definition = OrderedJSONField()  # of a decoding.protocols.Protocol, with its version

    class Meta:
        ordering = ["pk"]
        verbose_name = "protocol"

    def __str__(self) -> str:
        return str(self.definition["title"])

    def get_absolute_url(self) -> str:
        return reverse("protocol", args=[self.pk])

    @property
    def parent(self) -> Study:
        return self.study

    @property
    def key(self) -> str:
        return f"study:{self.pk}"


class AuditEntry(models.Model):
    """Who did what. It keeps names as they were, since it outlives what it names."""

    at = models.DateTimeField(auto_now_add=True)
    # Without a study, it is about an account or the installation.
    study = models.ForeignKey(Study, models.CASCADE, null=True, related_name="audit_entries")
    username = models.CharField(max_length=150, blank=True)
    via = models.CharField(max_length=120, blank=True)  # an API token, or the command line
    address = models.CharField(max_length=64, blank=True)
    action = models.CharField(max_length=120)
    noun = models.CharField(max_length=60, blank=True)
    number = models.BigIntegerField(null=True)
    name = models.CharField(max_length=200, blank=True)
    detail = models.CharField(max_length=500, blank=True)
    subject_number = models.BigIntegerField(null=True, db_index=True)  # whose data it names

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["study", "-id"], name="audit_newest_first")]

    def __str__(self) -> str:
        name = f"“{self.name}”" if self.name else f"no. {self.number}"
        what = f"{self.action} the {self.noun} {name}" if self.noun else self.action
        return f"{what}: {self.detail}" if self.detail else what


class Participant(models.Model):
    """What is known of the person behind a subject's code. A subject may have no such row."""

    class Consent(models.TextChoices):
        STUDY = "study", "Given, for this study only"
        SHARING = "sharing", "Given, and their data may be shared"

    class Sex(models.TextChoices):
        FEMALE = "female"
        MALE = "male"
        OTHER = "other"

    class Handedness(models.TextChoices):
        RIGHT = "right"
        LEFT = "left"
        AMBIDEXTROUS = "ambidextrous"

    subject = models.OneToOneField(Subject, models.CASCADE, related_name="participant")
    consent = models.CharField(max_length=16, choices=Consent, blank=True)
    consent_on = models.DateField(null=True, blank=True)
    consent_form = models.CharField(max_length=120, blank=True)
    age = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MaxValueValidator(120)]
    )
    sex = models.CharField(max_length=16, choices=Sex, blank=True)
    handedness = models.CharField(max_length=16, choices=Handedness, blank=True)

    exclusion = models.CharField(max_length=300, blank=True)  # the reason; blank: included
    excluded_at = models.DateTimeField(null=True, blank=True)
    excluded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )

    study_path = "subject__study"

    class Meta:
        app_label = "cohort"  # under which its table was released

    def __str__(self) -> str:
        return str(self.subject)
