"""The three steps of an upload, as the pages' scripts take them: see static/sending.js."""

import json
from typing import Any

from django.http import HttpResponse, JsonResponse
from django.views.decorators.http import require_http_methods, require_POST

from common.errors import InputError
from frontend.access import SignedIn
from frontend.shared.pages import refusing
from frontend.uploads.purposes import started, upload_of
from sessions.imports.batches.arriving import StudyUpload
from sessions.imports.uploads import DroppedFile
from sessions.recordings.models import Recording
from sessions.storage.pieces import PIECE_BYTES


@require_POST
@refusing
def start(request: SignedIn, pk: int, purpose: type[Any], stem: str) -> HttpResponse:
    """`stem` begins the names of the purpose's other routes."""
    try:
        dropped = [DroppedFile.parse(file) for file in json.loads(request.body)["files"]]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError('Send {"files": [{"name": ..., "size": ...}]} as JSON.') from None
    uploads = started(request, purpose, pk, dropped, f"{stem}_piece", f"{stem}_finish")
    several = {"piece_bytes": PIECE_BYTES, "uploads": uploads}
    return JsonResponse(uploads[0] if purpose is StudyUpload else several)


@require_http_methods(["PUT"])
@refusing
def piece(request: SignedIn, number: int = 0, **which: Any) -> HttpResponse:
    upload = upload_of(request, **which)
    try:
        offset = int(request.GET["offset"])
    except (KeyError, ValueError):
        raise InputError("Say where the piece starts, as ?offset=BYTES.") from None
    return JsonResponse({"received": upload.add_piece(number, offset, request.body)})


@require_POST
@refusing
def finish(request: SignedIn, **which: Any) -> HttpResponse:
    row = upload_of(request, **which).finish(request.user)
    answer = {"url": row.get_absolute_url(), "already_stored": False}
    if isinstance(row, Recording):
        answer |= {name: getattr(row, name) for name in ("already_stored", "mended", "lacks")}
        answer["place"] = f"{row.session.subject} / {row.session} / {row}"
    return JsonResponse(answer)
