"""Runs. A script can read and stop one, and can neither start nor drive one."""

from datetime import datetime
from typing import Any, Literal

from ninja import Field, Schema

from common.errors import InputError
from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.api.base import FILE, operation
from frontend.api.jobs import JobOut
from frontend.api.recordings import FileOut
from frontend.api.shared import Id, Json, NameAndNotes, chosen, delete, edited, paged
from frontend.runs import views as pages
from frontend.runs.relay import stop_run
from sessions.review import playback, run_trials
from sessions.runs.models import Run
from sessions.runs.storing import ask_for_training
from sessions.studies import audit
from sessions.studies.models import Session, Study

# The description names an enumeration by its class, and jobs and sessions have these names too.
Kind = Literal["drive", "sitting"]
State = Literal["waiting", "live", "saving", "finished", "failed"]


class RunOut(Schema):
    id: int
    study_id: int
    name: str
    notes: str
    kind: Kind
    state: State
    reason: str
    damage: str = Field(description="What was last found wrong with its stored files.")
    simulated: bool
    rehearsed: bool = Field(description="On held-out recordings, which cannot react to feedback.")
    replays_training_data: bool
    decoder: str
    rig_id: int | None
    subject_id: int | None
    session_id: int | None
    model_id: int | None
    recording_id: int | None
    job_id: int | None
    created_at: datetime


class WholeRun(RunOut):
    spec: Json
    summary: Json = Field(description="Its attempts, its report, and who did what.")
    files: list[FileOut]


class Trials(Settings):
    subject: Id
    kind: Session.Kind


@operation("GET /studies/{int:pk}/runs", "runs", list[RunOut])
@paged
def list_runs(request: SignedIn, pk: int, state: State | None = None) -> Any:
    rows = find(request.user, Study, pk).runs.defer("summary")
    return rows.filter(state=state) if state else rows


@operation("GET /runs/{int:pk}", "run", WholeRun)
def read_run(request: SignedIn, pk: int) -> Any:
    return find(request.user, Run, pk)


@operation("POST /runs/{int:pk}/stop", "run", any_token=True)
def stop(request: SignedIn, pk: int) -> None:
    """For any member, with any token. Only 204 means that the rig confirmed it."""
    row = find(request.user, Run, pk)
    if row.state in (Run.State.WAITING, Run.State.LIVE):
        stop_run(row, request.user)
        audit.record_if_writable(request.user, "stopped", row)


@operation("POST /runs/{int:pk}/cancel", "run_cancel")
def cancel_run(request: SignedIn, pk: int) -> None:
    """One that has not started, or whose rig has gone."""
    pages.give_up(find(request.user, Run, pk), request.user)


@operation("GET /runs/{int:pk}/file", "run_download", FILE)
def download_run(request: SignedIn, pk: int) -> Any:
    """A zip of its EEG and its log."""
    answer = pages.download(request, pk)
    answer["Content-Type"] = next(iter(FILE))
    return answer


@operation("PATCH /runs/{int:pk}", "run_edit", RunOut)
def edit_run(request: SignedIn, pk: int, body: NameAndNotes) -> Any:
    return edited(request, find(request.user, Run, pk), pages.RunForm, body)


@operation("DELETE /runs/{int:pk}", "run_delete")
def delete_run(request: SignedIn, pk: int) -> None:
    delete(request, find(request.user, Run, pk))


@operation("POST /runs/{int:pk}/train", "run_train", JobOut, status=202)
def train_on_run(request: SignedIn, pk: int) -> Any:
    """The protocol's decoder, on a calibration run that has been saved."""
    row = find(request.user, Run, pk)
    if row.kind != Run.Kind.CALIBRATION or row.open:
        raise InputError(
            "This is no saved calibration run. Wait for it, or keep a drive's trials first."
        )
    return ask_for_training(row, by=request.user)


@operation("POST /runs/{int:pk}/trials", "run_trials", JobOut, status=202)
def keep_trials(request: SignedIn, pk: int, body: Trials) -> Any:
    """A drive's cued trials become a recording, which the job's result names."""
    row = find(request.user, Run, pk)
    if problem := run_trials.obstacle(row):
        raise InputError(problem)
    chosen(row.study.subjects.all(), [body.subject])
    run_trials.check_wearer(row, row.study.subjects.get(pk=body.subject))
    return run_trials.queue_keeping(row, body.subject, body.kind.value, by=request.user)


@operation("POST /runs/{int:pk}/playback", "playback", JobOut, status=202)
def prepare_playback(request: SignedIn, pk: int) -> Any:
    row = find(request.user, Run, pk)
    if not row.files:
        raise InputError("A run can be played back once its rig has sent its files.")
    return playback.preparing(row).start(request.user)
