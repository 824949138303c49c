"""Erasing a subject who has withdrawn."""

from functools import partial
from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from common.errors import InputError
from decoding.transfer import donor_cache
from sessions.comparisons.models import Comparison, remove_spare_jobs
from sessions.erasure import compacting
from sessions.erasure.survey import Survey
from sessions.jobs.models import Job
from sessions.jobs.queue import queue_job
from sessions.lineage import donors
from sessions.participants.models import Withdrawal
from sessions.runs.models import Run
from sessions.storage.pieces import discard
from sessions.studies import audit
from sessions.studies.models import AuditEntry, Study, Subject

VERSION = 1  # of the receipt


@transaction.atomic
def withdraw(subject: Subject, *, by: User | None, delete_models: bool | None = None) -> Withdrawal:
    """Files go once this has committed. The receipt names every model that learnt from them.

    Those of this subject alone go too. `delete_models` says to delete all of them, or none.
    """
    # Locked, so that no session, recording or run of theirs can be added meanwhile.
    if not Subject.objects.select_for_update().filter(pk=subject.pk).first():
        raise InputError(f"{subject} has been withdrawn or deleted already.")
    list(subject.sessions.select_for_update())
    found, study = Survey(subject), subject.study
    if blockers := found.blockers:
        raise InputError(
            f"“{blockers[0]}” has data of {subject} and is not over. End or discard it first."
        )
    compacting.overwrite_deleted_rows()
    erased = found.counts()
    _clear_log(found)
    found.trainings.delete()  # before the models are listed: a running one may be storing its own
    doomed = {None: found.own_models, True: found.models, False: []}[delete_models]
    models = study.models.filter(pk__in=[one["id"] for one in doomed])
    if run := study.runs.filter(model__in=models, state__in=Run.OPEN).first():
        raise InputError(f"“{run}” is using a model that would be deleted. End it first.")
    receipt = {
        "version": VERSION,
        "erased": erased,
        "models": [one | {"deleted": one in doomed} for one in found.models],
        "beyond_reach": found.beyond_reach(),
    }
    comparisons = _remove_cells(found, by)
    found.outputs.delete()
    _forget_imports(study)
    for key in found.runs.values_list("key", flat=True):
        transaction.on_commit(partial(discard, Path(settings.SCRATCH_DIR, "runs", key)))
    found.runs.delete()
    models.delete()
    row = study.withdrawals.create(code=subject.code, receipt=receipt, made_by=by)
    row.kept_models.set([one["id"] for one in found.models if one not in doomed])
    row.comparisons.set(comparisons)
    subject.origins.update(withdrawal=row)
    audit.record(by, "erased the data of", subject)
    Subject.objects.filter(pk=subject.pk).delete()
    transaction.on_commit(partial(_clear_leftovers, row), robust=True)
    return row


@transaction.atomic
def accept_again(row: Withdrawal, *, by: User | None) -> None:
    """The person has consented again, so their recordings may be imported."""
    row.origins.update(withdrawal=None)
    row.receipt["accepted_again"] = timezone.localdate().isoformat()
    row.save(update_fields=["receipt"])
    audit.record(by, "accepted recordings again after", row)


def _clear_log(found: Survey) -> None:
    """It keeps who did what and when, but no file's name and no reason for an exclusion."""
    audit.forget(found.subject)
    entries = AuditEntry.objects.filter(study=found.study)
    theirs = entries.filter(subject_number=found.subject.pk)
    theirs.update(detail="")
    # Also from before a recording was moved to them, even if it has been deleted since.
    named = list(theirs.filter(noun="recording").values_list("number", flat=True))
    about = (
        Q(noun="recording", number__in=[*named, *found.recordings.values_list("pk", flat=True)])
        | Q(noun="job", number__in=found.outputs.values("pk"))
        | Q(noun="run", number__in=found.runs.values("pk"))
    )
    entries.filter(about).update(name="", detail="")


def _forget_imports(study: Study) -> None:
    """The job of an import that is over still has the name of the last file that it read."""
    jobs = study.jobs.filter(kind__in=Job.OF_A_BATCH)
    pending = list(study.batches.values_list("pk", flat=True))
    jobs.exclude(state__in=Job.ACTIVE).exclude(arguments__batch__in=pending or [0]).delete()


def _remove_cells(found: Survey, by: User | None) -> list[Comparison]:
    """Returns the comparisons that go on without them. A worker renews their tests."""
    study = found.study
    touched = study.comparisons.filter(
        pk__in=list(found.cells.values_list("comparison", flat=True))
    )
    touched.update(tests={})
    found.cells.delete()
    remove_spare_jobs(study.pk)
    touched.filter(cells=None).delete()
    for one in touched:
        arguments, page = {"comparison": one.pk}, one.get_absolute_url()
        name = f"Renew the tests of {one}"
        queue_job(
            study,
            Job.Kind.RETEST,
            arguments,
            name=name,
            user=by,
            back_to=page,
            simulated=one.simulated,
        )
    return list(touched)


def _clear_leftovers(row: Withdrawal) -> None:
    """What cannot be cleared now joins the receipt."""
    donors.drop_stale()
    places = []
    # The command line's cache, which workers used too in bciweb 0.1.0.
    if not donor_cache.clear():
        places.append(f"What was cached from donors in {donor_cache.folder()}. Delete that folder.")
    if not compacting.compact_soon():
        places.append(
            "Unused space in the database's file may hold stray copies of their rows, but no EEG. "
            "bciweb rewrites the file once nobody has worked for ten minutes."
        )
    if places:
        row.receipt["beyond_reach"] += places
        row.save(update_fields=["receipt"])
