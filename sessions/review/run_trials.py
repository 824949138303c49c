"""Turning a drive's cued trials into a labelled recording, which can be trained on."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from sessions.imports.adding import add_recording
from sessions.jobs.execution import Execution, Interrupted
from sessions.jobs.models import Job
from sessions.lineage.noting import note
from sessions.recordings.models import Recording
from sessions.review.playback import eeg_files, eeg_folder
from sessions.review.work import Work
from sessions.runs import wearer
from sessions.runs.models import Run
from sessions.runs.sources import is_person, is_simulated
from sessions.studies import audit
from sessions.studies.models import Session, Subject

VERSION = 1


def obstacle(run: Run) -> str | None:
    """Why the run's trials cannot be kept, if they cannot."""
    if run.kind == Run.Kind.CALIBRATION:
        return "A calibration run's trials are in its recording already. Train on that."
    if run.source_kind == "replay":
        return (
            "A replayed recording never saw this run's cues, so they are not its labels. "
            "Train on the recording itself."
        )
    if run.rehearsed:
        return (
            "A rehearsal's EEG is spliced from recordings, and is not kept. Train on the "
            "recordings themselves."
        )
    if run.open:
        return "This run is not over. End it and let it be saved."
    if not (run.summary.get("cues") and eeg_files(run)):
        return "This run has no completed cued trial with EEG. Choose a task that gives cues."
    return None


def recording_of(run: Run) -> Recording | None:
    """Known by its samples, wherever in the study it has been moved."""
    if not (described := eeg_files(run)):
        return None
    checksum = max(described, key=lambda file: file["size"])["sha256"]
    return Recording.objects.filter(session__subject__study=run.study, checksum=checksum).first()


def check_wearer(run: Run, subject: Subject | None) -> None:
    """A withdrawal goes by subject, so a person's run and its kept trials share their own."""
    if not is_person(run.spec["source"]):
        return
    wearer.require_own(subject)
    if (kept := recording_of(run)) and kept.session.subject != subject:
        raise InputError(
            f"This run's EEG is also in the recording “{kept.name}”, under "
            f"{kept.session.subject}. Move that to a session of {subject}, or delete it, first."
        )


def likely_kind(run: Run) -> str | None:
    """Executed or imagined, as the model's own recordings were, if they agree."""
    kinds = set(run.model.recordings.values_list("session__kind", flat=True)) if run.model else ()
    return next(iter(kinds)) if len(kinds) == 1 else None


@transaction.atomic
def queue_keeping(run: Run, subject: int, kind: str, *, by: User) -> Job:
    audit.record(by, "kept the trials of", run)
    return keeping(run).start(by, subject=subject, kind=kind)


def keeping(run: Run) -> Work:
    page = reverse("run_trials", args=[run.pk])
    return Work(run, Job.Kind.RUN_TRIALS, {"run": run.pk}, "Trials", page, VERSION)


def keep(execution: Execution, run: int, subject: int, kind: str) -> dict[str, Any]:
    if (row := Run.objects.filter(pk=run).first()) is None:
        raise Interrupted
    if problem := obstacle(row):
        raise InputError(problem)
    if (person := row.study.subjects.filter(pk=subject).first()) is None:
        raise InputError("That subject has been deleted. Choose another.")
    check_wearer(row, person)
    execution.report(0.1, "Copying the EEG")
    started = timezone.localtime(row.created_at)
    simulated = is_simulated(row.spec["source"])  # whatever its model was
    # A day's runs share a session, and simulated EEG has one of its own.
    name = f"{'Simulated runs' if simulated else 'Runs'}, {kind}, {started.day} {started:%b %Y}"
    same: QuerySet[Session] = person.sessions.filter(name=name, kind=kind)
    found = same.first()
    session = found or person.sessions.create(name=name, kind=kind, date=started.date())
    try:
        recording = add_recording(
            session,
            [eeg_folder(row)],
            name=f"Run {row.pk}, {started:%Y-%m-%d %H.%M}",
            labels={label: label for label in row.summary["cues"]},
            user=execution.job.created_by,
            simulated=simulated,
        )
    finally:
        if not (found or session.recordings.exists()):
            session.delete()
    note(row, [recording.pk])
    if is_person(row.spec["source"]):
        Run.objects.filter(pk=run).update(subject=person)
    return {"version": VERSION, "recording": recording.pk}
