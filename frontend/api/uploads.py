"""Files arrive in three steps: announce them, send the pieces of each, and finish."""

from collections.abc import Sequence
from typing import Any

from django.core import signing
from django.urls import reverse
from ninja import Field, Schema

from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.jobs import JobOut
from frontend.api.recordings import RecordingOut
from frontend.exports.model_uploads import upload_of
from sessions.exports.model_uploads import ModelUpload, remove_abandoned
from sessions.imports import uploads
from sessions.imports.uploads import DroppedFile
from sessions.recordings.models import Upload
from sessions.storage.pieces import PIECE_BYTES
from sessions.studies.models import Session, Study


class Files(Settings):
    files: list[DroppedFile] = Field(min_length=1)


class Received(Schema):
    received: int = Field(description="Send the next piece from this offset.")


class Arriving(Received):
    name: str
    url: str = Field(description="PUT each piece here, with ?offset=BYTES.")


class UploadOut(Schema):
    files: list[Arriving]
    piece_bytes: int = Field(description="The most to send at once.")
    finish_url: str


class Stored(RecordingOut):
    already_stored: bool = Field(description="The study had these samples, in this recording.")
    mended: bool = Field(description="Its stored files were damaged, and these replaced them.")


def described(kind: str, row: Any, progress: Sequence[int]) -> dict[str, Any]:
    files = [
        {
            "name": row.files[number]["name"],
            "received": received,
            "url": reverse(f"api:send_{kind}_piece", args=[row.pk, number]),
        }
        for number, received in enumerate(progress)
    ]
    finish_url = reverse(f"api:finish_{kind}", args=[row.pk])
    return {"files": files, "piece_bytes": PIECE_BYTES, "finish_url": finish_url}


@operation("POST /sessions/{int:pk}/uploads", "upload_start", list[UploadOut], status=201)
def start_uploads(request: SignedIn, pk: int, body: Files) -> Any:
    """One for each recording among the files. The same files resume an earlier upload."""
    started = uploads.start(find(request.user, Session, pk), request.user, body.files)
    return [described("upload", row, uploads.progress(row)) for row in started]


@operation("PUT /uploads/{int:pk}/pieces/{int:number}", "upload_piece", Received)
def send_upload_piece(request: SignedIn, pk: int, number: int, offset: int) -> Any:
    row = find(request.user, Upload, pk)
    return {"received": uploads.add_piece(row, number, offset, request.body)}


@operation("POST /uploads/{int:pk}/finish", "upload_finish", Stored, status=202)
def finish_upload(request: SignedIn, pk: int) -> Any:
    """The recording is importing until a worker has read it."""
    return uploads.finish(find(request.user, Upload, pk))


@operation("POST /studies/{int:pk}/model-uploads", "model_upload_start", UploadOut, status=201)
def start_model_upload(request: SignedIn, pk: int, body: DroppedFile) -> Any:
    remove_abandoned()
    upload = ModelUpload(find(request.user, Study, pk), request.user, body)
    args = [pk, signing.dumps(body.model_dump())]
    url = reverse("api:send_model_piece", args=args)
    return {
        "files": [{"name": body.name, "received": upload.received, "url": url}],
        "piece_bytes": PIECE_BYTES,
        "finish_url": reverse("api:finish_model_upload", args=args),
    }


@operation("PUT /studies/{int:pk}/model-uploads/{file}/pieces", "model_upload_piece", Received)
def send_model_piece(request: SignedIn, pk: int, file: str, offset: int) -> Any:
    return {"received": upload_of(request, pk, file).add_piece(offset, request.body)}


@operation(
    "POST /studies/{int:pk}/model-uploads/{file}/finish", "model_upload_finish", JobOut, status=202
)
def finish_model_upload(request: SignedIn, pk: int, file: str) -> Any:
    """The job checks the file, and its result names the model."""
    return upload_of(request, pk, file).finish()
