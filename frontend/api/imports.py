"""Importing a whole study: a worker proposes subjects, sessions and labels for you to confirm."""

import datetime
from typing import Annotated, Any, Literal

from django.db import transaction
from ninja import Field, Schema

from common.errors import InputError
from common.settings import Settings
from decoding.trials.labels import CLASS_NAME
from decoding.trials.public_sets import EEGMMIDB_TASKS
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.jobs import JobOut
from frontend.api.recordings import Corrections
from frontend.api.shared import Changes, Json, paged, valid
from frontend.api.uploads import Files, Received, UploadOut
from frontend.imports.forms import DownloadForm, answer_form
from frontend.uploads.purposes import started, upload_of
from sessions.imports.batches import services
from sessions.imports.batches.arriving import StudyUpload
from sessions.imports.batches.placing import LONGEST_CODE, LONGEST_NAME, take_classes
from sessions.imports.batches.proposal import Kind, Place, Proposal
from sessions.recordings.models import Batch
from sessions.studies.models import Study

ClassName = Annotated[str, Field(pattern=f"^{CLASS_NAME}$")]


class ImportOut(Schema):
    id: int
    name: str
    revision: int


class WholeImport(ImportOut):
    proposal: Json = Field(description="Empty until its job has looked through the files.")
    job: JobOut | None

    @staticmethod
    def resolve_job(row: Batch) -> Any:
        return services.job_of(row)


class Download(Settings):
    subjects: str = Field(examples=["1-8, 12"])
    tasks: list[str] = Field(examples=[list(EEGMMIDB_TASKS)[:1]])


class EntryChanges(Changes):
    number: int = Field(ge=0, description="Its place among the proposal's entries, from 0.")
    included: bool | None = None
    subject: str | None = Field(None, pattern=r"^\S(.*\S)?$", max_length=LONGEST_CODE)
    session: str | None = Field(None, max_length=LONGEST_NAME)
    kind: Kind | None = None
    date: datetime.date | None = None
    file_class: str | None = Field(None, pattern=f"^({CLASS_NAME})?$")


class Answer(Corrections):
    number: int = Field(ge=0, description="Its place among the proposal's questions, from 0.")


class SchemeLabels(Settings):
    number: int = Field(ge=0, description="Its place among the proposal's schemes, from 0.")
    labels: dict[str, ClassName]


class Revision(Settings):
    revision: int = Field(ge=0, lt=2**30, description="The one that you read.")
    entries: list[EntryChanges] = []
    schemes: list[SchemeLabels] = []
    questions: list[Answer] = []
    classes_from: Literal["name", "folder", "none"] | None = Field(
        None, description="Give each file without events a class, before the other changes."
    )


@operation("GET /studies/{int:pk}/imports", "importing", list[ImportOut])
@paged
def list_imports(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).batches.defer("files", "proposal")


@operation("POST /studies/{int:pk}/imports", "batch_start", UploadOut, status=201)
def start_import(request: SignedIn, pk: int, body: Files) -> Any:
    """A file's name may hold its folders. A zip is opened."""
    routes = "api:send_import_piece", "api:finish_import"
    return started(request, StudyUpload, pk, body.files, *routes)[0]


@operation("POST /studies/{int:pk}/imports/eegmmidb", "importing", WholeImport, status=202)
def import_eegmmidb(request: SignedIn, pk: int, body: Download) -> Any:
    form, study = valid(DownloadForm(body.model_dump())), find(request.user, Study, pk)
    return services.queue_download(study, request.user, form.cleaned_data["subjects"], form.runs())


@operation("PUT /imports/{int:pk}/pieces/{int:number}", "batch_piece", Received)
def send_import_piece(request: SignedIn, pk: int, number: int, offset: int) -> Any:
    return {"received": upload_of(request, StudyUpload, pk).add_piece(number, offset, request.body)}


@operation("POST /imports/{int:pk}/finish", "batch_finish", WholeImport, status=202)
def finish_import(request: SignedIn, pk: int) -> Any:
    return upload_of(request, StudyUpload, pk).finish(request.user)


@operation("GET /imports/{int:pk}", "batch", WholeImport)
def read_import(request: SignedIn, pk: int) -> Any:
    return find(request.user, Batch, pk)


@operation("PATCH /imports/{int:pk}", "batch", WholeImport)
def revise_import(request: SignedIn, pk: int, body: Revision) -> Any:
    proposal = _proposal_of(row := find(request.user, Batch, pk))
    if body.classes_from:
        take_classes(proposal, body.classes_from)
    for answer in body.questions:
        asked = _numbered(proposal.questions, answer.number, "questions")
        asked.answer = valid(answer_form(answer.typed(), asked)).corrections()
    for change in body.entries:
        entry = _numbered(proposal.entries, change.number, "entries")
        place = change.model_dump(mode="json", exclude_none=True, include=set(Place.model_fields))
        entry.file_class = (
            entry.file_class if change.file_class is None else change.file_class.lower()
        )
        entry.place = entry.place.model_copy(update=place)
        entry.kind_assumed &= change.kind is None
        entry.included = entry.included if change.included is None else change.included
    for scheme in body.schemes:
        labels = {text: name.lower() for text, name in scheme.labels.items()}
        _numbered(proposal.schemes, scheme.number, "schemes").labels = labels
    services.revise(row, proposal, body.revision, by=request.user)
    return row


@operation("POST /imports/{int:pk}/confirm", "batch", JobOut, status=202)
def confirm_import(request: SignedIn, pk: int) -> Any:
    row = find(request.user, Batch, pk)
    with transaction.atomic():
        services.revise(
            row, _proposal_of(row), row.revision, by=request.user
        )  # refuses a second confirmation
        services.confirm(row, request.user)
    return services.job_of(row)


@operation("DELETE /imports/{int:pk}", "batch_discard")
def discard_import(request: SignedIn, pk: int) -> None:
    services.discard(find(request.user, Batch, pk), by=request.user)


def _proposal_of(row: Batch) -> Proposal:
    if not row.proposal:
        raise InputError("Its files have not been looked through. Finish it, and wait for its job.")
    return Proposal.load(row.proposal)


def _numbered(items: list[Any], number: int, plural: str) -> Any:
    if number >= len(items):
        raise InputError(f"The proposal has {len(items)} {plural}, and they count from 0.")
    return items[number]
