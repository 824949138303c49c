"""A batch's upload. Each file goes from its pieces into storage as soon as it is whole."""

import uuid
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Self

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.utils import timezone

from common.errors import InputError
from sessions.imports.batches import services
from sessions.imports.batches.paths import kept_paths
from sessions.imports.uploads import ABANDONED_AFTER, DroppedFile, ResumableUpload, check_sizes
from sessions.recordings.models import Batch
from sessions.storage import files
from sessions.storage.pieces import discard
from sessions.studies import audit
from sessions.studies.models import Study


class StudyUpload(ResumableUpload[Batch]):
    """Files for many subjects and sessions, which a worker then looks through."""

    def __init__(self, row: Batch) -> None:
        super().__init__(row, row.files, row.pieces)

    @classmethod
    def _announced(cls, into: Study, user: User, dropped: Sequence[DroppedFile]) -> list[Self]:
        kept = kept_paths(file.name for file in dropped)
        wanted = sorted((file for file in dropped if file.name in kept), key=lambda file: file.name)
        if not wanted:
            raise InputError(
                "There are no files in that, or only hidden ones. Drop the recordings."
            )
        check_sizes(wanted)
        described = [file.model_dump() | {"path": kept[file.name]} for file in wanted]
        Batch.objects.filter(started_at__lt=timezone.now() - ABANDONED_AFTER).delete()
        earlier = (one for one in into.batches.filter(user=user) if one.files == described)
        name, folder = _name(list(kept.values())), uuid.uuid4().hex
        fresh = Batch(study=into, user=user, name=name, files=described, folder_name=folder)
        return [cls(next(earlier, fresh))]

    def _path_of(self, number: int) -> Path:
        return self.path / str(number)

    def _received(self, number: int) -> int:
        is_stored = default_storage.exists(self._stored_as(number))
        return int(self.files[number]["size"]) if is_stored else super()._received(number)

    def _append(self, number: int, offset: int, data: bytes) -> int:
        if default_storage.exists(self._stored_as(number)):
            return self._received(number)
        received = super()._append(number, offset, data)
        if received == self.files[number]["size"]:
            files.store(self._stored_as(number), self._whole(number), move=True)
            discard(self._path_of(number))
        return received

    def _deliver(self, user: User) -> Batch:
        for number in range(len(self.files)):
            self._append(number, 0, b"")  # an empty file has had no piece
        job = services.job_of(self.row)
        if not (job and job.active) and Batch.objects.filter(pk=self.row.pk, revision=0).exists():
            services.queue_survey(self.row)
            audit.record(user, "uploaded", self.row)
        return self.row

    def _stored_as(self, number: int) -> str:
        return f"{self.row.folder}/{self.files[number]['path']}"


def _name(paths: list[str]) -> str:
    first, *others = sorted({PurePosixPath(path).parts[0] for path in paths})
    return f"{first[:150]} and {len(others):,} more" if others else first
