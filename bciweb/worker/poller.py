"""Working without being woken, as when the broker is away."""

import logging
import threading
from collections.abc import Sequence

from django.conf import settings
from django.db import connection

from bciweb.worker import running
from sessions.jobs import queue

LOOKS_UNWOKEN = 3

log = logging.getLogger(__name__)
_working = threading.Lock()


def work_if_idle(queue_name: str) -> bool:
    """Whether it ran a job. A worker has one at a time, whichever thread finds it."""
    if not _working.acquire(blocking=False):
        return False
    try:
        return running.work(queue_name) is not None
    finally:
        _working.release()


class Fallback:
    def __init__(self, queues: Sequence[str]) -> None:
        self.queues = queues
        self._idle_looks = 0

    def look(self) -> None:
        neglected = not _working.locked() and any(map(queue.next_for, self.queues))
        self._idle_looks = (self._idle_looks + 1) * neglected
        if self._idle_looks >= LOOKS_UNWOKEN:
            log.warning("No message woke this worker, so it takes the waiting jobs by itself")
            while any(work_if_idle(name) for name in self.queues):
                pass
            self._idle_looks = 0

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(settings.JOB_STALE_S / running.LOOKS_UNTIL_STALE):
            try:
                self.look()
            except Exception:
                log.exception("Waiting jobs could not be looked for, and will be again")
                connection.close()
