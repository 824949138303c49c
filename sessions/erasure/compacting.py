"""SQLite leaves deleted rows readable in its file and its log, until it is rewritten."""

from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import OperationalError, connection
from django.utils import timezone

from sessions.jobs.models import Job
from sessions.runs.models import Run
from sessions.studies.models import AuditEntry

QUICK_BYTES = 16 * 2**20  # rewriting holds up every writer, and this much only for a moment
QUIET_FOR = timedelta(minutes=10)
CHECKPOINT_PATIENCE_MS = 200  # for readers, such as a backup. Writers wait meanwhile


def overwrite_deleted_rows() -> None:
    """On this connection. It misses the copies that SQLite left when it moved a row."""
    if connection.vendor == "sqlite":
        _ask("secure_delete = ON")


def compact_soon() -> bool:
    """Whether it could be done at once. Otherwise `catch_up` does it when nobody is at work."""
    if connection.vendor != "sqlite":
        return True
    _reminder().touch()
    return _compact(rewrite=_ask("page_count") * _ask("page_size") <= QUICK_BYTES)


def catch_up() -> None:
    if connection.vendor == "sqlite" and _reminder().exists() and _is_quiet():
        _compact(rewrite=True)


def _compact(rewrite: bool) -> bool:
    patience_ms = _ask("busy_timeout")
    _ask(f"busy_timeout = {CHECKPOINT_PATIENCE_MS}")
    try:
        if rewrite:
            with connection.cursor() as cursor:
                cursor.execute("VACUUM")
        done = not _ask("wal_checkpoint(TRUNCATE)") and rewrite
    except OperationalError:  # another writer has the lock, or the disk has no room for a copy
        done = False
    finally:
        _ask(f"busy_timeout = {patience_ms}")
    if done:
        _reminder().unlink(missing_ok=True)
    return done


def _is_quiet() -> bool:
    latest = AuditEntry.objects.values_list("at", flat=True).first()
    return not (
        (latest and timezone.now() - latest < QUIET_FOR)
        or Run.objects.filter(state__in=[Run.State.LIVE, Run.State.SAVING]).exists()
        or Job.objects.filter(state=Job.State.RUNNING).exists()
    )


def _ask(pragma: str) -> int:
    with connection.cursor() as cursor:
        return int(cursor.execute(f"PRAGMA {pragma}").fetchone()[0])


def _reminder() -> Path:
    return Path(settings.DATA_DIR, "to-compact")
