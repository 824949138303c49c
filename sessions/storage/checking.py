"""Every use of a recording's, a model's or a run's stored bytes, checked against their checksum.

What is found is noted on the row, as `damage`, so that pages and forms know without reading.
"""

import errno
import hashlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage

from common.errors import InputError
from sessions.storage import files, inventory, store_mark
from sessions.storage.inventory import MISSING, StoredFile
from sessions.storage.outages import if_writable, is_outage

BLOCK_BYTES = 2**18
# A decayed sector changes no stamp, so a verdict serves only the jobs that follow closely.
TRUSTED_FOR_S = 60.0
# A write within one tick of a file system's clock changes no stamp either. FAT's is 2 s.
SETTLED_AFTER_S = 2.0

_FROM_A_BACKUP = "put it back from a backup with “bciweb restore FILE --repair”."
_CURES = {
    inventory.RECORDINGS: f"Drop the same files on its session again, or {_FROM_A_BACKUP}",
    inventory.MODELS: f"Train or upload the model again, or {_FROM_A_BACKUP}",
    inventory.RUNS: _FROM_A_BACKUP[0].upper() + _FROM_A_BACKUP[1:],
}

Row = Any  # a Recording, a TrainedModel or a Run
Faults = Mapping[StoredFile, str]
Stamp = tuple[int, ...]

_found_sound: dict[tuple[Path, StoredFile], tuple[Stamp, float]] = {}
_in_use: ContextVar[dict[Path, tuple[Row, Stamp | None]] | None] = ContextVar("used", default=None)


class Damaged(InputError):
    """A stored file is missing, or is not what was stored."""


def files_of(row: Row) -> list[StoredFile]:
    return inventory.files_of(row._meta.db_table, row)


def local_folder(row: Row) -> Path:
    """A folder on this machine with the row's files, each of which matches its checksum."""
    stored = files_of(row)
    if not stored:
        raise InputError(f"“{row}” has no stored files yet. Wait until it has been saved.")
    if row.damage:
        check(row)  # its files may have been put back
    if faults := _faults(stored, lambda file: _local_fault(row, file)):
        raise _refusal(row, faults)
    return files.local_folder(stored[0].folder, [])


def check(row: Row) -> None:
    """Read the row's files in the store itself, and refuse unless all are sound."""
    if faults := examine(row):
        raise _refusal(row, faults)


def examine(row: Row, report: Callable[[], None] = lambda: None) -> Faults:
    """Read the row's files in the store itself, and note on the row what is wrong, or nothing."""
    faults = _faults(files_of(row), lambda file: stored_fault(file, report))
    _note(row, faults)
    return faults


def glance(row: Row) -> None:
    """For a page: note a file that is missing or has another size. It reads none of them."""
    with suppress(OSError):  # a page needs no store
        if not row.damage and (faults := _faults(files_of(row), size_fault)):
            _note(row, faults)


def refuse_if_damaged(row: Row) -> None:
    """A form goes by what was last found. A job has the time to look again."""
    if row.damage and _in_use.get() is not None:
        check(row)
    elif row.damage:
        raise Damaged(_cannot_be_used(row, row.damage))


def blocks(file: StoredFile, refusal: Callable[[str], Exception]) -> Iterator[bytes]:
    """The file's bytes. The last block comes only once all of them have proved sound."""
    digest, size, held = hashlib.sha256(), 0, b""
    try:
        with default_storage.open(file.path) as stored:
            while block := stored.read(BLOCK_BYTES):
                digest.update(block)
                size += len(block)
                if file.size is not None and size > file.size:
                    size = default_storage.size(file.path)
                    break
                yield held
                held = block
    except OSError as error:
        raise refusal(fault_from(error)) from error
    if fault := file.fault(size, digest.hexdigest()):
        raise refusal(fault)
    yield held


def blocks_of(row: Row, file: StoredFile) -> Iterator[bytes]:
    return blocks(file, lambda fault: _refusal(row, {file: fault}))


def stored_fault(file: StoredFile, report: Callable[[], None] = lambda: None) -> str:
    try:
        for _ in blocks(file, Damaged):
            report()
    except Damaged as fault:
        return str(fault)
    return ""


def size_fault(file: StoredFile) -> str:
    try:
        return file.fault(default_storage.size(file.path))
    except OSError as error:
        return fault_from(error)


def mend(row: Row, offered: Iterable[Path]) -> bool:
    """Replace each damaged file with an offered one that has its checksum. True if any was."""
    faults, paths, mended = examine(row), list(offered), False
    for file in faults:
        same_size = (path for path in paths if not file.fault(path.stat().st_size))
        if good := next((path for path in same_size if files.sha256(path) == file.sha256), None):
            files.store(file.path, good)
            mended = True
    if mended:
        examine(row)
    return mended


@contextmanager
def watching() -> Iterator[None]:
    """Around a job. Readers open files lazily, so it may read one long after the check."""
    before = _in_use.set({})
    try:
        yield
    finally:
        _in_use.reset(before)


def check_unchanged() -> None:
    """Refuse if a file that this job was given has been written to or removed since."""
    for path, (row, stamp) in list((_in_use.get() or {}).items()):
        if _stamp(path) != stamp:
            local_folder(row)


def fault_from(error: OSError) -> str:
    """Raises the error again if it says nothing against the file, as a lack of permission."""
    if isinstance(error, FileNotFoundError | NotADirectoryError | IsADirectoryError):
        return MISSING
    if error.errno == errno.EIO and not is_outage(error):
        return "is damaged: the disk cannot read it"
    raise error


def _faults(stored: Iterable[StoredFile], fault_of: Callable[[StoredFile], str]) -> Faults:
    found = {}
    for file in stored:
        try:
            found[file] = fault_of(file)
        except OSError as error:
            found[file] = fault_from(error)
    return {file: fault for file, fault in found.items() if fault}


def _local_fault(row: Row, file: StoredFile) -> str:
    path = files.local_folder(file.folder, [file.name]) / file.name
    if (fault := _fault_at(path, file)) and files.drop_copy(file.path):
        # Perhaps only this machine's copy was at fault.
        files.local_folder(file.folder, [file.name])
        if fault := _fault_at(path, file):
            files.drop_copy(file.path)
    if not fault and (in_use := _in_use.get()) is not None:
        in_use[path] = row, _stamp(path)
    return fault


def _fault_at(path: Path, file: StoredFile) -> str:
    now_s, stamp, status = time.time(), _stamp(path), path.stat()
    known, read_s = _found_sound.get((path, file), (None, 0.0))
    if known == stamp and 0 <= now_s - read_s < TRUSTED_FOR_S:
        return ""
    fault = file.fault(status.st_size) or file.fault(status.st_size, files.sha256(path))
    if not fault and now_s - max(status.st_mtime, status.st_ctime) > SETTLED_AFTER_S and stamp:
        if len(_found_sound) > 10_000:
            _found_sound.clear()
        _found_sound[path, file] = stamp, now_s
    return fault


def _stamp(path: Path) -> Stamp | None:
    """What a write, or another file in its place, changes."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _refusal(row: Row, faults: Faults) -> Damaged:
    if not type(row)._base_manager.filter(pk=row.pk).exists():
        return Damaged(f"The {row._meta.verbose_name} has been deleted.")  # and its name with it
    return Damaged(_cannot_be_used(row, _note(row, faults)))


def _cannot_be_used(row: Row, damage: str) -> str:
    return f"The {row._meta.verbose_name} “{row}” cannot be used. {damage}"


def _note(row: Row, faults: Faults) -> str:
    if MISSING in faults.values() and store_mark.is_absent():
        return store_mark.AWAY  # which says nothing against the row
    causes = [f"Its stored file {file.name} {fault}." for file, fault in faults.items()]
    damage = " ".join([*causes, _CURES[row._meta.db_table]]) if faults else ""
    for path, file in list(_found_sound) if faults else ():
        if file in faults:
            _found_sound.pop((path, file), None)
    if damage != row.damage:
        with if_writable(f"the state of the files of {row._meta.verbose_name} {row.pk}"):
            row.note_damage(damage)
    return damage
