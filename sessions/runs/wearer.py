"""Whose EEG a run records, and their consent."""

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from common.errors import InputError
from sessions.recordings.models import Recording
from sessions.runs.sources import Source, needs_subject
from sessions.studies import audit, enrolment
from sessions.studies.models import Participant, Study, Subject
from sessions.training.models import TrainedModel


def without_consent(study: Study) -> QuerySet[Subject]:
    given = Participant.Consent.values
    return study.subjects.filter(simulated=False).exclude(participant__consent__in=given)


def require_own(subject: Subject | None) -> Subject:
    """The subject under which a person's EEG may be filed."""
    if subject is None:
        raise InputError("The run must be filed under whoever wears the headset. Choose them.")
    if subject.simulated:
        raise InputError(
            f"{subject} is simulated, and this is a person's EEG. Choose or add their own subject."
        )
    return subject


def admit(subject: Subject | None, source: Source | None, consent: str, *, by: User) -> None:
    """A person's live EEG needs their own subject, with consent on record or given now."""
    if not needs_subject(source):
        return
    subject = require_own(subject)
    if not without_consent(subject.study).filter(pk=subject.pk).exists():
        return
    if not consent:
        raise InputError(
            f"No consent is recorded for {subject}. Once they have given it, choose it under "
            "Consent."
        )
    enrolment.describe(subject, consent=consent, consent_on=timezone.localdate())
    audit.record(by, "recorded the consent of", subject)


def subject_of_drive(
    source: Source | None,
    chosen: Subject | None,
    model: TrainedModel | None,
    replayed: Recording | None,
) -> Subject | None:
    """A person is never guessed, and simulated EEG is never filed under somebody real."""
    if source is None:
        return None
    if replayed:
        return replayed.session.subject
    if needs_subject(source):
        return chosen
    subject = chosen or (_only_subject(model) if model else None)
    return subject if subject and _is_made_up(subject) else None


def _only_subject(model: TrainedModel) -> Subject | None:
    subjects = list(Subject.objects.filter(sessions__recordings__models=model).distinct()[:2])
    return subjects[0] if len(subjects) == 1 else None


def _is_made_up(subject: Subject) -> bool:
    """Marked as simulated, or known only by simulated recordings."""
    marks = Recording.objects.filter(session__subject=subject).values_list("simulated", flat=True)
    return subject.simulated or set(marks) == {True}
