"""Consent, the facts that a paper reports, and exclusions."""

from collections.abc import Iterable
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from common.errors import InputError
from sessions.studies import audit
from sessions.studies.models import Participant, Study, Subject

FACTS = ("consent", "consent_on", "consent_form", "age", "sex", "handedness")


def participant_of(subject: Subject) -> Participant:
    """An empty, unsaved one if nothing is known."""
    return getattr(subject, "participant", None) or Participant(subject_id=subject.pk)


@transaction.atomic
def describe(subject: Subject, *, by: User | None = None, **facts: Any) -> Participant:
    """Set any of the `FACTS`."""
    if unknown := sorted(facts.keys() - set(FACTS)):
        raise InputError(f"A subject has no {unknown[0]}. Give any of: {', '.join(FACTS)}.")
    audit.record_if_asked(by, "changed the consent or details of", subject)
    return _change(subject, facts)


@transaction.atomic
def exclude(subject: Subject, reason: str, *, by: User | None) -> Participant:
    if not reason.strip():
        raise InputError("An exclusion needs a reason. Give the one that a paper would report.")
    changes = {"exclusion": reason.strip(), "excluded_at": timezone.now(), "excluded_by": by}
    audit.record(by, "excluded", subject, reason.strip())
    return _change(subject, changes)


@transaction.atomic
def include(subject: Subject, *, by: User | None = None) -> Participant:
    audit.record(by, "included again", subject)
    return _change(subject, {"exclusion": "", "excluded_at": None, "excluded_by": None})


def excluded_from(study: Study) -> QuerySet[Participant]:
    rows = Participant.objects.filter(subject__study=study).exclude(exclusion="")
    return rows.select_related("subject").order_by("subject__code")


def refuse_excluded(subjects: Iterable[int], cure: str) -> None:
    rows = Participant.objects.filter(subject__in=set(subjects)).exclude(exclusion="")
    if found := rows.select_related("subject").first():
        raise InputError(f"{found} is excluded from the study ({found.exclusion}). {cure}")


@transaction.atomic
def _change(subject: Subject, changes: dict[str, Any]) -> Participant:
    row, _ = Participant.objects.select_for_update().get_or_create(subject_id=subject.pk)
    for name, value in changes.items():
        setattr(row, name, value)
    try:
        row.clean_fields()
    except ValidationError as wrong:
        name, messages = next(iter(wrong.message_dict.items()))
        raise InputError(f"{name.replace('_', ' ').capitalize()}: {messages[0]}") from None
    if bool(row.consent) != bool(row.consent_on):
        raise InputError("Consent goes with the day on which it was given. Give both, or neither.")
    if row.consent_on and row.consent_on > timezone.localdate():
        raise InputError("The day of consent has not come yet. Record consent once it is given.")
    row.save()
    subject.participant = row
    return row
