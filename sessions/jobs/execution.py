"""One worker's execution of one job: its heartbeat, its progress, and its right to write."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, Self

from django.db import Error, connection, transaction
from django.utils import timezone

from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.storage import checking
from sessions.storage.outages import await_database

BEAT_S = 0.5
PAUSED = "Paused for a job that someone is waiting for"

log = logging.getLogger(__name__)


class Interrupted(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Execution:
    """The work only touches memory; a thread tells the database, however long a step takes."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._lock = threading.Lock()
        self._progress: dict[str, Any] = {}  # the fields that have changed since the last beat
        self._curves: list[dict[str, Any]] = []
        self._interrupted = job.cancel_requested
        self._over = threading.Event()
        self._may_go_on = threading.Event()
        self._may_go_on.set()
        self._heart = threading.Thread(target=self._keep_beating, name="heartbeat", daemon=True)

    def __enter__(self) -> Self:
        self._heart.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._heart.join()
        self._beat()

    def report(self, fraction: float, stage: str) -> None:
        # Not in a transaction, whose locks the other job may need.
        if not (self._may_go_on.is_set() or connection.in_atomic_block):
            with self._lock:
                self._progress["stage"] = PAUSED
            while not (self._may_go_on.wait(BEAT_S) or self._interrupted):
                pass
        if self._interrupted:
            raise Interrupted
        with self._lock:
            self._progress.update(fraction=min(1, max(0, fraction)), stage=stage[:200])

    @contextmanager
    def paused(self) -> Iterator[None]:
        """From another thread: the work waits at its next report, and loses nothing."""
        self._may_go_on.clear()
        try:
            yield
        finally:
            self._may_go_on.set()

    def add_losses(self, fit: str, epoch: int, train: float | None, valid: float | None) -> None:
        with self._lock:
            last = self._curves[-1] if self._curves else None
            if last is None or last["name"] != fit or epoch < last["epochs"][-1]:
                last = {"name": fit, "epochs": [], "train": [], "valid": []}
                self._curves.append(last)
            again = last["epochs"][-1:] == [epoch]
            for key, value in (
                ("epochs", epoch),
                ("train", _finite(train)),
                ("valid", _finite(valid)),
            ):
                if not again:
                    last[key].append(value)
                elif value is not None:
                    last[key][-1] = value
            self._progress["curves"] = self._curves

    @property
    def curves(self) -> list[dict[str, Any]]:
        with self._lock:
            return deepcopy(self._curves)

    @contextmanager
    def storing(self) -> Iterator[None]:
        """A transaction for results, which opens only while the job is still ours and wanted."""
        await_database()  # an hour's work outlasts a restart of the database
        checking.check_unchanged()
        with transaction.atomic():
            wanted = queue.held(self.job).filter(cancel_requested=False)
            if not wanted.update(heartbeat_at=timezone.now()):
                raise Interrupted
            yield

    def _keep_beating(self) -> None:
        while not self._over.wait(BEAT_S):
            self._beat()
        connection.close()

    def _beat(self) -> None:
        with self._lock:
            progress, self._progress = deepcopy(self._progress), {}
        row = queue.held(self.job)
        try:
            row.update(heartbeat_at=timezone.now(), **progress)
            if not row.filter(cancel_requested=False).exists():
                self._interrupted = True
        except Error:
            log.exception("Job %s missed a heartbeat", self.job.pk)
            connection.close()
            with self._lock:
                self._progress = progress | self._progress


def _finite(loss: float | None) -> float | None:
    """JSON has no NaN, and a diverging network makes them."""
    return float(loss) if loss is not None and math.isfinite(loss) else None
