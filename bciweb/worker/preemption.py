"""Letting an urgent job go first when every worker is busy, as a laptop's one worker often is.

The busy worker pauses its job and starts a second process for the urgent one. So the first job
loses nothing, and the two share no random state.
"""

import logging
import os
import subprocess
import threading
from collections.abc import Sequence

from django.conf import settings
from django.db import connection

from bciweb.worker import running
from sessions.jobs import queue
from sessions.jobs.execution import Attempt

LOOK_EVERY_S = 1.0
REST_AFTER_FAULT_S = 30.0

log = logging.getLogger(__name__)


class Usher:
    def __init__(self, queues: Sequence[str]) -> None:
        self.queues = queues
        self._seen: set[int] = set()

    def must_give_way(self) -> Attempt | None:
        """What is in hand, if an urgent job has found no idle worker since the last look."""
        before, self._seen = self._seen, set()
        if (attempt := running.in_hand()) is None:
            return None
        # Nobody sits in a cap for an urgent job's score: its model can be used already.
        if queue.held(attempt.job).filter(priority__gte=queue.URGENT, model=None).exists():
            return None
        waiting = (queue.next_for(name, urgent_only=True) for name in self.queues)
        self._seen = {job.pk for job in waiting if job}
        return attempt if before & self._seen else None

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(LOOK_EVERY_S):
            try:
                if attempt := self.must_give_way():
                    with attempt.paused():
                        self._run_stand_in()
            except subprocess.CalledProcessError:
                log.exception("The process for an urgent job failed")
                stop.wait(REST_AFTER_FAULT_S)
            except Exception:
                log.exception("Urgent jobs could not be looked for, and will be again")
                connection.close()

    def _run_stand_in(self) -> None:
        command = [*settings.WORKER_COMMAND, "--urgent", "--queues", ",".join(self.queues)]
        # Its input closes when this process ends, and it then hands its job back.
        environment = os.environ | settings.WORKER_ENVIRONMENT
        with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as stand_in:
            if stand_in.wait():
                raise subprocess.CalledProcessError(stand_in.returncode, command)


def do_urgent_jobs(queues: Sequence[str]) -> None:
    """The stand-in's part."""
    done = threading.Event()
    threading.Thread(target=Usher(queues).run, args=[done], daemon=True).start()
    while any(running.work(name, urgent_only=True) for name in queues):
        pass
    done.set()
