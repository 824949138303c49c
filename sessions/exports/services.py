"""Asking for an export, and finding it again. An export is a job whose result names a file."""

import hashlib
import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet, TextField
from django.db.models.functions import Cast

from common.errors import InputError
from sessions.exports.aliases import aliases_for
from sessions.imports.uploads import check_room
from sessions.jobs.execution import Execution
from sessions.jobs.models import Job
from sessions.jobs.queue import queue_job
from sessions.lineage.models import Origin, Use
from sessions.recordings.models import Recording
from sessions.storage import files
from sessions.storage.checking import refuse_if_damaged
from sessions.studies import audit
from sessions.studies.enrolment import excluded_from
from sessions.studies.models import Participant, Study, Subject, study_of

VERSION = 1
MOST_NAMED = 40
_EXPORTED = (
    *("pk", "status", "unit", "rate_hz", "event_column", "xdf_stream"),
    *("session", "session__kind", "session__name", "session__subject__code"),
    *(f"session__subject__participant__{name}" for name in ("age", "sex", "handedness")),
)


def exports_of(study: Study, kind: Job.Kind, arguments: Mapping[str, Any]) -> QuerySet[Job]:
    """Newest first."""
    lookups = {f"arguments__{name}": value for name, value in arguments.items()}
    return study.jobs.filter(kind=kind, **lookups)


@transaction.atomic
def queue_export(
    row: Study | Recording,
    kind: Job.Kind,
    arguments: Mapping[str, Any],
    *,
    user: User | None,
    **job: Any,
) -> Job:
    """It takes the place of the last such export, whose file may be large."""
    study = study_of(row)
    queued = queue_job(study, kind, arguments, user=user, **job)
    exports_of(study, kind, arguments).exclude(pk=queued.pk).delete()
    if isinstance(row, Study):
        audit.record_if_asked(user, "queued", queued)
    else:
        audit.record_if_asked(user, "exported", row)
    return queued


@contextmanager
def workplace(execution: Execution, rows: Iterable[Recording] = ()) -> Iterator[Path]:
    """With room for these recordings, so that an export cannot fill the disk under a live one."""
    files.remove_folder(execution.job.folder)
    sizes = [_float_bytes(row.summary) for row in rows if row.ready]
    check_room(sum(sizes) + max(sizes, default=0))  # each is there twice for a moment
    with tempfile.TemporaryDirectory(dir=files.scratch()) as folder:
        yield Path(folder)


def _float_bytes(summary: Mapping[str, Any]) -> int:
    n_channels = len(summary["eeg_channels"]) + len(summary["other_channels"])
    return round(4 * n_channels * summary["duration_s"] * summary["rate_hz"])


def keep(execution: Execution, path: Path, **facts: Any) -> dict[str, Any]:
    """Store the export's file. Returns the job's result."""
    result = {"version": VERSION, "name": path.name, "size": path.stat().st_size, **facts}
    result["sha256"] = files.sha256(path)
    try:
        result["stored"] = files.store(f"{execution.job.folder}/export", path, move=True)
        with execution.storing():
            return result
    except BaseException:
        files.remove_folder(execution.job.folder)  # a deleted job has tidied up already
        raise


def file_name(row: Any, ending: str, simulated: bool | None = None) -> str:
    """For what is exported from `row`, such as `S01 (simulated) folds.csv`."""
    is_simulated = getattr(row, "simulated", False) if simulated is None else simulated
    # `safe_name` would take a slash for a folder, and a full stop for the start of the ending.
    stem = str(row).translate(str.maketrans("/\\:.", "---_")).encode()[:48].decode(errors="ignore")
    return files.safe_name(f"{stem}{' (simulated)' if is_simulated else ''}{ending}")


def recordings_of(study: Study) -> QuerySet[Recording]:
    """Of the subjects who are not excluded."""
    rows = Recording.objects.filter(session__subject__study=study)
    rows = rows.exclude(session__subject__in=excluded_from(study).values("subject"))
    order = "session__subject__code", "session__date", "session", "name", "pk"
    return rows.select_related("session__subject__participant").order_by(*order)


def to_share(study: Study) -> QuerySet[Recording]:
    """What a data set may hold: what its subject agreed to share, and simulated or public EEG."""
    people = Participant.objects.filter(subject__study=study).values("subject")
    agreed, declined = (
        Q(session__subject__in=people.filter(consent=consent))
        for consent in (Participant.Consent.SHARING, Participant.Consent.STUDY)
    )
    origins = Origin.objects.filter(study=study, recording__isnull=False).values("recording")
    # What a person recorded with a simulated model or subject may be marked as simulated.
    streams = study.runs.filter(spec__source__kind="stream")
    worn = streams.exclude(pk__in=streams.filter(spec__source__simulated=True).values("pk"))
    simulations = study.runs.filter(
        Q(spec__source__kind="simulated") | Q(spec__source__simulated=True)
    )
    says_so = Recording.objects.filter(session__subject__study=study, summary__file_simulated=True)
    proven = (
        ~Q(simulation={})
        | Q(pk__in=origins.filter(uses__run__in=simulations))
        | Q(pk__in=says_so.values("pk"))
    )
    made_up = Q(simulated=True) & proven & ~Q(pk__in=origins.filter(uses__run__in=worn))
    nobodys = made_up | Q(pk__in=origins.filter(public=True))
    return recordings_of(study).filter(agreed | (nobodys & ~declined))


def not_sharing(study: Study) -> QuerySet[Subject]:
    """Those whom a data set leaves out, wholly or in part, for want of their consent."""
    held_back = recordings_of(study).exclude(pk__in=to_share(study).values("pk"))
    subjects = study.subjects.filter(pk__in=held_back.values("session__subject"))
    return subjects.select_related("participant")


def without_consent(codes: Sequence[str]) -> str:
    more = f" and {len(codes) - MOST_NAMED} more" if len(codes) > MOST_NAMED else ""
    return (
        f"{', '.join(codes[:MOST_NAMED])}{more} {'was' if len(codes) == 1 else 'were'} left out, "
        "having no consent to sharing on record. If they have agreed, record it under Consent "
        "and details on their page."
    )


def check_names(job: Job) -> None:
    """Before a download. An export without a checksum is older than the aliases too."""
    if "sha256" not in (job.result or {}) and aliases_for(job.study).hides_any(
        recordings=job.kind == Job.Kind.STUDY_REPORT
    ):
        raise InputError(
            "An earlier version made this export, and it may have a person's name from a file. "
            "Make it again."
        )


def check_consent(job: Job) -> None:
    """Before a download: someone in a data set may have changed their mind since it was made."""
    if job.kind == Job.Kind.BIDS_EXPORT:
        shared = to_share(job.study).values("pk")
        if Use.objects.filter(job=job).exclude(origin__recording__in=shared).exists():
            raise InputError(
                "This data set has recordings that may not be shared: their subject is excluded, "
                "or has no consent to sharing on record. Make it again."
            )


def digest_of(rows: QuerySet[Recording], *more: Any, with_reviews: bool = True) -> str:
    """It changes when an export of these recordings would, or when `more` does."""
    # As text, so that a large study's JSON need not be parsed.
    names = ("labels", "review", "session__date") if with_reviews else ("labels", "session__date")
    facts = rows.order_by("pk").values_list(*_EXPORTED, *(Cast(n, TextField()) for n in names))
    typed = rows.filter(impedance__isnull=False).order_by("pk").values_list("pk", "impedance")
    readings = [one for one in rows.order_by("pk").values_list("pk", "reading") if one[1]]
    return hashlib.sha256(json.dumps([*facts, *more, *typed, *readings]).encode()).hexdigest()


def check_ready(row: Recording) -> None:
    refuse_if_damaged(row)
    if not row.ready:
        raise InputError(f"{row} has not been read. Open its page to see why.")
