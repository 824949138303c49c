"""Studies, their subjects and their sessions."""

import datetime
from typing import Any

from django.utils import timezone
from ninja import Field, Schema

from common.settings import Settings
from frontend.access import SignedIn, find, visible
from frontend.api.base import operation
from frontend.api.shared import Changes, NameAndNotes, delete, edited, paged, valid
from frontend.studies.forms import SessionForm, StudyForm, SubjectForm
from sessions.studies.models import Session, Study, Subject
from sessions.studies.services import add_row, create_study


class StudyOut(Schema):
    id: int
    name: str
    description: str
    created_at: datetime.datetime


class NewStudy(Settings):
    name: str
    description: str = ""


class StudyChanges(Changes):
    name: str | None = None
    description: str | None = None


class SubjectOut(Schema):
    id: int
    study_id: int
    code: str
    notes: str
    simulated: bool


class NewSubject(Settings):
    code: str = Field(description="Such as S01, and never a name.")
    notes: str = ""


class SubjectChanges(Changes):
    code: str | None = None
    notes: str | None = None


class SessionOut(Schema):
    id: int
    subject_id: int
    name: str
    kind: Session.Kind
    date: datetime.date
    notes: str
    simulated: bool


class SessionChanges(NameAndNotes):
    kind: Session.Kind | None = None
    date: datetime.date | None = None


@operation("GET /studies", "home", list[StudyOut])
@paged
def list_studies(request: SignedIn) -> Any:
    return visible(request.user, Study)


@operation("POST /studies", "study_new", StudyOut, status=201)
def add_study(request: SignedIn, body: NewStudy) -> Any:
    return create_study(owner=request.user, **valid(StudyForm(body.model_dump())).cleaned_data)


@operation("GET /studies/{int:pk}", "study", StudyOut)
def read_study(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk)


@operation("PATCH /studies/{int:pk}", "study_edit", StudyOut)
def edit_study(request: SignedIn, pk: int, body: StudyChanges) -> Any:
    return edited(request, find(request.user, Study, pk), StudyForm, body)


@operation("DELETE /studies/{int:pk}", "study_delete")
def delete_study(request: SignedIn, pk: int) -> None:
    """With all that it holds. This cannot be undone."""
    delete(request, find(request.user, Study, pk))


@operation("GET /studies/{int:pk}/subjects", "study", list[SubjectOut])
@paged
def list_subjects(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).subjects.all()


@operation("POST /studies/{int:pk}/subjects", "study", SubjectOut, status=201)
def add_subject(request: SignedIn, pk: int, body: NewSubject) -> Any:
    row = Subject(study=find(request.user, Study, pk))
    return add_row(valid(SubjectForm(body.model_dump(), instance=row)).instance, by=request.user)


@operation("GET /subjects/{int:pk}", "subject", SubjectOut)
def read_subject(request: SignedIn, pk: int) -> Any:
    return find(request.user, Subject, pk)


@operation("PATCH /subjects/{int:pk}", "subject_edit", SubjectOut)
def edit_subject(request: SignedIn, pk: int, body: SubjectChanges) -> Any:
    return edited(request, find(request.user, Subject, pk), SubjectForm, body)


@operation("DELETE /subjects/{int:pk}", "subject_delete")
def delete_subject(request: SignedIn, pk: int) -> None:
    """With their sessions, recordings and own models. A withdrawal erases other results too."""
    delete(request, find(request.user, Subject, pk))


@operation("GET /subjects/{int:pk}/sessions", "subject", list[SessionOut])
@paged
def list_sessions(request: SignedIn, pk: int) -> Any:
    return find(request.user, Subject, pk).sessions.all()


@operation("POST /subjects/{int:pk}/sessions", "subject", SessionOut, status=201)
def add_session(request: SignedIn, pk: int, body: SessionChanges) -> Any:
    """Of imagined movement, and today's, unless you say otherwise."""
    typed = {"kind": Session.Kind.IMAGINED, "date": timezone.localdate()} | body.given()
    row = Session(subject=find(request.user, Subject, pk))
    return add_row(valid(SessionForm(typed, instance=row)).instance, by=request.user)


@operation("GET /sessions/{int:pk}", "session", SessionOut)
def read_session(request: SignedIn, pk: int) -> Any:
    return find(request.user, Session, pk)


@operation("PATCH /sessions/{int:pk}", "session_edit", SessionOut)
def edit_session(request: SignedIn, pk: int, body: SessionChanges) -> Any:
    return edited(request, find(request.user, Session, pk), SessionForm, body)


@operation("DELETE /sessions/{int:pk}", "session_delete")
def delete_session(request: SignedIn, pk: int) -> None:
    delete(request, find(request.user, Session, pk))
