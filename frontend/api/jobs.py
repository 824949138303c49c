"""All that is queued is a job. Ask for it until its state is neither queued nor running."""

from datetime import datetime
from typing import Any, Literal

from ninja import Field, Schema

from common.errors import InputError
from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.api.base import FILE, operation
from frontend.api.shared import Changes, Json, delete, edited, paged
from frontend.exports import views as exports
from frontend.jobs.forms import JobForm
from sessions.backups import sweeping
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.studies.models import Study


class JobOut(Schema):
    id: int
    study_id: int
    name: str
    state: Job.State
    fraction: float
    stage: str
    error: str
    silent: bool = Field(description="Running, with no recent word from its worker.")
    simulated: bool
    recording_id: int | None = Field(description="That it imports.")
    model_id: int | None = Field(description="That it trained.")
    created_at: datetime
    finished_at: datetime | None


class WholeJob(JobOut):
    plan: Json
    curves: list[Json]
    result: Any


class JobChanges(Changes):
    name: str | None = None


class StudyExport(Settings):
    form: Literal["BIDS", "report"]


class RecordingExport(Settings):
    form: Literal["FIF", "EDF"]


@operation("GET /studies/{int:pk}/jobs", "jobs", list[JobOut])
@paged
def list_jobs(request: SignedIn, pk: int, state: Job.State | None = None) -> Any:
    rows = find(request.user, Study, pk).jobs.defer("curves", "result")
    return rows.filter(state=state) if state else rows


@operation("GET /jobs/{int:pk}", "job", WholeJob)
def read_job(request: SignedIn, pk: int) -> Any:
    return find(request.user, Job, pk)


@operation("PATCH /jobs/{int:pk}", "job_edit", JobOut)
def edit_job(request: SignedIn, pk: int, body: JobChanges) -> Any:
    return edited(request, find(request.user, Job, pk), JobForm, body)


@operation("DELETE /jobs/{int:pk}", "job_delete")
def delete_job(request: SignedIn, pk: int) -> None:
    if (row := find(request.user, Job, pk)).active:
        raise InputError("This job has not ended. Cancel it first.")
    delete(request, row)


@operation("POST /jobs/{int:pk}/cancel", "job_cancel")
def cancel_job(request: SignedIn, pk: int) -> None:
    queue.cancel(find(request.user, Job, pk), by=request.user)


@operation("POST /jobs/{int:pk}/retry", "job_retry")
def retry_job(request: SignedIn, pk: int) -> None:
    queue.retry(find(request.user, Job, pk), by=request.user)


@operation("POST /studies/{int:pk}/file-checks", "stored_files", JobOut, status=202)
def check_files(request: SignedIn, pk: int) -> Any:
    """Read every stored file of the study. The job's result lists what is damaged or missing."""
    return sweeping.queue_check(find(request.user, Study, pk), request.user)


@operation("POST /studies/{int:pk}/exports", "study_exports", JobOut, status=202)
def export_study(request: SignedIn, pk: int, body: StudyExport) -> Any:
    return exports.export_study(find(request.user, Study, pk), body.form, request.user)


@operation("POST /recordings/{int:pk}/exports", "recording_exports", JobOut, status=202)
def export_recording(request: SignedIn, pk: int, body: RecordingExport) -> Any:
    return exports.export_recording(find(request.user, Recording, pk), body.form, request.user)


@operation("GET /jobs/{int:pk}/file", "exported_file", FILE)
def download_export(request: SignedIn, pk: int) -> Any:
    return exports.file_of(find(request.user, Job, pk))
