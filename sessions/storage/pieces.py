"""A file that arrives in pieces, any of which may be lost or sent twice.

It is known by its path in the scratch folder. Where files are shared, each piece may reach another
machine, so the pieces wait in the store until `gather` joins them at that path.
"""

import os
import re
import shutil
import zlib
from pathlib import Path

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from filelock import FileLock

from common.errors import InputError
from sessions.storage import files
from sessions.storage.outages import StoreAway, disk_trouble
from sessions.storage.walking import PIECES

PIECE_BYTES = 4 * 2**20
N_LOCKS = 256  # shared between uploads, so that none need be removed
FINISHED_ELSEWHERE = "Another request has finished this upload. Reload the page to see it."
_SPAN = re.compile(r"(\d{16})-(\d{16})")


def alone(path: Path) -> FileLock:
    """While no other request on this machine works on that file, or that folder of files."""
    return FileLock(files.scratch("locks") / str(zlib.crc32(os.fsencode(path)) % N_LOCKS))


def received(path: Path) -> int:
    if settings.FILES_ARE_SHARED:
        return max((stop for _, _, stop in _stored_pieces(path)), default=0)
    return path.stat().st_size if path.exists() else 0


def append_piece(path: Path, offset: int, data: bytes) -> int:
    """Write `data` at `offset`, and return the offset at which the sender should go on.

    A piece sent twice changes nothing. One that would leave a hole is not written.
    """
    if offset < 0:
        raise InputError(f"A piece cannot start at byte {offset}. Start at 0.")
    try:
        if offset > (before := received(path)):
            return before
        stop = offset + len(data)
        if not settings.FILES_ARE_SHARED:
            _write(path, offset, data)
        elif stop > before or not before:
            default_storage.save(f"{_folder(path)}/{offset:016}-{stop:016}", ContentFile(data))
    except StoreAway as fault:
        raise InputError("The server's file store does not answer. Send the file again.") from fault
    except OSError as fault:
        raise InputError(
            disk_trouble(fault)
            or f"The server could not write the file: {fault.strerror}. "
            "Check its data folder, then send the file again."
        ) from fault
    return max(before, stop)


def gather(path: Path) -> Path:
    """Have all that has arrived, if anything has, at `path` on this machine."""
    if settings.FILES_ARE_SHARED and (pieces := _stored_pieces(path)):
        with files.written_whole(path) as whole:
            for name, start, _ in pieces:
                whole.seek(start)
                with default_storage.open(name) as piece:
                    whole.write(piece.read())
    return path


def gather_whole(path: Path, size: int) -> Path:
    """`gather` for a file of known size, which another machine may be taking at the same time."""
    try:
        append_piece(path, 0, b"")  # an empty file has had no piece
        if gather(path).stat().st_size == size:
            return path
    except FileNotFoundError:
        pass
    path.unlink(missing_ok=True)
    raise InputError(FINISHED_ELSEWHERE)


def discard(path: Path) -> None:
    """Forget a file, or all the files in a folder."""
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
    if settings.FILES_ARE_SHARED:
        files.remove_folder(_folder(path))


def _write(path: Path, offset: int, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _folder(path: Path) -> str:
    return f"{PIECES}/{path.relative_to(settings.SCRATCH_DIR).as_posix()}"


def _stored_pieces(path: Path) -> list[tuple[str, int, int]]:
    """The name, start and stop of each, as far as there is no hole."""
    try:
        names = default_storage.listdir(_folder(path))[1]
    except FileNotFoundError:
        return []
    pieces, reached = [], 0
    for span in filter(None, map(_SPAN.fullmatch, sorted(names))):
        start, stop = int(span[1]), int(span[2])
        if start <= reached:
            pieces.append((f"{_folder(path)}/{span[0]}", start, stop))
            reached = max(reached, stop)
    return pieces
