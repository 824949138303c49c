"""Several decoders, scored on the same folds of each subject."""

from datetime import datetime
from typing import Any, Literal

from ninja import Field, Schema

from common.settings import Settings
from decoding.comparison.design import SPLITS, make_design
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.shared import Id, Json, NameAndNotes, chosen, delete, edited, paged
from frontend.comparisons.forms import ComparisonForm
from sessions.comparisons import services
from sessions.comparisons.models import Cell, Comparison
from sessions.jobs.models import Job
from sessions.studies.models import Session, Study


class NewComparison(Settings):
    sessions: list[Id] = Field(min_length=1, max_length=10_000)
    name: str = Field("", max_length=200)
    decoders: list[str] = Field([], max_length=50, examples=[["tangent", "shallow"]])
    preset: str = ""
    recipe: Literal["default", "paper"] = "default"
    settings: dict[str, Json] = Field({}, description="By decoder.")
    window_s: tuple[float, float] | None = None
    seed: int = 0
    split: str = Field(SPLITS[0], description=f"One of: {', '.join(SPLITS)}.")
    targets: list[str] = []


class ComparisonOut(Schema):
    id: int
    study_id: int
    name: str
    notes: str
    simulated: bool
    optimistic: bool = Field(description="Its trials were held out at random.")
    created_at: datetime


class CellOut(Schema):
    id: int
    subject: str
    kind: Session.Kind
    decoder: str
    job_id: int
    state: Job.State = Field(alias="job.state")
    simulated: bool
    outcome: Json | None


class WholeCell(CellOut):
    score: Json | None


class WholeComparison(ComparisonOut):
    design: Json
    tests: Json


@operation("GET /studies/{int:pk}/comparisons", "comparisons", list[ComparisonOut])
@paged
def list_comparisons(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).comparisons.defer("tests")


@operation("POST /studies/{int:pk}/comparisons", "compare", ComparisonOut, status=202)
def compare(request: SignedIn, pk: int, body: NewComparison) -> Any:
    rows = Session.objects.filter(subject__study=find(request.user, Study, pk))
    sessions = chosen(rows.select_related("subject").prefetch_related("recordings"), body.sessions)
    design = make_design(**body.model_dump(exclude={"sessions", "name"}))
    return services.queue_comparison(sessions, design, user=request.user, name=body.name)


@operation("GET /comparisons/{int:pk}", "comparison", WholeComparison)
def read_comparison(request: SignedIn, pk: int) -> Any:
    return find(request.user, Comparison, pk)


@operation("GET /comparisons/{int:pk}/cells", "comparison", list[CellOut])
@paged
def list_cells(request: SignedIn, pk: int) -> Any:
    return find(request.user, Comparison, pk).cells.select_related("job").defer("score")


@operation("GET /cells/{int:pk}", "cell", WholeCell)
def read_cell(request: SignedIn, pk: int) -> Any:
    return find(request.user, Cell, pk)


@operation("PATCH /comparisons/{int:pk}", "comparison_edit", ComparisonOut)
def edit_comparison(request: SignedIn, pk: int, body: NameAndNotes) -> Any:
    return edited(request, find(request.user, Comparison, pk), ComparisonForm, body)


@operation("DELETE /comparisons/{int:pk}", "comparison_delete")
def delete_comparison(request: SignedIn, pk: int) -> None:
    delete(request, find(request.user, Comparison, pk))


@operation("POST /comparisons/{int:pk}/cancel", "comparison_cancel")
def cancel_comparison(request: SignedIn, pk: int) -> None:
    services.cancel(find(request.user, Comparison, pk), by=request.user)


@operation("POST /comparisons/{int:pk}/retry", "comparison_retry")
def retry_comparison(request: SignedIn, pk: int) -> None:
    services.retry(find(request.user, Comparison, pk), by=request.user)
