"""A worker's one polling thread, for all that no message tells it."""

import itertools
import logging
import socket
import threading
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection
from django.db.models.functions import Now

from bciweb.worker import running
from bciweb.worker.preemption import Preemption
from sessions.jobs import queue
from sessions.jobs.models import Job, Worker

URGENT_LOOK_S = 1.0
LOOKS_UNTIL_STALE = 10
FORGOTTEN_AFTER = timedelta(days=1)

log = logging.getLogger(__name__)


class Poller:
    def __init__(self, queues: Sequence[str]) -> None:
        self.queues = queues
        self._unchanged: dict[tuple[int, datetime | None], int] = {}

    def start(self, stop: threading.Event, *, urgent_only: bool = False) -> None:
        args = stop, urgent_only
        threading.Thread(target=self._poll, args=args, name="poller", daemon=True).start()

    def report_presence(self) -> None:
        execution, name = running.in_hand(), running.own_name()
        facts = {
            "host": socket.gethostname(),
            "queues": ",".join(self.queues),
            "job_id": execution and execution.job.pk,
            "seen_at": Now(),
        }
        if not Worker.objects.filter(name=name).update(**facts):
            Worker.objects.filter(seen_at__lt=Now() - FORGOTTEN_AFTER).delete()
            Worker.objects.create(name=name, **facts)

    def recover_stale(self) -> None:
        """Deal with running jobs whose heartbeat has stopped.

        It counts its own looks instead of comparing clocks, so that neither a laptop's sleep nor
        another machine's clock makes a healthy job look dead.
        """
        before, self._unchanged = self._unchanged, {}
        for job in Job.objects.filter(state=Job.State.RUNNING).defer("curves"):
            beat = (job.pk, job.heartbeat_at)
            self._unchanged[beat] = before.get(beat, -1) + 1
            if self._unchanged[beat] >= LOOKS_UNTIL_STALE:
                queue.recover(job)

    def take_waiting(self) -> threading.Thread | None:
        """Start on jobs that no message has brought, as when the broker is away."""
        if running.in_hand() or not any(map(queue.next_for, self.queues)):
            return None
        thread = threading.Thread(target=self._work, name="jobs", daemon=True)
        thread.start()
        return thread

    def _work(self) -> None:
        try:
            running.work_until_idle(self.queues)
        except Exception:
            log.exception("Waiting jobs could not be taken, and will be tried again")
        finally:
            connection.close()

    def _poll(self, stop: threading.Event, urgent_only: bool) -> None:
        look_s = settings.JOB_STALE_S / LOOKS_UNTIL_STALE
        ticks = max(1, round(look_s / URGENT_LOOK_S))  # in a look
        preemption = Preemption(self.queues)
        for tick in itertools.count():
            try:
                preemption.look()
                if not (urgent_only or tick % ticks):
                    self.report_presence()
                    self.recover_stale()
                    self.take_waiting()
            except Exception:
                log.exception("The jobs could not be looked at, and will be again")
                connection.close()
            if stop.wait(look_s / ticks):
                return


def do_urgent_jobs(queues: Sequence[str]) -> None:
    """The part of the process that preemption starts."""
    done = threading.Event()
    Poller(queues).start(done, urgent_only=True)
    running.work_until_idle(queues, urgent_only=True)
    done.set()
