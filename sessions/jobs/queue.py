"""Every change of a job's state. Each is a conditional update, so that two never both succeed."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.utils import timezone

from common.errors import InputError
from sessions.jobs import routing
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.studies import audit
from sessions.studies.models import Study

job_waiting = Signal()  # `bciweb.worker` passes it on as a Celery message

URGENT, UNASKED, BACKGROUND = 10, -5, -10
LOST_A_RECORDING = "One of its recordings has been deleted. Start anew with those that are left."

_AFRESH = {
    "state": Job.State.QUEUED,
    "cancel_requested": False,
    "started_at": None,
    "finished_at": None,
    "fraction": 0,
    "stage": "",
    "curves": [],
    "error": "",
}


def wake(queue: str) -> None:
    """Tell a worker to look. A lost message does no harm: idle workers also look by themselves."""

    def send() -> None:
        also = [routing.GPU] if queue == Job.Queue.TRAINING and routing.gpu_is_served() else []
        for name in (str(queue), *also):
            job_waiting.send(Job, queue=name)

    transaction.on_commit(send, robust=True)


@transaction.atomic
def queue_job(
    study: Study,
    kind: Job.Kind,
    arguments: Mapping[str, Any],
    *,
    name: str,
    user: User | None,
    back_to: str = "",
    simulated: bool = False,
    priority: int = 0,
    queue: str = Job.Queue.IMPORTS,
) -> Job:
    """Queue a job that its `arguments` describe, unless the same one is waiting already."""
    waiting = study.jobs.filter(kind=kind, state=Job.State.QUEUED)
    if same := next((job for job in waiting if job.arguments == arguments), None):
        return same
    wake(queue)
    return study.jobs.create(
        name=name[:200],
        kind=kind,
        queue=queue,
        arguments=dict(arguments),
        back_to=back_to,
        simulated=simulated,
        priority=priority,
        created_by=user,
    )


@transaction.atomic
def queue_import(recording: Recording, user: User | None) -> Job:
    # A worker that is still on an earlier import finds its row gone, and stores nothing.
    recording.imports.all().delete()
    recording.status, recording.error, recording.question = Recording.Status.IMPORTING, "", {}
    recording.save(update_fields=["status", "error", "question"])
    wake(Job.Queue.IMPORTS)
    return Job.objects.create(
        study=recording.study,
        name=f"Import {recording.name}"[:200],
        kind=Job.Kind.IMPORT,
        queue=Job.Queue.IMPORTS,
        recording=recording,
        simulated=recording.simulated,
        created_by=user,
    )


def claimable(queue: str | None = None) -> QuerySet[Job]:
    """The jobs that could start now, most urgent first."""
    return (
        Job.objects.filter(state=Job.State.QUEUED, **({"queue": queue} if queue else {}))
        .exclude(recordings__status=Recording.Status.IMPORTING)
        .order_by("-priority", "pk")
    )


def next_for(queue: str, *, urgent_only: bool = False) -> Job | None:
    """The job that a worker of this queue would claim."""
    if queue == Job.Queue.IMPORTS:
        # A calibration cannot start before its recording has been read.
        awaited = Q(recording__trainings__state=Job.State.QUEUED)
        awaited &= Q(recording__trainings__priority__gte=URGENT)
        for job in claimable(queue).filter(awaited, priority__lt=URGENT):
            Job.objects.filter(pk=job.pk).update(priority=URGENT)
    waiting = claimable().filter(priority__gte=URGENT) if urgent_only else claimable()
    return routing.first_for(queue, waiting)


def n_ahead_of(job: Job) -> int:
    """How many jobs of its queue, in any study, are running or will start before this one."""
    sooner = Q(priority__gt=job.priority) | Q(priority=job.priority, pk__lt=job.pk)
    running = Job.objects.filter(queue=job.queue, state=Job.State.RUNNING).exclude(pk=job.pk)
    return running.count() + claimable(job.queue).filter(sooner).count()


def claim(queue: str, *, urgent_only: bool = False) -> Job | None:
    while job := next_for(queue, urgent_only=urgent_only):
        now = timezone.now()
        unclaimed = Job.objects.filter(pk=job.pk, state=Job.State.QUEUED, attempt=job.attempt)
        job.state, job.attempt = Job.State.RUNNING, job.attempt + 1
        job.started_at = job.heartbeat_at = now
        if unclaimed.update(state=job.state, attempt=job.attempt, started_at=now, heartbeat_at=now):
            return job
    return None


def held(job: Job) -> QuerySet[Job]:
    """The job's row, if this execution is still the one that is running."""
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempt=job.attempt)


def finish(job: Job, state: Job.State, error: str = "") -> None:
    _end(job, held(job), state, error)


@transaction.atomic
def cancel(job: Job, *, by: User | None = None) -> None:
    """A waiting job ends at once; a running one when its worker next reads the flag."""
    row = Job.objects.filter(pk=job.pk)
    if by and row.filter(state__in=Job.ACTIVE).exists():
        audit.record(by, "cancelled", job)
    _end(job, row.filter(state=Job.State.QUEUED), Job.State.CANCELLED)
    row.filter(state=Job.State.RUNNING).update(cancel_requested=True)


def users_of(recordings: QuerySet[Recording]) -> QuerySet[Job]:
    """The waiting and running jobs that need any of these, other than their own imports."""
    active = Job.objects.filter(state__in=Job.ACTIVE)
    others = active.filter(arguments__has_key="recording").values_list("pk", "arguments")
    about = {pk: arguments["recording"] for pk, arguments in others}
    found = set(recordings.filter(pk__in=about.values()).values_list("pk", flat=True))
    needing = Q(pk__in=[pk for pk, recording in about.items() if recording in found])
    for links in (Job.recordings.through, Job.donors.through):
        needing |= Q(pk__in=links.objects.filter(recording__in=recordings).values("job"))
    return active.filter(needing)


def cancel_users_of(recordings: QuerySet[Recording]) -> None:
    """Before these are deleted. A worker finds its claim gone, so it records no other cause."""
    users_of(recordings).update(
        state=Job.State.CANCELLED, error=LOST_A_RECORDING, finished_at=timezone.now()
    )


@transaction.atomic
def retry(job: Job, *, by: User | None = None) -> None:
    if job.lost_a_recording:
        raise InputError(LOST_A_RECORDING)
    ended = Job.objects.filter(pk=job.pk, state__in=[Job.State.FAILED, Job.State.CANCELLED])
    if not ended.update(**_AFRESH, requeued=False):
        raise InputError("Only a job that failed or was cancelled can be retried.")
    audit.record_if_asked(by, "retried", job)
    Recording.objects.filter(imports=job).update(status=Recording.Status.IMPORTING, error="")
    wake(job.queue)


def give_way(job: Job) -> None:
    """Put a running job back in the queue, to start afresh later."""
    held(job).filter(cancel_requested=False).update(**_AFRESH)


@transaction.atomic
def recover(job: Job) -> None:
    """Deal with a job whose worker has died, unless its heart has beaten since it was read."""
    stale = held(job).filter(heartbeat_at=job.heartbeat_at)
    # A worker that froze while it stored its results has the row locked.
    if not stale.select_for_update(skip_locked=True).exists():
        return
    _end(job, stale.filter(cancel_requested=True), Job.State.CANCELLED)
    _end(
        job,
        stale.filter(requeued=True),
        Job.State.FAILED,
        "The worker stopped twice during this job, perhaps for lack of memory. "
        "Close other programs or use fewer recordings, then retry.",
    )
    if stale.update(**_AFRESH, requeued=True):
        wake(job.queue)


@transaction.atomic
def _end(job: Job, row: QuerySet[Job], state: Job.State, error: str = "") -> None:
    complete = {"fraction": 1} if state == Job.State.DONE else {}
    ended = row.update(state=state, error=error, finished_at=timezone.now(), **complete)
    if ended and job.recording_id:
        Recording.objects.filter(pk=job.recording_id, status=Recording.Status.IMPORTING).update(
            status=Recording.Status.REFUSED,
            error=error or "The import was cancelled. Read the file again to use it.",
        )
        if claimable(Job.Queue.TRAINING).exists():
            wake(Job.Queue.TRAINING)
