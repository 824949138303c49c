"""Running the most urgent job, and recording how it ended."""

import logging
import os
import socket
import threading
from collections.abc import Sequence

from bciweb.worker.kinds import RUNNERS
from common import temporary
from common.errors import InputError
from sessions.jobs import queue
from sessions.jobs.execution import Execution, Interrupted
from sessions.jobs.models import Job, Worker
from sessions.lineage import donors
from sessions.storage import checking, outages

log = logging.getLogger(__name__)
_working = threading.Lock()
_in_hand: list[Execution] = []  # what this process is running, if anything


class _Outage(Exception):
    """A server was away, through no fault of the job's."""


def work(queue_name: str, *, urgent_only: bool = False) -> Job | None:
    """Run one job, if there is one, and return it."""
    if (job := queue.claim(queue_name, urgent_only=urgent_only)) is None:
        return None
    _in_hand.append(execution := Execution(job))
    try:
        outcome = _outcome(execution)
        outages.await_database()
        queue.finish(job, *outcome)
    except _Outage:
        outages.await_database()
        queue.give_way(job)
        queue.finish(job, Job.State.CANCELLED)  # only if that was asked for meanwhile
        outages.await_store()
    finally:
        _in_hand.clear()
        temporary.drop_unused()  # their subject may withdraw next
    return job


def work_until_idle(queues: Sequence[str], *, urgent_only: bool = False) -> None:
    """Serve the queues in turn. A worker has one job at a time, whichever thread finds it."""
    if _working.acquire(blocking=False):
        try:
            while [name for name in queues if work(name, urgent_only=urgent_only)]:
                pass
        finally:
            _working.release()


def in_hand() -> Execution | None:
    return next(iter(_in_hand[:]), None)


def own_name() -> str:
    return f"{os.getpid()}@{socket.gethostname()}"


def hand_back() -> None:
    """For a worker that is told to stop: its job waits again, and has not used up its one rerun."""
    if execution := in_hand():
        queue.give_way(execution.job)
    Worker.objects.filter(name=own_name()).delete()


def _outcome(execution: Execution) -> tuple[Job.State, str]:
    job = execution.job
    try:
        with execution, checking.watching(), donors.cache_of(job.study_id):
            execution.report(0, "Starting")
            _run(execution)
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


def _run(execution: Execution) -> None:
    job = execution.job
    if job.kind not in RUNNERS:
        raise InputError(
            f"This worker does not know jobs of the kind {job.kind!r}. Run the same version of "
            "bciweb everywhere."
        )
    if (result := RUNNERS[job.kind](execution, **job.arguments)) is not None:
        with execution.storing():
            queue.held(job).update(result=result)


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
