"""Deleting a row with all that is under it, without keeping other people waiting."""

import time
from typing import Any

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import Model, QuerySet

from sessions.accounts.sockets import access_changed
from sessions.comparisons.models import Cell
from sessions.erasure.survey import Survey
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.lineage import donors
from sessions.lineage.models import Deletion
from sessions.recordings.models import Recording
from sessions.studies import audit
from sessions.studies.models import Session, Study, Subject
from sessions.training.models import TrainedModel

ROWS_AT_ONCE = 200
_WAYS_FROM_A_RECORDING: dict[type[Model], str] = {
    Recording: "pk",
    Session: "session",
    Subject: "session__subject",
}


def delete(row: Model, *, by: User | None = None) -> None:
    """A study goes in many short transactions, so call this outside any."""
    if not isinstance(row, Study):
        with transaction.atomic():
            audit.record_if_asked(by, "deleted", row)
            if way := _WAYS_FROM_A_RECORDING.get(type(row)):
                queue.cancel_users_of(Recording.objects.filter(**{way: row.pk}))
            if isinstance(row, Subject):
                own_models(row).delete()
            row.delete()
        return
    with transaction.atomic():
        # From here on nobody sees it, and `finish` ends the work if this process dies.
        Deletion.objects.get_or_create(study=row)
        if by:
            entry = audit.draft(by, "deleted", row)
            entry.study_id = None  # its own log goes with it
            entry.save()
        for user in row.memberships.values_list("user", flat=True):
            access_changed(user)
        row.memberships.all().delete()
        row.invitations.all().delete()
        row.jobs.filter(state=Job.State.QUEUED).update(state=Job.State.CANCELLED)
        row.jobs.filter(state=Job.State.RUNNING).update(cancel_requested=True)
    _empty(row)


def own_models(subject: Subject) -> QuerySet[TrainedModel]:
    """They go with their subject, since a model may hold pieces of the EEG."""
    return TrainedModel.objects.filter(pk__in=[one["id"] for one in Survey(subject).own_models])


def finish() -> None:
    for deletion in Deletion.objects.select_related("study"):
        _empty(deletion.study)


def _empty(study: Study) -> None:
    """Each kind of row before those that it refers to, so that no step cascades far."""
    _in_turns(Cell.objects.filter(comparison__study=study))
    _in_turns(study.jobs.all(), "kind")
    _in_turns(study.runs.all(), "study", "key")
    _in_turns(study.models.all(), "study", "file")
    _in_turns(study.origins.all())
    _in_turns(Recording.objects.filter(session__subject__study=study), "folder")
    _in_turns(study.subjects.all())
    _in_turns(study.audit_entries.all())
    _in_turns(Study.objects.filter(pk=study.pk))
    donors.drop_stale()


def _in_turns(rows: QuerySet[Any], *needed: str) -> None:
    """Only the fields `needed` to remove the rows' files are read."""
    keys = list(rows.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(keys), ROWS_AT_ONCE):
        some = rows.model._base_manager.filter(pk__in=keys[start : start + ROWS_AT_ONCE])
        with transaction.atomic():
            locked_s = time.monotonic()
            some.only("pk", *needed).delete()
            freed_s = time.monotonic()
        if connection.vendor == "sqlite":
            # Its writers poll for the one lock and do not queue, so it must be free half the time.
            time.sleep(max(0, (freed_s - locked_s) - (time.monotonic() - freed_s)))
