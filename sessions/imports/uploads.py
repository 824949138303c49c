"""One resumable upload: announce the files, send each in pieces, and finish.

Its purpose is a subclass, which says what the files become: `RecordingUpload` here,
`StudyUpload` in batches/arriving.py and `ModelUpload` in exports/model_uploads.py.
"""

import shutil
import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from pydantic import Field

from common.errors import InputError
from common.settings import Settings
from sessions.imports.adding import add_recording
from sessions.lineage.digests import Withdrawn
from sessions.recordings.models import Recording, Upload
from sessions.storage import pieces
from sessions.storage.files import safe_name, scratch
from sessions.studies import audit
from sessions.studies.models import Session

MOST_FILES = 500
SPARE_BYTES = 200 * 2**20  # left for the database, and for a recording that is under way
ABANDONED_AFTER = timedelta(days=7)

Result = TypeVar("Result")


class DroppedFile(Settings):
    name: str = Field(min_length=1, max_length=1000)
    size: int = Field(ge=0, le=2**50)
    modified: int = 0


class ResumableUpload(ABC, Generic[Result]):
    def __init__(self, row: Any, files: Sequence[dict[str, Any]], path: Path) -> None:
        """Its routes name `row`. `path` is the file or the folder in which its pieces gather."""
        self.row, self.files, self.path = row, files, path

    @classmethod
    def start(cls, into: Any, user: User, dropped: Sequence[DroppedFile]) -> list[Self]:
        """The uploads that these files make. The same files resume earlier ones."""
        uploads = cls._announced(into, user, dropped)
        announced = sum(file["size"] for one in uploads for file in one.files)
        check_room(announced - sum(sum(one.progress()) for one in uploads))
        with transaction.atomic():
            for one in uploads:
                one._remember()
        return uploads

    def progress(self) -> list[int]:
        """How many bytes of each file have arrived."""
        return [self._received(number) for number in range(len(self.files))]

    def add_piece(self, number: int, offset: int, data: bytes) -> int:
        """Returns the offset from which the sender should go on."""
        if number >= len(self.files) or offset + len(data) > self.files[number]["size"]:
            raise InputError(
                "More arrived than was announced; the file may have changed. Drop it again."
            )
        with self._alone():
            return self._append(number, offset, data)

    def finish(self, user: User) -> Result:
        with self._alone():
            if earlier := self._finished():
                return earlier
            for file, arrived in zip(self.files, self.progress(), strict=True):
                if arrived != file["size"]:
                    raise InputError(
                        f"Only {arrived:,} of the {file['size']:,} bytes of {file['name']} have "
                        "arrived, so part of it is missing. Drop it again to send the rest."
                    )
            return self._deliver(user)

    @classmethod
    @abstractmethod
    def _announced(cls, into: Any, user: User, dropped: Sequence[DroppedFile]) -> list[Self]:
        """Check the files and group them, and clear away what was abandoned."""

    @abstractmethod
    def _deliver(self, user: User) -> Result:
        """Hand the whole files over to their purpose."""

    @abstractmethod
    def _path_of(self, number: int) -> Path: ...

    def _remember(self) -> None:
        self.row.save(update_fields=["started_at"] if self.row.pk else None)

    def _finished(self) -> Result | None:
        """What another request has made of it, if that can still be told."""
        return None

    def _received(self, number: int) -> int:
        return pieces.received(self._path_of(number))

    def _append(self, number: int, offset: int, data: bytes) -> int:
        return pieces.append_piece(self._path_of(number), offset, data)

    def _whole(self, number: int) -> Path:
        return pieces.gather_whole(self._path_of(number), self.files[number]["size"])

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """One request at a time, since a sender that has lost patience asks again."""
        with pieces.alone(self.path):
            if not type(self.row).objects.filter(pk=self.row.pk).exists():
                raise InputError(pieces.FINISHED_ELSEWHERE)
            yield


class RecordingUpload(ResumableUpload[Recording]):
    """The files of one recording, for a session."""

    def __init__(self, row: Upload) -> None:
        super().__init__(row, row.files, row.folder)

    @classmethod
    def _announced(cls, into: Session, user: User, dropped: Sequence[DroppedFile]) -> list[Self]:
        from decoding.readers import group_files

        check_sizes(dropped)
        by_name = {file.name: file.model_dump() for file in dropped}
        if len(dropped) > MOST_FILES:
            raise InputError(
                f"That is {len(dropped)} files. Drop at most {MOST_FILES} at a time, "
                "or use “Import a whole study”."
            )
        groups = [
            _one_folder(group)
            for group in group_files(by_name, {file.name: file.size for file in dropped})
        ]
        if len({name.casefold() for name in by_name}) < len(dropped) or any(
            len({safe_name(name).casefold() for name in group}) < len(group) for group in groups
        ):
            raise InputError(
                "Two of these files have the same name. Drop them one after the other."
            )
        Upload.objects.filter(started_at__lt=timezone.now() - ABANDONED_AFTER).delete()
        earlier = list(into.uploads.filter(user=user))
        uploads = []
        for group in groups:
            files = [by_name[name] for name in group]
            fresh = Upload(session=into, user=user, files=files, folder_name=uuid.uuid4().hex)
            uploads.append(cls(next((row for row in earlier if row.files == files), fresh)))
        return uploads

    def _path_of(self, number: int) -> Path:
        return self.path / safe_name(self.files[number]["name"])

    def _deliver(self, user: User) -> Recording:
        from decoding.readers.grouping import recording_name

        row, paths = self.row, [self._whole(number) for number in range(len(self.files))]
        name = recording_name(str(row))
        try:
            recording = add_recording(row.session, paths, name=name, user=row.user, move=True)
        except Withdrawn as refusal:
            row.delete()
            raise InputError(f"{row} was not kept. {refusal}") from None
        if not recording.already_stored:
            audit.record(user, "uploaded", recording)
        row.delete()
        return recording


def _one_folder(group: list[str]) -> list[str]:
    """A recording is kept without subfolders, such as the head positions inside CTF's."""
    return [name for name in group if name.count("/") <= group[0].count("/")]


def check_sizes(dropped: Sequence[DroppedFile]) -> None:
    from decoding.readers.limits import check_file_size

    for file in dropped:
        check_file_size(file.size, f"{file.name} holds")


def check_room(needed_bytes: int) -> None:
    free_bytes = shutil.disk_usage(scratch()).free
    if needed_bytes + SPARE_BYTES > free_bytes:
        raise InputError(
            f"These files need {needed_bytes / 1e9:.1f} GB, and the server's data folder has "
            f"{max(0, free_bytes - SPARE_BYTES) / 1e9:.1f} GB to spare. Free some space first."
        )
