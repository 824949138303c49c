"""Recordings: their labels, corrections and marks."""

from datetime import datetime
from typing import Annotated, Any

from ninja import Field, Path, Schema

from common.errors import InputError
from common.settings import Settings
from decoding.preprocessing.impedance import Impedance, checked_impedance
from decoding.review.marks import Review
from frontend.access import SignedIn, find
from frontend.api.base import FILE, operation
from frontend.api.jobs import JobOut
from frontend.api.shared import Changes, Id, Json, NameAndNotes, delete, edited, paged, valid
from frontend.recordings.corrections import OWN_COLUMNS, CorrectionForm, correct_with, typed_in
from frontend.recordings.forms import LabelForm, RecordingForm
from frontend.recordings.simulating import SimulationForm
from frontend.recordings.views import recording_file
from sessions.exports.services import check_ready
from sessions.imports.adding import moving
from sessions.recordings import services
from sessions.recordings.models import Recording
from sessions.review import figures, marking
from sessions.storage import checking
from sessions.studies.models import Session, Study


class FileOut(Schema):
    name: str
    size: int
    sha256: str


class RecordingOut(Schema):
    id: int
    session_id: int
    name: str
    notes: str
    status: Recording.Status
    error: str
    damage: str = Field(description="What was last found wrong with its stored files.")
    simulated: bool
    labels: dict[str, str]
    event_counts: dict[str, int]
    class_counts: dict[str, int]
    created_at: datetime


class WholeRecording(RecordingOut):
    files: list[FileOut]
    summary: Json = Field(description="As `bciweb inspect` gives it, without the events.")
    question: Json = Field(description="What its import needs to know. Answer by a correction.")
    review: Json
    impedance: Json = Field(description="As typed in or recorded. Empty if there is none.")
    unit: str
    rate_hz: float | None
    event_column: str
    xdf_stream: str
    reading: Json = Field(description="Its other corrections.")

    @staticmethod
    def resolve_impedance(row: Recording) -> Json:
        return row.known_impedance


class RecordingChanges(NameAndNotes):
    session: Id | None = None


class Labels(Settings):
    labels: dict[str, str] = Field(examples=[{"T1": "left", "T2": "right"}])


class Corrections(Changes):
    """What is left out is read as the file says."""

    unit: str | None = None
    rate_hz: float | None = None
    event_column: str | None = None
    xdf_stream: str | None = None
    marker_stream: str | None = None
    channel_names: list[Annotated[str, Field(pattern=r"^[^,;\t]*$")]] | None = None
    variables: dict[Annotated[str, Field(pattern="^[a-z]+$")], str] | None = Field(
        None,
        description="By the keys of its `choices`.",
        examples=[{"samples": "X", "labels": "y"}],
    )
    file_class: str | None = Field(None, description="The class of the whole file.")

    def typed(self) -> dict[str, Any]:
        given = self.model_dump()
        return typed_in({name: given[name] for name in OWN_COLUMNS} | {"reading": given})


class Marks(Settings):
    remove: Review = Review()
    add: Review = Review()


class Simulation(Changes):
    protocol: str = Field(examples=["left-right"])
    person: int | None = None
    skill: float | None = None
    variant: str | None = Field(None, examples=["usual", "ac", "quick", "ac-quick"])


@operation("GET /studies/{int:pk}/recordings", "recordings", list[RecordingOut])
@paged
def list_recordings(
    request: SignedIn, pk: int, subject: int | None = None, session: int | None = None
) -> Any:
    rows = Recording.objects.filter(session__subject__study=find(request.user, Study, pk))
    lookups = {"session__subject__pk": subject, "session__pk": session}
    asked = {name: min(max(one, 0), 2**53) for name, one in lookups.items() if one is not None}
    return rows.filter(**asked).order_by("pk")


@operation("POST /sessions/{int:pk}/simulations", "simulate", RecordingOut, status=202)
def simulate_recording(request: SignedIn, pk: int, body: Simulation) -> Any:
    session = find(request.user, Session, pk)
    typed = {**SimulationForm(None, session).initial, **body.given()}
    return valid(SimulationForm(typed, session)).save(request.user)


@operation("GET /recordings/{int:pk}", "recording", WholeRecording)
def read_recording(request: SignedIn, pk: int) -> Any:
    checking.glance(row := find(request.user, Recording, pk))
    return row


@operation("GET /recordings/{int:pk}/events", "recording", list[Json])
@paged
def list_events(request: SignedIn, pk: int) -> Any:
    return find(request.user, Recording, pk).events


@operation("GET /recordings/{int:pk}/files/{int:number}", "recording_file", FILE)
def download_original(request: SignedIn, pk: int, number: Annotated[int, Path(ge=0)]) -> Any:
    """Byte for byte, so with whatever names and dates its header has. `number` counts from 0."""
    return recording_file(request, pk, number)


@operation("PATCH /recordings/{int:pk}", "recording_edit", RecordingOut)
def edit_recording(request: SignedIn, pk: int, body: RecordingChanges) -> Any:
    row = find(request.user, Recording, pk)
    with moving(row, request.user):
        return edited(request, row, RecordingForm, body)


@operation("DELETE /recordings/{int:pk}", "recording_delete")
def delete_recording(request: SignedIn, pk: int) -> None:
    delete(request, find(request.user, Recording, pk))


@operation("PUT /recordings/{int:pk}/labels", "recording", RecordingOut)
def label_recording(request: SignedIn, pk: int, body: Labels) -> Any:
    """An event that is left out has no class."""
    check_ready(row := find(request.user, Recording, pk))
    asked = [*row.labels, *body.labels]
    texts = LabelForm(None, row, asked).texts
    if unknown := [text for text in body.labels if text not in texts]:
        raise InputError(f"{row} has no event {unknown[0]!r}. It has: {', '.join(texts[:20])}.")
    typed = {f"class_{number}": body.labels.get(text, "") for number, text in enumerate(texts)}
    services.set_labels([row], valid(LabelForm(typed, row, asked)).labels(), by=request.user)
    return row


@operation("PUT /recordings/{int:pk}/corrections", "recording", RecordingOut, status=202)
def correct_recording(request: SignedIn, pk: int, body: Corrections, for_all: bool = False) -> Any:
    """The file is read again. With `for_all`, so is each of the study's that is like it."""
    row = find(request.user, Recording, pk)
    correct_with(valid(CorrectionForm(body.typed(), row)), request.user, for_all=for_all)
    return row


@operation("PUT /recordings/{int:pk}/impedance", "recording", Json)
def note_impedance(request: SignedIn, pk: int, body: Impedance) -> Any:
    """It replaces what was noted or recorded. The original file does not change."""
    check_ready(row := find(request.user, Recording, pk))
    impedance = checked_impedance(body.model_dump(), row.summary["eeg_channels"])
    row.note_impedance(impedance, request.user)
    return impedance


@operation("POST /recordings/{int:pk}/marks", "review_marks", Json)
def mark_recording(request: SignedIn, pk: int, body: Marks) -> Any:
    """Bad channels and segments. It answers with all the marks."""
    check_ready(row := find(request.user, Recording, pk))
    return marking.change(row, remove=body.remove, add=body.add, by=request.user)


@operation("POST /recordings/{int:pk}/review", "review", JobOut, status=202)
def propose_marks(request: SignedIn, pk: int, gestures: bool = False) -> Any:
    """The job's result holds the proposals. With `gestures`, the jaw or eyes give commands."""
    check_ready(row := find(request.user, Recording, pk))
    return marking.proposing(row).start(request.user, gestures=gestures)


@operation("POST /recordings/{int:pk}/figures", "figures", JobOut, status=202)
def draw_figures(request: SignedIn, pk: int, whole_session: bool = False) -> Any:
    """The job's result holds the spectra and the desynchronisation."""
    check_ready(row := find(request.user, Recording, pk))
    return figures.drawing(row, whole_session).start(request.user)
