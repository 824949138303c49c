"""The audit log. A service writes the entry for its change, and frontend/gate.py for a download."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.contrib.auth.models import User

from sessions.storage.outages import if_writable
from sessions.studies.models import AuditEntry, Study, Subject, study_of

_origin: ContextVar[tuple[str, str]] = ContextVar("origin", default=("", ""))


@contextmanager
def coming_from(address: str = "", via: str = "") -> Iterator[None]:
    """Entries made meanwhile say so."""
    before = _origin.set((address, via))
    try:
        yield
    finally:
        _origin.reset(before)


def record(user: User | None, action: str, row: Any = None, detail: str = "") -> None:
    """Reads as "USER ACTION the NOUN “ROW”: DETAIL", in the log of the row's study."""
    draft(user, action, row, detail).save()


def record_if_asked(user: User | None, action: str, row: Any) -> None:
    """For a service that also runs as part of another, or for a worker, with no user."""
    if user:
        record(user, action, row)


def record_if_writable(user: User, action: str, row: Any) -> None:
    """For a download or a stop, which a full disk must not prevent. The server's log then says."""
    with if_writable(f"the log's entry that {user} {action} {row._meta.verbose_name} {row.pk}"):
        record(user, action, row)


def draft(user: User | None, action: str, row: Any = None, detail: str = "") -> AuditEntry:
    """Unsaved, for a row that is about to be renamed or deleted."""
    address, via = _origin.get()
    entry = AuditEntry(
        username=user.get_username() if user else "",
        address=address[:64],
        via=via[:120],
        action=action,
        detail=detail[:500],
    )
    if row is not None:
        entry.noun, entry.number, entry.name = row._meta.verbose_name, row.pk, str(row)[:200]
        entry.subject_number = _subject_number(row)
        if hasattr(row, "study_path") or hasattr(row, "study"):
            entry.study_id = getattr(study_of(row), "pk", None)
    return entry


def forget(subject: Subject) -> None:
    """Blank what the log says of a subject's data, since a file's name may be a person's."""
    about = AuditEntry.objects.filter(subject_number=subject.pk)
    about.exclude(noun=Subject._meta.verbose_name).update(name="", detail="")


def _subject_number(row: Any) -> int | None:
    if row._meta.model_name == "job" and row.pk:  # a job's name may have its recording's
        whose = set(row.uses.values_list("origin__subject", flat=True).distinct()[:2])
        if len(whose) == 1:
            return whose.pop()
    while row is not None and not isinstance(row, Study):
        if isinstance(row, Subject):
            return row.pk
        nearer = (
            getattr(row, name, None) for name in ("subject", "session", "recording", "parent")
        )
        row = next(filter(None, nearer), None)
    return None
