"""Asking for a model."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from decoding.decoders import DECODERS
from sessions.jobs.models import Job
from sessions.jobs.queue import URGENT, wake
from sessions.recordings.models import Recording
from sessions.storage.checking import refuse_if_damaged
from sessions.studies import audit
from sessions.studies.enrolment import refuse_excluded
from sessions.training import profiles
from sessions.training.outlines import outlines

if TYPE_CHECKING:
    from decoding.plan import Plan


@transaction.atomic
def queue_training(
    recordings: Iterable[Recording],
    plan: "Plan",
    *,
    user: User | None,
    donors: Iterable[Recording] = (),
    name: str = "",
    urgent: bool = False,
) -> Job:
    """Queue a job that trains, stores `job.model`, then scores it.

    It waits for any recording that is still being imported. An urgent one goes first.
    """
    from decoding.evaluation.preflight import check_scorable

    chosen = Recording.objects.filter(pk__in=[row.pk for row in recordings])
    rows = list(chosen.select_related("session__subject__study"))
    check_recordings(rows, plan)
    donors = list(donors)
    check_donors(donors, rows, plan)
    profiles.lenders(plan, rows)
    if len(known := outlines(rows)) == len(rows):
        check_scorable([plan], [known[row.pk] for row in rows])
    job = Job.objects.create(
        study=rows[0].study,
        name=(name or _default_name(rows, plan))[:200],
        kind=Job.Kind.TRAINING,
        queue=Job.Queue.TRAINING,
        priority=URGENT if urgent else 0,
        plan=plan.model_dump(mode="json"),
        n_recordings=len(rows) + len(donors),
        simulated=any(row.simulated for row in (*rows, *donors)),
        created_by=user,
    )
    job.recordings.set(rows)
    job.donors.set(donors)
    audit.record_if_asked(user, "queued", job)
    wake(job.queue)
    return job


def check_recordings(rows: Sequence[Recording], plan: "Plan", labelled: bool = False) -> None:
    """Refuse what can be seen to be wrong without opening a file.

    With `labelled`, the caller has labels of its own, so the rows need none.
    """
    if not rows:
        raise InputError("No recording is chosen. Tick at least one.")
    if len({row.session.subject.study_id for row in rows}) > 1:
        raise InputError("These recordings belong to several studies. Choose from one study.")
    if len({row.session.kind for row in rows}) > 1 and not (
        plan.pool_kinds or plan.uses_executed_profiles
    ):
        raise InputError(
            "These recordings mix executed and imagined movement, which flatters a model meant "
            "for imagery. Choose one kind, or tick “Pool executed and imagined”."
        )
    if len(subjects := {row.session.subject_id for row in rows}) > 1:
        refuse_excluded(subjects, "Untick their recordings, or train on them alone.")
    needs_classes = not (labelled or plan.targets or DECODERS.get(plan.decoder).needs_targets)
    for row in rows:
        refuse_if_damaged(row)
        if row.status == Recording.Status.REFUSED:
            raise InputError(f"{row.name} could not be read. Leave it out, or mend it: {row.error}")
        if row.ready and needs_classes and not row.class_counts:
            raise InputError(
                f"{row.name} has no labelled trials. Give its events classes on its page, "
                "or leave it out."
            )
    classes = {class_name for row in rows for class_name in row.class_counts}
    if len(classes) == 1 and needs_classes and all(row.ready for row in rows):
        raise InputError(
            f"Every trial is labelled {classes.pop()!r}, so there is nothing to tell apart. "
            "Give another event a second class in each recording's label map."
        )


def check_donors(donors: Sequence[Recording], rows: Sequence[Recording], plan: "Plan") -> None:
    if donors and not DECODERS.get(plan.decoder).takes_donors:
        raise InputError(
            f"{plan.decoder} cannot learn from donors. Untick them, or choose another decoder."
        )
    refuse_excluded((row.session.subject_id for row in donors), "Untick them as a donor.")
    for donor in donors:
        subject = donor.session.subject
        if subject.study_id != rows[0].session.subject.study_id:
            raise InputError(f"The donor {subject} is in another study. Choose from one study.")
        own = any(row.session.subject_id == subject.pk for row in rows)
        if own and not is_earlier_day(donor, rows):
            raise InputError(
                f"{subject} is among those trained on, and nobody is their own donor, except "
                "from a day before every recording that is trained on. Untick them as a donor."
            )
        refuse_if_damaged(donor)
        if not donor.ready:
            raise InputError(f"The donor’s {donor.name} has not been read. Wait, or leave it out.")


def is_earlier_day(donor: Recording, rows: Sequence[Recording]) -> bool:
    """Whether the rows are all the donor's own, and all of later days."""
    then = donor.session
    return all(
        row.session.subject_id == then.subject_id and row.session.date > then.date for row in rows
    )


def inputs_of(rows: Iterable[Recording]) -> list[dict[str, Any]]:
    """All that a model's weights and score depend on, besides its plan."""
    return [
        {
            "recording": row.pk,
            "labels": row.labels,
            "unit": row.unit,
            "rate_hz": row.rate_hz,
            "event_column": row.event_column,
            "xdf_stream": row.xdf_stream,
            **row.reading,
            "review": row.review,
            "session": row.session_id,
            "kind": row.session.kind,
        }
        for row in sorted(rows, key=lambda row: row.pk)
    ]


def _default_name(rows: Sequence[Recording], plan: "Plan") -> str:
    codes = sorted({row.session.subject.code for row in rows})
    who = ", ".join(codes) if len(codes) <= 3 else f"{len(codes)} subjects"
    kinds = " and ".join(sorted({row.session.kind for row in rows}))
    return f"{who} {kinds}, {plan.decoder}"
