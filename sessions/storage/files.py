"""Stored files, reached only through Django's storage so that they need not be on this disk."""

import contextlib
import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

from sessions.storage.outages import is_outage

COPIES = "copies"  # in the scratch folder, of files that are stored elsewhere or had to be parsed
_COPY_BYTES = 8 * 2**20
_NOT_IN_A_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *$")


def scratch(*parts: str) -> Path:
    """A folder on this machine, beside the data: the system's own temporary one may be memory."""
    folder = Path(settings.SCRATCH_DIR, *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def safe_name(name: str) -> str:
    """A file name that every system accepts, as near to `name` as can be."""
    cleaned = _NOT_IN_A_NAME.sub("_", PureWindowsPath(name).name).strip(". ") or "file"
    stem, dot, suffixes = cleaned.partition(".")
    if _DEVICE.match(stem):
        stem = f"_{stem}"
    short_stem = stem.encode()[:150].decode(errors="ignore")
    return short_stem + dot + suffixes.encode()[-40:].decode(errors="ignore")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe(path: Path) -> dict[str, Any]:
    """A file's entry in `Recording.files`."""
    return {
        "name": path.name,
        "stored_as": safe_name(path.name),
        "size": path.stat().st_size,
        "sha256": sha256(path),
    }


class _Movable(File):
    def temporary_file_path(self) -> str:
        """Tells a storage on the same disk that it may rename the file instead of copying it."""
        return str(self.name)


def store(name: str, path: Path, *, move: bool = False) -> str:
    """Put a file in storage, whole or not at all, and return its name."""
    if move and _on_this_disk():
        os.utime(path)  # or tidying could take it for one that a killed process left
        return default_storage.save(name, _Movable(None, str(path)))
    with path.open("rb") as file:
        return default_storage.save(name, File(file))


@contextlib.contextmanager
def removed_on_failure(folder: str) -> Iterator[None]:
    """Around storing files and then their row."""
    try:
        yield
    except BaseException as fault:
        # A database that went away may have kept the row first. Better a file too many.
        if not is_outage(fault):
            remove_folder(folder)
        raise


@contextlib.contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """A file in the scratch folder, which no other process sees until it is complete."""
    partial = scratch() / f"partial-{uuid.uuid4().hex}"
    try:
        with partial.open("wb") as file:
            yield file
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def local_folder(folder: str, names: Iterable[str]) -> Path:
    """A folder on this machine with these files of a stored folder, unchecked: see checking.py."""
    if _on_this_disk():
        return Path(default_storage.path(folder))
    copies = scratch(COPIES, folder)
    os.utime(copies)  # it is still in use
    for name in names:
        if (copies / name).exists():
            continue
        with (
            default_storage.open(f"{folder}/{name}") as stored,
            written_whole(copies / name) as copy,
        ):
            shutil.copyfileobj(stored, copy, _COPY_BYTES)
    return copies


def cache_of(folder: str) -> Path:
    """For what this machine has parsed of a stored folder's files. It goes when they do."""
    return Path(settings.SCRATCH_DIR, COPIES, folder, ".parsed")


def drop_copy(name: str) -> bool:
    """Have `local_folder` fetch a file afresh. False where it makes no copies."""
    Path(settings.SCRATCH_DIR, COPIES, name).unlink(missing_ok=True)
    return not _on_this_disk()


def folders_in(folder: str) -> list[str]:
    return [f"{folder}/{name}" for name in default_storage.listdir(folder)[0]]


def remove_folder(folder: str) -> None:
    assert folder, "an empty name would be the whole store"
    with contextlib.suppress(FileNotFoundError):
        folders, names = default_storage.listdir(folder)
        for inner in folders:
            remove_folder(f"{folder}/{inner}")
        for name in names:
            default_storage.delete(f"{folder}/{name}")
        default_storage.delete(folder)
    shutil.rmtree(Path(settings.SCRATCH_DIR, COPIES, folder), ignore_errors=True)


def _on_this_disk() -> bool:
    return isinstance(default_storage, FileSystemStorage)
