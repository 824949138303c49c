"""A model file on its way from a browser, in pieces, until a worker takes it."""

import contextlib
import hashlib
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from common.errors import InputError
from sessions.imports.uploads import ABANDONED_AFTER, DroppedFile, ResumableUpload
from sessions.jobs.models import Job
from sessions.jobs.queue import URGENT, queue_job
from sessions.storage import files
from sessions.storage.pieces import discard
from sessions.studies import audit
from sessions.studies.models import Study

FOLDER = "model-uploads"  # in the scratch folder
STORED_AS = "upload.model"
MOST_BYTES = 2 * 10**9


class ModelUpload(ResumableUpload[Job]):
    """It has no row. It is known by who sends which file to which study."""

    def __init__(self, study: Study, user: User, file: DroppedFile) -> None:
        if not 0 < file.size <= MOST_BYTES:
            raise InputError(
                f"{file.name} has {file.size:,} bytes, and a model has from 1 to {MOST_BYTES:,}. "
                "Choose the file that a model's Download button gave."
            )
        key = ascii((study.pk, user.pk, file.name, file.size, file.modified))
        path = files.scratch(FOLDER) / hashlib.sha256(key.encode()).hexdigest()
        super().__init__(study, [file.model_dump()], path)

    @classmethod
    def _announced(cls, into: Study, user: User, dropped: Sequence[DroppedFile]) -> list[Self]:
        for path in files.scratch(FOLDER).iterdir():
            with contextlib.suppress(OSError):  # another request may have just finished it
                if path.stat().st_mtime < time.time() - ABANDONED_AFTER.total_seconds():
                    path.unlink()
        return [cls(into, user, file) for file in dropped]

    def _remember(self) -> None:
        """Its addresses hold the file's description."""

    def _path_of(self, number: int) -> Path:
        return self.path

    def _finished(self) -> Job | None:
        jobs = self.row.jobs.filter(kind=Job.Kind.MODEL_IMPORT, arguments__upload=self.path.name)
        return None if self._received(0) else jobs.filter(state__in=Job.ACTIVE).first()

    def _deliver(self, user: User) -> Job:
        whole, name = self._whole(0), files.safe_name(self.files[0]["name"])
        with transaction.atomic():  # so no worker sees the job before its file
            job = queue_job(
                self.row,
                Job.Kind.MODEL_IMPORT,
                {"name": name, "upload": self.path.name},
                name=f"Check {name}",
                user=user,
                back_to=reverse("models", args=[self.row.pk]),
                priority=URGENT,
            )
            files.remove_folder(job.folder)
            files.store(f"{job.folder}/{STORED_AS}", whole, move=True)
            audit.record(user, "queued", job)
        discard(self.path)
        return job
