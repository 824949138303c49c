"""Temporary files of samples. Only their user can read them, and none outlives its process long."""

import contextlib
import gc
import os
import shutil
import socket
import tempfile
import weakref
import zlib
from functools import cache
from pathlib import Path

from common.errors import InputError

# Computers may share a temporary folder, and each knows only its own processes.
_START = f"bciweb-samples-{zlib.crc32(os.fsencode(socket.gethostname())):x}-"
_CLOCK_SLACK_S = 60
_in_use: "weakref.WeakSet[object]" = weakref.WeakSet()


class TemporaryFile:
    """The file is deleted when nothing refers to this."""

    def __init__(self, folder: Path | None = None) -> None:
        descriptor, name = tempfile.mkstemp(prefix=_own_prefix(), dir=folder)
        os.close(descriptor)
        self.path = Path(name)
        _remove_with(self, self.path)


class TemporaryFolder:
    """The folder is deleted when nothing refers to this."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_own_prefix()))
        _remove_with(self, self.path)


def no_room(path: Path, reason: str | None) -> InputError:
    return InputError(
        f"Its samples could not be kept in {path.parent}: {reason}. "
        "Free some space there, or set TMPDIR to a larger disk."
    )


def drop_unused() -> None:
    """Delete what only a cycle of references keeps. An idle process never collects those."""
    if _in_use:
        gc.collect()


def drop_abandoned() -> None:
    """Delete what processes have left that were killed."""
    for path in list(Path(tempfile.gettempdir()).glob(f"{_START}*")):
        with contextlib.suppress(OSError, ValueError):  # it is another user's, or has just gone
            pid = int(path.name.removeprefix(_START).partition("-")[0])
            if not _may_have_written(pid, path.lstat().st_mtime):
                _remove(path)


_drop_abandoned_once = cache(drop_abandoned)


def _own_prefix() -> str:
    _drop_abandoned_once()
    return f"{_START}{os.getpid()}-"


def _may_have_written(pid: int, written_s: float) -> bool:
    """A process that started later only has the same number, as after a container's restart."""
    import psutil

    try:
        return bool(psutil.Process(pid).create_time() < written_s + _CLOCK_SLACK_S)
    except psutil.Error as fault:
        return not isinstance(fault, psutil.NoSuchProcess)


def _remove_with(owner: object, path: Path) -> None:
    _in_use.add(owner)
    weakref.finalize(owner, _remove, path)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()
