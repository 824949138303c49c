"""Telling a server that is away, or a disk that is full, from a fault in the work itself."""

import errno
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import Error, InterfaceError, OperationalError, connection, transaction

RETRY_S = 1.0
_FULL, _READ_ONLY = "is full", "is read-only"
_DISK_STATES = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: _FULL,  # at a limit on a file's size
    errno.EROFS: _READ_ONLY,
    "53100": _FULL,  # PostgreSQL's disk_full
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR_SHMSIZE": _FULL,
    "SQLITE_IOERR_WRITE": "is full or failing",  # as SQLite reports a quota
    "SQLITE_READONLY": _READ_ONLY,
}

log = logging.getLogger(__name__)


class StoreAway(OSError):
    """The S3 server does not answer."""


def is_outage(fault: BaseException | None) -> bool:
    """Also when it was the cause of this fault."""
    if fault is None:
        return False
    lost = isinstance(fault, OperationalError | InterfaceError) and _is_a_lost_connection(fault)
    return lost or isinstance(fault, StoreAway) or is_outage(fault.__cause__)


def _is_a_lost_connection(fault: BaseException) -> bool:
    # PostgreSQL gave no code, or that of a broken connection or a shutdown. SQLite has no codes.
    code = getattr(fault.__cause__, "sqlstate", "")
    return code is None or code.startswith(("08", "57P"))


def disk_trouble(fault: BaseException | None) -> str:
    """Which disk took no more, and the cure, if that was the fault or its cause."""
    if fault is None:
        return ""
    codes = (getattr(fault, name, None) for name in ("errno", "sqlite_errorname", "sqlstate"))
    if not (state := next(filter(None, map(_DISK_STATES.get, codes)), None)):
        return disk_trouble(fault.__cause__)
    cure = "Make it writable" if state == _READ_ONLY else "Free some space on it"
    holds = "database"
    if isinstance(fault, OSError):
        holds, state = "data folder", f"{state} ({fault.strerror})"
        if not Path(settings.MEDIA_ROOT).is_relative_to(settings.DATA_DIR):
            holds = "data folder or stored files"
    return f"The disk that holds the server’s {holds} {state}. {cure}, then try again."


@contextmanager
def if_writable(what: str) -> Iterator[None]:
    """For a note in the database, which must not stop reading or a robot's stop."""
    try:
        with transaction.atomic():
            yield
    except Error as fault:
        log.warning("The database did not take %s: %s", what, fault)


def database_answers() -> bool:
    """On this thread's connection. One that is broken is dropped, so the next try is afresh."""
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        connection.close()
        return False
    return True


def await_database() -> None:
    while not (connection.in_atomic_block or database_answers()):
        log.warning("Waiting for the database")
        time.sleep(RETRY_S)


def await_store() -> None:
    while True:
        try:
            default_storage.exists("installation/probe")
        except StoreAway:
            log.warning("Waiting for the file store")
            time.sleep(RETRY_S)
        else:
            return
