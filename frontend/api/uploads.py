"""Files arrive in three steps: announce them, send the pieces of each, and finish."""

from typing import Any

from ninja import Field, Schema

from common.settings import Settings
from frontend.access import SignedIn
from frontend.api.base import operation
from frontend.api.jobs import JobOut
from frontend.api.recordings import RecordingOut
from frontend.uploads.purposes import started, upload_of
from sessions.exports.model_uploads import ModelUpload
from sessions.imports.uploads import DroppedFile, RecordingUpload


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


@operation("POST /sessions/{int:pk}/uploads", "upload_start", list[UploadOut], status=201)
def start_uploads(request: SignedIn, pk: int, body: Files) -> Any:
    """One for each recording among the files. The same files resume an earlier upload."""
    routes = "api:send_upload_piece", "api:finish_upload"
    return started(request, RecordingUpload, pk, body.files, *routes)


@operation("PUT /uploads/{int:pk}/pieces/{int:number}", "upload_piece", Received)
def send_upload_piece(request: SignedIn, pk: int, number: int, offset: int) -> Any:
    upload = upload_of(request, RecordingUpload, pk)
    return {"received": upload.add_piece(number, offset, request.body)}


@operation("POST /uploads/{int:pk}/finish", "upload_finish", Stored, status=202)
def finish_upload(request: SignedIn, pk: int) -> Any:
    """The recording is importing until a worker has read it."""
    return upload_of(request, RecordingUpload, pk).finish(request.user)


@operation("POST /studies/{int:pk}/model-uploads", "model_upload_start", UploadOut, status=201)
def start_model_upload(request: SignedIn, pk: int, body: DroppedFile) -> Any:
    routes = "api:send_model_piece", "api:finish_model_upload"
    return started(request, ModelUpload, pk, [body], *routes)[0]


@operation("PUT /studies/{int:pk}/model-uploads/{file}/pieces", "model_upload_piece", Received)
def send_model_piece(request: SignedIn, pk: int, file: str, offset: int) -> Any:
    upload = upload_of(request, ModelUpload, pk, file)
    return {"received": upload.add_piece(0, offset, request.body)}


@operation(
    "POST /studies/{int:pk}/model-uploads/{file}/finish", "model_upload_finish", JobOut, status=202
)
def finish_model_upload(request: SignedIn, pk: int, file: str) -> Any:
    """The job checks the file, and its result names the model."""
    return upload_of(request, ModelUpload, pk, file).finish(request.user)
