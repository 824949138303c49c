"""A study's plan and its grid; consent, exclusions and withdrawals."""

from datetime import date, datetime
from typing import Any, Literal

from django.db.models import QuerySet
from ninja import Field, Query, Schema

from common.errors import InputError
from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.shared import Json, Window, paged, valid
from frontend.participants.forms import WithdrawalForm
from sessions.erasure import withdrawal
from sessions.erasure.survey import Survey
from sessions.participants import starting, study_plans
from sessions.participants.grid import State, rows_of
from sessions.participants.models import StudyPlan, Withdrawal
from sessions.studies import enrolment
from sessions.studies.models import Participant, Session, Study, Subject


class PlanOut(Schema):
    number: int
    revision: str
    steps: list[Json]
    reason: str
    after_data: bool
    saved_at: datetime

    @staticmethod
    def resolve_steps(plan: StudyPlan) -> list[Json]:
        return [step.model_dump(mode="json") for step in plan.steps]


class NewStep(Settings):
    key: str = Field("", description="A step that is to keep its sessions keeps its key.")
    title: str
    does: Literal["record", "train", "drive"]
    movement: Session.Kind = Session.Kind.IMAGINED
    protocol: str | Json | None = Field(None, description="A key, or a whole definition.")
    decoder: str = ""
    robot: str = ""
    task: str = ""
    runs: int = 1


class NewPlan(Settings):
    steps: list[NewStep]
    reason: str = Field("", max_length=2000, description="Needed once data is in.")
    based_on: int | None = Field(None, description="The version that you read, or 0.")
    revision: str | None = Field(None, description="As you read it. A changed plan is refused.")


class GridCell(Schema):
    key: str = Field(alias="step.key")
    state: State
    text: str
    can_start: bool
    obstacle: str
    version: int | None
    session: int | None
    model: int | None


class GridRow(Schema):
    subject_id: int = Field(alias="subject.pk")
    code: str = Field(alias="subject.code")
    cells: list[GridCell]


class Grid(Schema):
    items: list[GridRow]
    count: int


class StepKey(Settings):
    key: str


class Started(Schema):
    page: str = Field(description="Where to go on: a session's, a job's, or a form for a rig.")


class Adopted(Schema):
    sessions: int


class Details(Settings):
    """What is left out becomes unknown."""

    consent: Participant.Consent | Literal[""] = ""
    consent_on: date | None = None
    consent_form: str = ""
    age: int | None = None
    sex: Participant.Sex | Literal[""] = ""
    handedness: Participant.Handedness | Literal[""] = ""


class ParticipantOut(Schema):
    consent: str
    consent_on: date | None
    consent_form: str
    age: int | None
    sex: str
    handedness: str
    exclusion: str = Field(description="The reason; empty for a subject who is included.")


class Exclusion(Settings):
    reason: str


class Confirmation(Settings):
    code: str = Field(description="The subject's, to show that you mean it.")
    delete_models: bool | None = Field(
        None, description="All that learnt from them, or none. By default, those of theirs alone."
    )


class Preview(Schema):
    erased: list[list[Any]]
    models: list[Json]


class WithdrawalOut(Schema):
    id: int
    code: str
    receipt: Json
    made_at: datetime


@operation("GET /studies/{int:pk}/plans", "plan_versions", list[PlanOut])
@paged
def list_plan_versions(request: SignedIn, pk: int) -> QuerySet[StudyPlan]:
    """The current one first."""
    return find(request.user, Study, pk).plans.all()


@operation("POST /studies/{int:pk}/plans", "plan_edit", PlanOut, status=201)
def save_plan(request: SignedIn, pk: int, body: NewPlan) -> Any:
    """It replaces the plan until data is in, and is a new version after that."""
    study = find(request.user, Study, pk)
    return study_plans.save_plan(study, **body.model_dump(mode="json"), by=request.user)


@operation("GET /studies/{int:pk}/grid", "plan", Grid)
def read_grid(request: SignedIn, pk: int, window: Query[Window]) -> Any:
    study = find(request.user, Study, pk)
    if (plan := study_plans.current(study)) is None:
        raise InputError("This study has no plan. Write one first.")
    subjects = study.subjects.select_related("participant")
    shown = subjects[window.offset : window.offset + window.limit]
    return {"items": rows_of(plan, shown), "count": subjects.count()}


@operation("POST /studies/{int:pk}/grid/adopt", "plan_adopt", Adopted)
def adopt_sessions(request: SignedIn, pk: int) -> Any:
    """Fit the sessions that exist into the plan."""
    return {"sessions": starting.adopt_sessions(find(request.user, Study, pk), by=request.user)}


@operation("POST /subjects/{int:pk}/steps", "step_start", Started)
def start_step(request: SignedIn, pk: int, body: StepKey) -> Any:
    """It makes the step's session or queues its training, and never starts a rig."""
    return {"page": starting.start_step(find(request.user, Subject, pk), body.key, by=request.user)}


@operation("GET /subjects/{int:pk}/details", "subject", ParticipantOut)
def read_details(request: SignedIn, pk: int) -> Any:
    return enrolment.participant_of(find(request.user, Subject, pk))


@operation("PUT /subjects/{int:pk}/details", "participant_edit", ParticipantOut)
def set_details(request: SignedIn, pk: int, body: Details) -> Any:
    return enrolment.describe(
        find(request.user, Subject, pk), **body.model_dump(mode="json"), by=request.user
    )


@operation("PUT /subjects/{int:pk}/exclusion", "subject_exclude", ParticipantOut)
def exclude_subject(request: SignedIn, pk: int, body: Exclusion) -> Any:
    return enrolment.exclude(find(request.user, Subject, pk), body.reason, by=request.user)


@operation("DELETE /subjects/{int:pk}/exclusion", "subject_exclude")
def include_subject(request: SignedIn, pk: int) -> None:
    enrolment.include(find(request.user, Subject, pk), by=request.user)


@operation("GET /subjects/{int:pk}/withdrawal", "subject_withdraw", Preview)
def preview_withdrawal(request: SignedIn, pk: int) -> Any:
    survey = Survey(find(request.user, Subject, pk))
    return {"erased": survey.counts(), "models": survey.models}


@operation("POST /subjects/{int:pk}/withdrawal", "subject_withdraw", WithdrawalOut, status=201)
def withdraw_subject(request: SignedIn, pk: int, body: Confirmation) -> Any:
    """It erases their data for good. The receipt names the models that learnt from it."""
    subject = find(request.user, Subject, pk)
    valid(WithdrawalForm(body.model_dump(), subject))
    return withdrawal.withdraw(subject, by=request.user, delete_models=body.delete_models)


@operation("GET /studies/{int:pk}/withdrawals", "study", list[WithdrawalOut])
@paged
def list_withdrawals(request: SignedIn, pk: int) -> QuerySet[Withdrawal]:
    return find(request.user, Study, pk).withdrawals.all()


@operation("POST /withdrawals/{int:pk}/consent", "withdrawal", WithdrawalOut)
def accept_recordings_again(request: SignedIn, pk: int) -> Any:
    """The person has consented again, so their recordings may be imported."""
    withdrawal.accept_again(row := find(request.user, Withdrawal, pk), by=request.user)
    return row
