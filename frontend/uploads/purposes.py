"""How the routes of the pages and of the API name an upload, for each of its purposes."""

from collections.abc import Sequence
from typing import Any

from django.core import signing
from django.urls import reverse

from common.errors import InputError
from frontend.access import SignedIn, find
from sessions.exports.model_uploads import ModelUpload
from sessions.imports.batches.arriving import StudyUpload
from sessions.imports.uploads import DroppedFile, RecordingUpload, ResumableUpload
from sessions.recordings.models import Batch, Upload
from sessions.storage.pieces import PIECE_BYTES
from sessions.studies.models import Session, Study

# What the files go into, and the row that the later routes name.
PURPOSES: dict[type[Any], tuple[Any, Any]] = {
    RecordingUpload: (Session, Upload),
    StudyUpload: (Study, Batch),
    ModelUpload: (Study, Study),
}


def started(
    request: SignedIn,
    purpose: type[Any],
    pk: int,
    dropped: Sequence[DroppedFile],
    piece_route: str,
    finish_route: str,
) -> list[dict[str, Any]]:
    """For each upload, what has arrived and where to send the rest."""

    def described(upload: ResumableUpload[Any]) -> dict[str, Any]:
        is_model = isinstance(upload, ModelUpload)
        args = [upload.row.pk, signing.dumps(upload.files[0])] if is_model else [upload.row.pk]
        files = [
            {
                "name": upload.files[number]["name"],
                "received": received,
                "url": reverse(piece_route, args=args if is_model else [*args, number]),
            }
            for number, received in enumerate(upload.progress())
        ]
        finish_url = reverse(finish_route, args=args)
        return {"files": files, "piece_bytes": PIECE_BYTES, "finish_url": finish_url}

    into = find(request.user, PURPOSES[purpose][0], pk)
    return [described(upload) for upload in purpose.start(into, request.user, dropped)]


def upload_of(
    request: SignedIn, purpose: type[Any], pk: int, file: str = ""
) -> ResumableUpload[Any]:
    row = find(request.user, PURPOSES[purpose][1], pk)
    try:
        sent = (request.user, DroppedFile.parse(signing.loads(file))) if file else ()
    except signing.BadSignature:
        raise InputError("This upload is not known here. Drop the file again.") from None
    return purpose(row, *sent)
