"""Removing the files of deleted rows: at once, or else as soon as it can be done."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.db import connection, transaction
from django.db.models.functions import Now

from common.errors import InputError
from sessions.storage import files
from sessions.storage.models import Hold, Removal

LEASE = timedelta(minutes=10)  # after which a backup that was killed holds nothing

log = logging.getLogger(__name__)


def remove(folder: str) -> None:
    try:
        if not _is_held():
            files.remove_folder(folder)
            return
    except OSError:
        log.exception("%s could not be removed, and will be tried again", folder)
    Removal.objects.create(folder=folder)


def catch_up() -> None:
    for removal in Removal.objects.order_by("pk"):
        if _is_held():
            return
        files.remove_folder(removal.folder)
        removal.delete()


@contextmanager
def hold() -> Iterator[Callable[[], None]]:
    """Keep the files of rows that are deleted meanwhile. Call what it gives often."""
    if Hold._meta.db_table not in connection.introspection.table_names():
        yield lambda: None
        return
    row = Hold.objects.filter(pk=Hold.objects.create(until=Now() + LEASE).pk)
    renewed_s = time.time()

    def renew(after_s: float = LEASE.total_seconds() / 10) -> None:
        nonlocal renewed_s
        if time.time() - renewed_s >= after_s:
            renewed_s = time.time()
            if not row.filter(until__gt=Now()).update(until=Now() + LEASE):
                raise InputError(
                    "The backup stood still for so long that files may have been deleted under "
                    "it. Back up again."
                )

    try:
        yield renew
        renew(0)
    finally:
        row.delete()
    catch_up()


def _is_held() -> bool:
    return Hold.objects.filter(until__gt=Now()).exists()


def remove_after_commit(folder: str) -> None:
    """Files go only once their rows have gone for good."""
    if folder:
        transaction.on_commit(lambda: remove(folder), robust=True)
