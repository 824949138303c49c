"""Writing the record. Signals do most of it, so that no new way to make a row can forget to."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.signals import m2m_changed, post_save
from django.dispatch import receiver

from sessions.lineage import public
from sessions.lineage.digests import digests_of, lent_to, with_any
from sessions.lineage.models import Origin, Use
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.training.models import Job, TrainedModel

Holder = TrainedModel | Job | Run
_FIELDS = {TrainedModel: "model", Job: "job", Run: "run"}


def note(holder: Holder, recordings: Iterable[int], *, donor: bool = False) -> None:
    """That it holds these recordings' samples, or something made from them."""
    _note(holder, Origin.objects.filter(recording__in=list(recordings)), donor)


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


def _note(holder: Holder, origins: QuerySet[Origin], donor: bool) -> None:
    held = {_FIELDS[type(holder)]: holder}
    new = origins.exclude(pk__in=Use.objects.filter(**held).values("origin"))
    Use.objects.bulk_create(
        Use(origin_id=pk, subject_id=subject, donor=donor, **held)
        for pk, subject in new.values_list("pk", "subject")
    )


def _note_described(
    model: TrainedModel, described: Iterable[Mapping[str, Any]], donor: bool
) -> None:
    """Samples that the study does not have get an origin too, in case they come later."""
    origins = Origin.objects.filter(study=model.study_id)
    for one in described:
        if digests := digests_of([one]):
            same = origins.filter(with_any(digests))
            if not same.exists():
                known = {key: str(one.get(key) or "")[:64] for key in ("checksum", "fingerprint")}
                origins.create(study_id=model.study_id, **known)
            _note(model, same, donor)


@receiver(post_save, sender=Recording)
def _follow_recording(instance: Recording, created: bool, update_fields: Any, **_: Any) -> None:
    if created:
        note_samples(instance)
    elif update_fields is None or "session" in update_fields:
        instance.origins.update(subject=instance.session.subject_id)


@receiver(post_save, sender=TrainedModel)
def _follow_model(instance: TrainedModel, created: bool, **_: Any) -> None:
    if not created:
        return
    own, lent = instance.card.get("recordings") or (), lent_to(instance.card)
    origins = Origin.objects.filter(study=instance.study_id)
    if instance.imported:
        _note_described(instance, own, False)
        _note_described(instance, lent, True)
        return
    # A recording may have been deleted while the model was being fitted.
    gone = Q(with_any(digests_of([*own, *lent])), recording=None)
    inputs = origins.filter(Q(recording__in=[one["recording"] for one in instance.inputs]) | gone)
    trained_on = inputs.filter(with_any(digests_of(own)))
    _note(instance, trained_on, False)
    _note(instance, origins.filter(recording__in=trained_on.values("recording")), False)
    _note(instance, inputs, True)


@receiver(m2m_changed, sender=Job.recordings.through)
@receiver(m2m_changed, sender=Job.donors.through)
def _follow_training(sender: Any, instance: Job, action: str, pk_set: set[int], **_: Any) -> None:
    if action == "post_add":
        note(instance, pk_set, donor=sender is Job.donors.through)


@receiver(post_save, sender=Job)
def _follow_chore(instance: Job, created: bool, **_: Any) -> None:
    if created and "recording" in instance.arguments:
        note(instance, [instance.arguments["recording"]])


@receiver(post_save, sender=Run)
def _follow_run(instance: Run, update_fields: Any, **_: Any) -> None:
    if instance.recording_id and (update_fields is None or "recording" in update_fields):
        note(instance, [instance.recording_id])
