"""Stored files in a folder: the data folder's, or one that several machines share."""

import os
import uuid
from pathlib import Path, PurePosixPath
from typing import Any

from django.core.files.storage import FileSystemStorage

PARTIAL = ".partial-"


class FolderStorage(FileSystemStorage):
    """As in a bucket, a saved file appears whole or not at all, in place of any of its name."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: Any) -> str:
        beside = str(PurePosixPath(name).with_name(PARTIAL + uuid.uuid4().hex[:12]))
        partial = Path(self.path(beside))
        try:
            super()._save(beside, content)  # type: ignore[misc]
            # The sender may drop its own copy as soon as we answer.
            with partial.open("r+b") as file:
                os.fsync(file.fileno())
            partial.replace(self.path(name))
        except BaseException:
            partial.unlink(missing_ok=True)
            raise
        _sync_folder(partial.parent)
        return name


def _sync_folder(folder: Path) -> None:
    """Or a power cut could undo the renaming. Windows and some network disks cannot do this."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError:
        pass
