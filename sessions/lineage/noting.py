"""Writing the record. Signals do most of it, so that no new way to make a row can forget to."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Model, QuerySet
from django.db.models.signals import m2m_changed, post_save
from django.dispatch import receiver

from sessions.jobs.models import Job
from sessions.lineage import public
from sessions.lineage.digests import with_any
from sessions.lineage.models import Origin, Use
from sessions.recordings.models import Recording


def note(holder: Model, recordings: Iterable[int], *, donor: bool = False) -> None:
    """That a model, job or run holds these recordings' samples, or something made from them."""
    note_origins(holder, Origin.objects.filter(recording__in=list(recordings)), donor)


def note_samples(row: Recording, fingerprint: str = "") -> None:
    """What was known of the same samples, such as an earlier copy's models, follows this row."""
    subject = row.session.subject
    origins = Origin.objects.filter(study=subject.study_id)
    facts = {"checksum": row.checksum, "fingerprint": fingerprint}
    known = facts | {"public": row.checksum in public.checksums()}
    # A simulated recording has no checksum until its file has been made.
    if not row.origins.filter(checksum__in=[row.checksum, ""]).update(**known):
        row.origins.create(study_id=subject.study_id, subject=subject, **known)
    earlier = origins.filter(with_any(facts.values()), recording=None, withdrawal=None)
    earlier.update(recording=row, subject=subject)


def note_copy(row: Recording, checksum: str) -> None:
    """Of an exported file, whose rounded samples may have another fingerprint."""
    subject = row.session.subject
    # With the original's fingerprint, so that the two stay together if the recording comes again.
    same = {"study_id": subject.study_id, "subject": subject}
    row.origins.get_or_create(
        checksum=checksum, defaults=same | {"fingerprint": row.summary["fingerprint"]}
    )


def note_origins(holder: Model, origins: QuerySet[Origin], donor: bool) -> None:
    held = {str(holder._meta.verbose_name): holder}  # "model", "job" or "run"
    new = origins.exclude(pk__in=Use.objects.filter(**held).values("origin"))
    Use.objects.bulk_create(
        Use(origin_id=pk, subject_id=subject, donor=donor, **held)
        for pk, subject in new.values_list("pk", "subject")
    )


@receiver(post_save, sender=Recording)
def _follow_recording(instance: Recording, created: bool, update_fields: Any, **_: Any) -> None:
    if created:
        note_samples(instance)
    elif update_fields is None or "session" in update_fields:
        instance.origins.update(subject=instance.session.subject_id)


@receiver(m2m_changed, sender=Job.recordings.through)
@receiver(m2m_changed, sender=Job.donors.through)
def _follow_training(sender: Any, instance: Job, action: str, pk_set: set[int], **_: Any) -> None:
    if action == "post_add":
        note(instance, pk_set, donor=sender is Job.donors.through)


@receiver(post_save, sender=Job)
def _follow_arguments(instance: Job, created: bool, **_: Any) -> None:
    if created and "recording" in instance.arguments:
        note(instance, [instance.arguments["recording"]])
