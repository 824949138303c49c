"""Keeping a recording's files, and queuing the job that reads them."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from sessions.jobs.models import Job
from sessions.jobs.queue import queue_import
from sessions.lineage.digests import Withdrawals
from sessions.recordings.models import Recording
from sessions.storage import checking, files
from sessions.studies import audit
from sessions.studies.models import Session, Study

NOT_SIMULATED = (
    "Its subject is simulated, but the file does not say that it is, so it may be a person's EEG. "
    "Add a subject for that person, and move it to one of their sessions with Edit on its page."
)


def add_recording(
    session: Session,
    paths: Sequence[Path],
    *,
    name: str,
    labels: Mapping[str, str] | None = None,
    user: User | None = None,
    move: bool = False,
    simulated: bool = False,
    cache: Path | None = None,
    corrections: Mapping[str, Any] | None = None,
) -> Recording:
    """Keep one recording's files byte for byte, and queue their import.

    `paths` starts with the file to open, or is a recorder's folder alone. They are copied, or
    with `move` they may be taken. If the study has these samples already, under any name and in
    any session, that row is returned instead, with `already_stored` set. If its files were
    damaged, these have taken their place. A `cache` that `read` filled for them is taken too.
    `corrections` are values for the row's fields of that kind.
    """
    from decoding.readers.grouping import samples_among

    is_folder = len(paths) == 1 and Path(paths[0]).is_dir()
    sources = sorted(Path(paths[0]).iterdir()) if is_folder else [Path(path) for path in paths]
    described = _describe(sources)
    row = Recording(
        session=session,
        name=name[:200],
        labels=dict(labels or {}),
        created_by=user,
        simulated=simulated,
        folder=f"recordings/{uuid.uuid4().hex}",
        files=described,
        main_file="" if is_folder else described[0]["stored_as"],
        checksum=described[samples_among(sources, [file["size"] for file in described])]["sha256"],
        **(corrections or {}),
    )
    Withdrawals(row.study).refuse([row.checksum])
    if earlier := _earlier_copy(row):
        mend(earlier, sources, user)
        if earlier.error == NOT_SIMULATED and not session.simulated:
            with moving(earlier, user):
                earlier.session = session
                earlier.save(update_fields=["session"])
        return earlier
    with files.removed_on_failure(row.folder):
        for source, file in zip(sources, described, strict=True):
            files.store(f"{row.originals}/{file['stored_as']}", source, move=move)
        if cache and cache.exists():
            with suppress(OSError):  # it is then parsed again
                files.cache_of(row.folder).parent.mkdir(parents=True, exist_ok=True)
                cache.rename(files.cache_of(row.folder))
        with transaction.atomic():
            # Asked again: storing takes a while, and a sender may have retried meanwhile.
            Study.objects.select_for_update(no_key=True).get(pk=row.study.pk)
            if not (earlier := _earlier_copy(row)):
                row.save()
                queue_import(row, user)
    if earlier:
        files.remove_folder(row.folder)
    return earlier or row


def mend(row: Recording, offered: Sequence[Path], user: User | None = None) -> None:
    """Put any of these files back that the store has lost or damaged."""
    row.mended = checking.mend(row, offered)
    if row.mended and row.status == Recording.Status.REFUSED and not row.question:
        queue_import(row, user)  # the damage may be why it was refused


@contextmanager
def moving(row: Recording, user: User | None) -> Iterator[None]:
    """Around an edit. Once it leaves a simulated subject, only its file says what it is."""
    was_under_simulated = row.session.simulated
    yield
    moved = Recording.objects.filter(pk=row.pk, session__subject__simulated=False, simulation={})
    if was_under_simulated and not row.summary.get("file_simulated"):
        with transaction.atomic():
            if moved.update(simulated=False):
                row.refresh_from_db()
                queue_import(row, user)


def _describe(sources: Sequence[Path]) -> list[dict[str, Any]]:
    if not sources:
        raise InputError("There are no files to keep. Choose at least one.")
    if len({files.safe_name(path.name).casefold() for path in sources}) < len(sources):
        raise InputError("Two of the recording's files have the same name. Rename one of them.")
    return [files.describe(path) for path in sources]


def _earlier_copy(row: Recording) -> Recording | None:
    def contents(recording: Recording) -> set[tuple[str, str]]:
        return {(Path(file["name"]).suffix.lower(), file["sha256"]) for file in recording.files}

    same_samples = Recording.objects.filter(
        session__subject__study=row.study, checksum=row.checksum
    )
    for earlier in same_samples:
        # Samples that were refused may come again with a mended or missing header.
        refused = earlier.status == Recording.Status.REFUSED and not earlier.question
        if not refused or contents(earlier) == contents(row):
            earlier.already_stored = True
            held = {file["sha256"] for file in earlier.files}
            earlier.lacks = [file["name"] for file in row.files if file["sha256"] not in held]
            return earlier
    exports = row.study.jobs.filter(kind=Job.Kind.RECORDING_EXPORT, result__sha256=row.checksum)
    exported = exports.values_list("arguments__recording", flat=True).first()
    if original := Recording.objects.filter(pk=exported or 0).first():
        original.already_stored = True
    return original


@transaction.atomic
def correct(
    row: Recording,
    *,
    unit: str = "",
    rate_hz: float | None = None,
    event_column: str = "",
    xdf_stream: str = "",
    reading: Mapping[str, Any] | None = None,
    user: User | None = None,
) -> None:
    """Read the file again with these corrections. Blank values mean what the file says."""
    if xdf_stream in row.summary.get("xdf_streams", ())[:1]:
        xdf_stream = row.xdf_stream  # the stream in use, so no result goes out of date
    elif xdf_stream:
        row.review = {}  # its marks were on another stream's channels and samples
    row.unit, row.rate_hz, row.event_column = unit, rate_hz, event_column
    reading = {name: value for name, value in (reading or {}).items() if value}
    row.xdf_stream, row.reading, row.confirmed = xdf_stream, reading, True
    row.plain_table &= bool(event_column)  # its device may give that column another name
    changed = ["unit", "rate_hz", "event_column", "xdf_stream", "reading", "confirmed", "review"]
    row.save(update_fields=[*changed, "plain_table"])
    audit.record_if_asked(user, "labelled or corrected", row)
    queue_import(row, user)
