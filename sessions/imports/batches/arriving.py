"""A batch's upload. Each file goes from its pieces into storage as soon as it is whole."""

import uuid
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.utils import timezone

from common.errors import InputError
from sessions.imports import uploads
from sessions.imports.batches import services
from sessions.imports.batches.paths import kept_paths
from sessions.recordings.models import Batch
from sessions.storage import files
from sessions.storage.pieces import alone, append_piece, discard, gather_whole, received
from sessions.studies.models import Study


def start(study: Study, user: User, dropped: Sequence[uploads.DroppedFile]) -> Batch:
    """A batch of the files that are wanted. The same files resume an earlier one."""
    kept = kept_paths(file.name for file in dropped)
    wanted = sorted((file for file in dropped if file.name in kept), key=lambda file: file.name)
    if not wanted:
        raise InputError("There are no files in that, or only hidden ones. Drop the recordings.")
    uploads.check_sizes(wanted)
    described = [file.model_dump() | {"path": kept[file.name]} for file in wanted]
    Batch.objects.filter(started_at__lt=timezone.now() - uploads.ABANDONED_AFTER).delete()
    earlier = (one for one in study.batches.filter(user=user) if one.files == described)
    batch = next(earlier, None) or Batch(
        study=study,
        user=user,
        name=_name(list(kept.values())),
        files=described,
        folder_name=uuid.uuid4().hex,
    )
    uploads.check_room(sum(file.size for file in wanted) - sum(progress(batch)))
    batch.save(update_fields=["started_at"] if batch.pk else None)
    return batch


def progress(batch: Batch) -> list[int]:
    """How many bytes of each file have arrived."""
    return [_received(batch, number) for number in range(len(batch.files))]


def add_piece(batch: Batch, number: int, offset: int, data: bytes) -> int:
    uploads.check_piece(batch.files, number, offset + len(data))
    with alone(batch.pieces):
        if not default_storage.exists(_stored_as(batch, batch.files[number])):
            append_piece(batch.pieces / str(number), offset, data)
            _store_if_whole(batch, number)
        return _received(batch, number)


def finish(batch: Batch) -> None:
    with alone(batch.pieces):
        for number, file in enumerate(batch.files):
            uploads.check_arrived(file, _received(batch, number))
            if not default_storage.exists(_stored_as(batch, file)):
                _store_if_whole(batch, number)
        job = services.job_of(batch)
        if not (job and job.active) and Batch.objects.filter(pk=batch.pk, revision=0).exists():
            services.queue_survey(batch)


def _stored_as(batch: Batch, file: dict[str, Any]) -> str:
    return f"{batch.folder}/{file['path']}"


def _received(batch: Batch, number: int) -> int:
    file = batch.files[number]
    is_stored = default_storage.exists(_stored_as(batch, file))
    return int(file["size"]) if is_stored else received(batch.pieces / str(number))


def _store_if_whole(batch: Batch, number: int) -> None:
    file, path = batch.files[number], batch.pieces / str(number)
    if received(path) == file["size"]:
        files.store(_stored_as(batch, file), gather_whole(path, file["size"]), move=True)
        discard(path)


def _name(paths: list[str]) -> str:
    first, *others = sorted({PurePosixPath(path).parts[0] for path in paths})
    return f"{first[:150]} and {len(others):,} more" if others else first
