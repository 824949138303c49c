"""A model file on its way from a browser, in pieces, until a worker takes it."""

import contextlib
import hashlib
import time
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from common.errors import InputError
from sessions.imports.uploads import ABANDONED_AFTER, DroppedFile
from sessions.jobs.models import Job
from sessions.jobs.queue import URGENT, queue_job
from sessions.storage import files
from sessions.storage.pieces import alone, append_piece, discard, gather_whole, received
from sessions.studies.models import Study

STORED_AS = "upload.model"
MOST_BYTES = 2 * 10**9


class ModelUpload:
    """Known by who sends which file where, so that the same file resumes its upload."""

    def __init__(self, study: Study, user: User, file: DroppedFile) -> None:
        if not 0 < file.size <= MOST_BYTES:
            raise InputError(
                f"{file.name} has {file.size:,} bytes, and a model has from 1 to {MOST_BYTES:,}. "
                "Choose the file that a model's Download button gave."
            )
        self.study, self.user, self.file = study, user, file
        key = ascii((study.pk, user.pk, file.name, file.size, file.modified))
        self.path = _folder() / hashlib.sha256(key.encode()).hexdigest()

    @property
    def received(self) -> int:
        return received(self.path)

    def add_piece(self, offset: int, data: bytes) -> int:
        if offset + len(data) > self.file.size:
            raise InputError("More arrived than the file held at first. Drop it again.")
        with alone(self.path):
            return append_piece(self.path, offset, data)

    def finish(self) -> Job:
        with alone(self.path):
            if (arrived := self.received) == self.file.size:
                return self._queue_check()
        # Another request may have finished it.
        jobs = self.study.jobs.filter(kind=Job.Kind.MODEL_IMPORT, arguments__upload=self.path.name)
        if not arrived and (job := jobs.filter(state__in=Job.ACTIVE).first()):
            return job
        raise InputError(f"Part of {self.file.name} is missing. Drop it again for the rest.")

    def _queue_check(self) -> Job:
        gather_whole(self.path, self.file.size)
        with transaction.atomic():  # so no worker sees the job before its file
            job = queue_job(
                self.study,
                Job.Kind.MODEL_IMPORT,
                {"name": files.safe_name(self.file.name), "upload": self.path.name},
                name=f"Check {files.safe_name(self.file.name)}",
                user=self.user,
                back_to=reverse("models", args=[self.study.pk]),
                priority=URGENT,
            )
            files.remove_folder(job.folder)
            files.store(f"{job.folder}/{STORED_AS}", self.path, move=True)
        discard(self.path)
        return job


def remove_abandoned() -> None:
    for path in _folder().iterdir():
        with contextlib.suppress(OSError):  # another request may have just finished it
            if path.stat().st_mtime < time.time() - ABANDONED_AFTER.total_seconds():
                path.unlink()


def _folder() -> Path:
    return files.scratch("model-uploads")
