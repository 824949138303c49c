"""A browser's upload, from the list of dropped files to stored recordings."""

import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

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
from sessions.studies.models import Session

MOST_FILES = 500
SPARE_BYTES = 200 * 2**20  # left for the database, and for a recording that is under way
ABANDONED_AFTER = timedelta(days=7)


class DroppedFile(Settings):
    name: str = Field(min_length=1, max_length=1000)
    size: int = Field(ge=0, le=2**50)
    modified: int = 0


@transaction.atomic
def start(session: Session, user: User, dropped: Sequence[DroppedFile]) -> list[Upload]:
    """An upload for each recording among the files. The same files resume an earlier one."""
    from decoding.readers import group_files

    check_sizes(dropped)
    by_name = {file.name: file.model_dump() for file in dropped}
    if len(dropped) > MOST_FILES:
        raise InputError(
            f"That is {len(dropped)} files. Drop at most {MOST_FILES} at a time, "
            "or use “Import a whole study”."
        )
    if len({safe_name(name).casefold() for name in by_name}) < len(dropped):
        raise InputError("Two of these files have the same name. Drop them one after the other.")
    Upload.objects.filter(started_at__lt=timezone.now() - ABANDONED_AFTER).delete()
    earlier = list(session.uploads.filter(user=user))
    uploads = []
    for group in group_files(list(by_name)):
        files = [by_name[name] for name in group]
        fresh = Upload(session=session, user=user, files=files, folder_name=uuid.uuid4().hex)
        uploads.append(next((upload for upload in earlier if upload.files == files), fresh))
        uploads[-1].save()
    check_room(sum(file.size for file in dropped) - sum(sum(progress(one)) for one in uploads))
    return uploads


def progress(upload: Upload) -> list[int]:
    """How many bytes of each file have arrived."""
    return [pieces.received(path) for path in _paths(upload)]


def add_piece(upload: Upload, file_number: int, offset: int, data: bytes) -> int:
    check_piece(upload.files, file_number, offset + len(data))
    with _unfinished(upload):
        return pieces.append_piece(_paths(upload)[file_number], offset, data)


def finish(upload: Upload) -> Recording:
    with _unfinished(upload):
        for file, arrived in zip(upload.files, progress(upload), strict=True):
            check_arrived(file, arrived)
        paths = _paths(upload)
        for file, path in zip(upload.files, paths, strict=True):
            pieces.gather_whole(path, file["size"])
        try:
            row = add_recording(
                upload.session, paths, name=str(upload), user=upload.user, move=True
            )
        except Withdrawn as refusal:
            upload.delete()
            raise InputError(f"{upload} was not kept. {refusal}") from None
        upload.delete()
    return row


@contextmanager
def _unfinished(upload: Upload) -> Iterator[None]:
    """One request at a time, since a sender that has lost patience asks again."""
    with pieces.alone(upload.folder):
        if not Upload.objects.filter(pk=upload.pk).exists():
            raise InputError(pieces.FINISHED_ELSEWHERE)
        yield


def _paths(upload: Upload) -> list[Path]:
    return [upload.folder / safe_name(file["name"]) for file in upload.files]


def check_sizes(dropped: Sequence[DroppedFile]) -> None:
    from decoding.readers.limits import check_file_size

    for file in dropped:
        check_file_size(file.size, f"{file.name} holds")


def check_piece(files: Sequence[dict[str, Any]], number: int, end: int) -> None:
    if number >= len(files) or end > files[number]["size"]:
        raise InputError(
            "More arrived than was announced; the file may have changed. Drop it again."
        )


def check_arrived(file: dict[str, Any], arrived: int) -> None:
    if arrived != file["size"]:
        raise InputError(
            f"Only {arrived:,} of the {file['size']:,} bytes of {file['name']} have arrived. "
            "Drop it again to send the rest."
        )


def check_room(needed_bytes: int) -> None:
    free_bytes = shutil.disk_usage(scratch()).free
    if needed_bytes + SPARE_BYTES > free_bytes:
        raise InputError(
            f"These files need {needed_bytes / 1e9:.1f} GB, and the server's data folder has "
            f"{max(0, free_bytes - SPARE_BYTES) / 1e9:.1f} GB to spare. Free some space first."
        )
