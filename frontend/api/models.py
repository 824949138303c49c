"""Decoders, training, and trained models with their scores."""

from datetime import datetime
from typing import Any

from ninja import Field, Schema

from common.settings import Settings
from decoding.decoders import DECODERS
from decoding.plan import Plan
from frontend.access import SignedIn, find
from frontend.api.base import FILE, operation
from frontend.api.jobs import JobOut
from frontend.api.shared import Id, Json, NameAndNotes, chosen, delete, edited, paged
from frontend.runs.checklist import verdict
from frontend.training.forms import ModelForm
from frontend.training.views import model_file
from robots.safety.clearance import Source
from sessions.recordings.models import Recording
from sessions.rehearsal.forecasts import Forecast
from sessions.rehearsal.jobs import queue_rehearsal
from sessions.review.freshness import is_out_of_date
from sessions.studies.models import Study
from sessions.training.control import pick_confidence
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training


class DecoderOut(Schema):
    name: str
    title: str
    summary: str
    settings: Json = Field(description="A JSON Schema.")


class Training(Settings):
    recordings: list[Id] = Field(min_length=1, max_length=10_000)
    donors: list[Id] = Field([], max_length=10_000, description="Other people's recordings.")
    plan: Plan = Field(default_factory=Plan)
    name: str = Field("", max_length=200)


class Threshold(Settings):
    confidence: float = Field(description="One of those in the score's `control.curve`.")


class Rehearsing(Settings):
    task: str
    recordings: list[Id] = Field(
        min_length=1, max_length=100, description="Held out, one subject's."
    )
    labels: dict[str, str] | None = Field(None, description="In place of the recordings' own.")
    settings: Json = Field({}, description="The task's.")
    robot: str | None = Field(None, description="A simulator. The default is the task's usual one.")
    attempts: int | None = Field(None, ge=1, le=1000)
    seed: int = Field(0, ge=0, lt=2**32)
    recentre: bool | None = None


class ForecastOut(Schema):
    obstacle: str = Field(description="Why the model can have none, if it cannot.")
    job: JobOut | None = Field(
        description="Null until one is asked for, or once it is out of date."
    )
    result: Json | None = Field(description="Its `tasks`, and a `summary`. It is rehearsed.")


class ModelOut(Schema):
    id: int
    study_id: int
    name: str
    notes: str
    simulated: bool
    confidence: float | None = Field(description="The threshold picked for its runs, if one was.")
    checksum: str
    damage: str = Field(description="What was last found wrong with its stored file.")
    created_at: datetime


class WholeModel(ModelOut):
    plan: Json
    card: Json
    inputs: list[Json]
    score: Json | None = Field(description="As `bciweb evaluate` gives it, once it is scored.")
    out_of_date: bool = Field(description="Its recordings' labels or marks have changed since.")

    @staticmethod
    def resolve_out_of_date(row: TrainedModel) -> bool:
        return is_out_of_date(row)


class CheckOut(Schema):
    name: str
    label: str
    passed: bool
    cure: str = Field(description="What to do, if it has not passed.")


class Checklist(Schema):
    checks: list[CheckOut]
    cleared: bool = Field(description="The rig adds the robot's own checks when a run starts.")
    may_override: bool = Field(description="Whether you could start a run all the same.")


@operation("GET /decoders", "home", list[DecoderOut])
@paged
def list_decoders(request: SignedIn) -> Any:
    decoders = {name: DECODERS.get(name) for name in DECODERS.names()}
    return [
        {"name": name, "title": one.title, "summary": one.summary}
        | {"settings": one.Settings.model_json_schema()}
        for name, one in decoders.items()
    ]


@operation("POST /studies/{int:pk}/trainings", "train", JobOut, status=202)
def train(request: SignedIn, pk: int, body: Training) -> Any:
    """The job stores a model, and then scores it by cross-validation."""
    rows = Recording.objects.filter(session__subject__study=find(request.user, Study, pk))
    rows = rows.select_related("session__subject")
    recordings, donors = chosen(rows, body.recordings), chosen(rows, body.donors)
    return queue_training(recordings, body.plan, user=request.user, donors=donors, name=body.name)


@operation("GET /studies/{int:pk}/models", "models", list[ModelOut])
@paged
def list_models(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).models.defer("score", "curves", "inputs", "card")


@operation("GET /models/{int:pk}", "model", WholeModel)
def read_model(request: SignedIn, pk: int) -> Any:
    return find(request.user, TrainedModel, pk)


@operation("GET /models/{int:pk}/checklist", "model", Checklist)
def read_checklist(
    request: SignedIn, pk: int, robot: str, task: str, source: Source = "person"
) -> Any:
    """Whether the model may drive that robot in that task. A simulator has no checks."""
    return verdict(request.user, find(request.user, TrainedModel, pk), robot, task, source)


@operation("GET /models/{int:pk}/forecast", "model", ForecastOut)
def read_forecast(request: SignedIn, pk: int) -> Any:
    """How its subject's own held-out EEG does at each task that the model suits."""
    return Forecast(find(request.user, TrainedModel, pk))


@operation("POST /models/{int:pk}/forecast", "model_forecast", JobOut, status=202)
def make_forecast(request: SignedIn, pk: int) -> Any:
    """Gives the job that there is, unless that failed or is out of date."""
    return Forecast(find(request.user, TrainedModel, pk)).start(request.user)


@operation("POST /models/{int:pk}/rehearsals", "model_confidence", JobOut, status=202)
def rehearse(request: SignedIn, pk: int, body: Rehearsing) -> Any:
    """On a simulator, with no rig. The job's result is that of `bciweb drive --participant`."""
    row = find(request.user, TrainedModel, pk)
    rows = Recording.objects.filter(session__subject__study=row.study_id).select_related("session")
    asked = body.model_dump(exclude={"recordings"})
    return queue_rehearsal(row, chosen(rows, body.recordings), asked, by=request.user)


@operation("GET /models/{int:pk}/file", "model_file", FILE)
def download_model(request: SignedIn, pk: int) -> Any:
    return model_file(request, pk)


@operation("PATCH /models/{int:pk}", "model_edit", ModelOut)
def edit_model(request: SignedIn, pk: int, body: NameAndNotes) -> Any:
    return edited(request, find(request.user, TrainedModel, pk), ModelForm, body)


@operation("PUT /models/{int:pk}/confidence", "model_confidence", ModelOut)
def set_confidence(request: SignedIn, pk: int, body: Threshold) -> Any:
    row = find(request.user, TrainedModel, pk)
    pick_confidence(row, f"{body.confidence:g}", by=request.user)
    return row


@operation("DELETE /models/{int:pk}", "model_delete")
def delete_model(request: SignedIn, pk: int) -> None:
    delete(request, find(request.user, TrainedModel, pk))
