"""A backup's working files, which the next backup into that folder removes if it was killed."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from sessions.backups.archive import TABLES

_LOCK = ".lock"
_FIRST_NAME_AT = 30  # in a ZIP file


@contextmanager
def beside(out: Path) -> Iterator[Path]:
    """A name for a file or a folder, which is removed afterwards."""
    drop_abandoned(out.parent)
    path = out.with_name(f"{out.name}.{os.getpid()}.partial")
    with _removing(path):
        yield path


def drop_abandoned(folder: Path) -> None:
    for path in list(folder.glob("*.partial")):
        with suppress(OSError):  # as when its lock is held
            if _is_ours(path):
                with _removing(path):
                    pass


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def _removing(path: Path) -> Iterator[None]:
    # The system releases the lock when its holder dies.
    lock = FileLock(f"{path}{_LOCK}", blocking=False)
    lock.acquire()
    try:
        yield
    finally:
        remove(path)
        lock.release()
        Path(lock.lock_file).unlink(missing_ok=True)


def _is_ours(path: Path) -> bool:
    """Other programs name their files so too."""
    if not Path(path.stem).suffix[1:].isdecimal():
        return False
    if Path(f"{path}{_LOCK}").exists():
        return True
    with path.open("rb") as file:
        return file.read(100)[_FIRST_NAME_AT:].startswith(TABLES.encode())
