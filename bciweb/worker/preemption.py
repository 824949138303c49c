"""Letting an urgent job go first when every worker is busy, as a laptop's one worker often is.

The busy worker pauses its job and starts a second process for the urgent one. So the first job
loses nothing, and the two share no random state.
"""

import logging
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack

from bciweb.worker import running
from common import lifeline
from sessions.jobs import queue
from sessions.jobs.execution import Execution

COMMAND = [sys.executable, "-P", "-m", "bciweb", "worker", "--urgent", "--queues"]
REST_AFTER_FAULT_S = 30.0

log = logging.getLogger(__name__)


class Preemption:
    def __init__(self, queues: Sequence[str]) -> None:
        self.queues = queues
        self._seen: set[int] = set()
        self._process: subprocess.Popen[bytes] | None = None
        self._pause = ExitStack()
        self._rest_until_s = 0.0

    def look(self) -> None:
        if self._process:
            self._resume_if_over(self._process)
        elif time.monotonic() >= self._rest_until_s and (execution := self.must_give_way()):
            # Its input closes when this process ends, and it then hands its job back.
            self._process = self._pause.enter_context(
                subprocess.Popen(
                    [*COMMAND, ",".join(self.queues)],
                    stdin=subprocess.PIPE,
                    env=os.environ | {lifeline.VARIABLE: "1"},
                )
            )
            self._pause.enter_context(execution.paused())

    def must_give_way(self) -> Execution | None:
        """What is in hand, if an urgent job has found no idle worker since the last look."""
        before, self._seen = self._seen, set()
        if (execution := running.in_hand()) is None:
            return None
        # Nobody sits in a cap for an urgent job's score: its model can be used already.
        if queue.held(execution.job).filter(priority__gte=queue.URGENT, model=None).exists():
            return None
        waiting = (queue.next_for(name, urgent_only=True) for name in self.queues)
        self._seen = {job.pk for job in waiting if job}
        return execution if before & self._seen else None

    def _resume_if_over(self, process: subprocess.Popen[bytes]) -> None:
        if process.poll() is None:
            return
        self._process = None
        self._pause.close()
        if process.returncode:
            log.error("The process for an urgent job failed, with status %s", process.returncode)
            self._rest_until_s = time.monotonic() + REST_AFTER_FAULT_S
