"""What a worker does: run the most urgent job, and watch for other workers that have died."""

import logging
import os
import socket
import threading
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from pkgutil import resolve_name

from django.conf import settings
from django.db import connection
from django.db.models.functions import Now

from common.errors import InputError
from sessions.jobs import queue
from sessions.jobs.execution import Attempt, Interrupted
from sessions.lineage import donors
from sessions.storage import checking, outages
from sessions.storage.models import Worker
from sessions.training.models import Job

# By name, so that a worker loads only what its queue needs, and does so under a heartbeat.
RUNNERS = {
    "imports": "sessions.imports.importing:run",
    "training": "sessions.training.fitting:run",
    "cell": "sessions.comparisons.scoring:run",
    "chore": "sessions.training.chores:run",
}
LOOKS_UNTIL_STALE = 10
FORGOTTEN_AFTER = timedelta(days=1)

log = logging.getLogger(__name__)
_in_hand: list[Attempt] = []  # what this process is running, if anything


class _Outage(Exception):
    """A server was away, through no fault of the job's."""


def work(queue_name: str, *, urgent_only: bool = False) -> Job | None:
    """Run one job, if there is one, and return it."""
    if (job := queue.claim(queue_name, urgent_only=urgent_only)) is None:
        return None
    _in_hand.append(attempt := Attempt(job))
    try:
        outcome = _outcome(attempt)
        outages.await_database()
        queue.finish(job, *outcome)
    except _Outage:
        outages.await_database()
        queue.give_way(job)
        queue.finish(job, Job.State.CANCELLED)  # only if that was asked for meanwhile
        outages.await_store()
    finally:
        _in_hand.clear()
    if queue.next_for(queue_name):
        queue.wake(queue_name)
    return job


def in_hand() -> Attempt | None:
    return next(iter(_in_hand[:]), None)


def own_name() -> str:
    return f"{os.getpid()}@{socket.gethostname()}"


def hand_back() -> None:
    """For a worker that is told to stop: its job waits again, and has not used up its one rerun."""
    if attempt := in_hand():
        queue.give_way(attempt.job)
    Worker.objects.filter(name=own_name()).delete()


def _outcome(attempt: Attempt) -> tuple[Job.State, str]:
    job = attempt.job
    try:
        with attempt, checking.watching(), donors.cache_of(job.study_id):
            attempt.report(0, "Starting")
            runner = RUNNERS["chore" if job.chore else "cell" if job.scores_cell else job.queue]
            run: Callable[[Attempt], None] = resolve_name(runner)
            run(attempt)
    except Interrupted:
        return Job.State.CANCELLED, ""
    except Exception as fault:
        if outages.is_outage(fault):
            log.warning("Job %s will start afresh, as a server was away: %s", job.pk, fault)
            raise _Outage from fault
        if not isinstance(fault, InputError):
            log.exception("Job %s failed", job.pk)
        return Job.State.FAILED, _explained(fault)
    return Job.State.DONE, ""


def _explained(fault: Exception) -> str:
    if not isinstance(fault, InputError) and (trouble := outages.disk_trouble(fault)):
        return trouble
    match fault:
        case InputError():
            return str(fault)
        case MemoryError():
            cure = "Close other programs or use fewer recordings, then retry."
            return f"The worker ran out of memory. {cure}"
        case OSError():
            cure = "Check the data folder and its free space, then retry."
            return f"A file could not be used: {fault.strerror or fault}. {cure}"
    cure = "Retry it; the worker's log has the details."
    return f"The job hit a fault ({type(fault).__name__}: {fault}). {cure}"


class Watchdog:
    """Finds running jobs whose heartbeat has stopped, and waiting ones whose message was lost.

    It counts its own looks instead of comparing clocks, so that neither a laptop's sleep nor
    another machine's clock makes a healthy job look dead.
    """

    def __init__(self, queues: Sequence[str]) -> None:
        self.queues = queues
        self._unchanged: dict[tuple[int, datetime | None], int] = {}

    def look(self) -> None:
        before, self._unchanged = self._unchanged, {}
        for job in Job.objects.filter(state=Job.State.RUNNING).defer("curves"):
            beat = (job.pk, job.heartbeat_at)
            self._unchanged[beat] = before.get(beat, -1) + 1
            if self._unchanged[beat] >= LOOKS_UNTIL_STALE:
                queue.recover(job)
        for name in self.queues:
            if not _in_hand and queue.next_for(name):
                queue.wake(name)

    def report_presence(self) -> None:
        attempt = in_hand()
        facts = {
            "host": socket.gethostname(),
            "queues": ",".join(self.queues),
            "job_id": attempt and attempt.job.pk,
            "seen_at": Now(),
        }
        if not Worker.objects.filter(name=own_name()).update(**facts):
            Worker.objects.filter(seen_at__lt=Now() - FORGOTTEN_AFTER).delete()
            Worker.objects.create(name=own_name(), **facts)

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self.report_presence()
                self.look()
            except Exception:
                log.exception("The watchdog could not look at the jobs, and will try again")
                connection.close()
            stop.wait(settings.JOB_STALE_S / LOOKS_UNTIL_STALE)
