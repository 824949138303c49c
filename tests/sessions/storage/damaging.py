"""The ways in which a stored file goes wrong."""

import os
from pathlib import Path

from django.conf import settings

from sessions.storage import checking


def path_in_store(row, number=0):
    return Path(settings.MEDIA_ROOT, checking.files_of(row)[number].path)


def overwrite(path):
    """Its size and its time of change stay as they were."""
    before = path.stat()
    with path.open("r+b") as file:
        file.seek(before.st_size // 2)
        file.write(b"\x01" * 64)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def cut(path):
    os.truncate(path, path.stat().st_size // 2)


def remove(path):
    path.unlink()
