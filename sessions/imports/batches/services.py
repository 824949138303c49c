"""What the web process does with a batch. The workers' part is in work.py."""

import uuid
from collections.abc import Sequence

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from sessions.imports.batches.proposal import Proposal
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.jobs.queue import queue_job
from sessions.recordings.models import Batch
from sessions.studies import audit
from sessions.studies.models import Study


def job_of(batch: Batch) -> Job | None:
    """The latest."""
    jobs = batch.study.jobs.filter(kind__in=Job.OF_A_BATCH)
    return jobs.filter(arguments__batch=batch.pk).first()


def page_after(user: User, pk: int) -> str | None:
    """For a member who comes back to a batch that has been imported or discarded."""
    if Batch.objects.filter(pk=pk).exists():
        return None
    jobs = Job.objects.filter(kind__in=Job.OF_A_BATCH, study__memberships__user=user)
    job = jobs.filter(arguments__batch=pk).first() if pk < 2**53 else None
    return _page_of(job.kind, job.study_id) if job else None


def queue_survey(batch: Batch) -> None:
    _queue(batch, Job.Kind.BATCH_SURVEY, f"Look through {batch}")


@transaction.atomic
def queue_download(study: Study, user: User, subjects: Sequence[int], runs: Sequence[int]) -> Batch:
    """A batch of EEGMMIDB's files."""
    who = f"subject {subjects[0]}" if len(subjects) == 1 else f"{len(subjects)} subjects"
    batch = study.batches.create(user=user, name=f"EEGMMIDB, {who}", folder_name=uuid.uuid4().hex)
    _queue(
        batch,
        Job.Kind.BATCH_DOWNLOAD,
        f"Download {batch}",
        subjects=list(subjects),
        runs=list(runs),
    )
    audit.record(user, "began to download", batch)
    return batch


@transaction.atomic
def revise(batch: Batch, proposal: Proposal, revision: int, *, by: User) -> None:
    """Keep the user's corrections, which were made to that revision."""
    job = job_of(batch)
    rows = Batch.objects.filter(pk=batch.pk, revision=revision)
    changes = {"proposal": proposal.model_dump(), "revision": revision + 1}
    if (job and job.active) or not rows.update(**changes, started_at=timezone.now()):
        raise InputError("This import was changed in another window. Check it again.")
    batch.refresh_from_db()
    audit.record(by, "arranged or confirmed", batch)


def confirm(batch: Batch, user: User) -> None:
    if not (included := Proposal.load(batch.proposal).included):
        raise InputError("No recording is ticked. Tick at least one, or discard the import.")
    simulated = {one.code.casefold() for one in batch.study.subjects.filter(simulated=True)}
    for entry in included:
        if not entry.simulated and entry.place.subject.casefold() in simulated:
            raise InputError(
                f"{entry.place.subject} is a simulated subject of this study, but {entry.name} "
                "does not say that it is simulated, so it may be a person's EEG. Give it another "
                "subject code, or change the simulated subject's."
            )
    _queue(batch, Job.Kind.BATCH_IMPORT, f"Add the recordings of {batch}", user)


@transaction.atomic
def discard(batch: Batch, *, by: User) -> None:
    if job := job_of(batch):
        queue.cancel(job)
    audit.record(by, "discarded", batch)
    batch.delete()


def _queue(
    batch: Batch, kind: Job.Kind, name: str, user: User | None = None, **arguments: object
) -> None:
    queue_job(
        batch.study,
        kind,
        {"batch": batch.pk, **arguments},
        name=name,
        user=user or batch.user,
        # A job outlives its batch, and this page stays.
        back_to=_page_of(kind, batch.study_id),
    )


def _page_of(kind: str, study: int) -> str:
    return reverse("recordings" if kind == Job.Kind.BATCH_IMPORT else "importing", args=[study])
