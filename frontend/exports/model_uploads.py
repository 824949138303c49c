"""Uploading a model file, in the steps that uploads/upload.js takes."""

from typing import Any

from django.core import signing
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST

from common.errors import InputError
from frontend.access import SignedIn, find
from frontend.recordings.sessions import answers_json, dropped_files, piece_offset
from sessions.exports import model_uploads
from sessions.exports.model_uploads import ModelUpload
from sessions.imports.uploads import DroppedFile
from sessions.jobs.models import Job
from sessions.storage.pieces import PIECE_BYTES
from sessions.studies.models import Study

SHOWN_JOBS = 10


def page(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    jobs = list(study.jobs.filter(kind=Job.Kind.MODEL_IMPORT)[:SHOWN_JOBS])
    made = study.models.in_bulk([job.result["model"] for job in jobs if job.result])
    checks = [(job, job.result and made.get(job.result["model"])) for job in jobs]
    context = {"study": study, "section": "models", "checks": checks}
    return render(request, "exports/upload_model.html", context)


@require_POST
@answers_json
def start(request: SignedIn, pk: int) -> dict[str, Any]:
    study = find(request.user, Study, pk)
    model_uploads.remove_abandoned()
    uploads = [ModelUpload(study, request.user, file) for file in dropped_files(request)]
    return {"piece_bytes": PIECE_BYTES, "uploads": [_described(upload) for upload in uploads]}


def _described(upload: ModelUpload) -> dict[str, Any]:
    file = upload.file
    args = [upload.study.pk, signing.dumps(file.model_dump())]
    url = reverse("model_upload_piece", args=args)
    return {
        "files": [{"name": file.name, "received": upload.received, "url": url}],
        "finish_url": reverse("model_upload_finish", args=args),
    }


@require_http_methods(["PUT"])
@answers_json
def piece(request: SignedIn, pk: int, file: str) -> dict[str, Any]:
    return {"received": upload_of(request, pk, file).add_piece(piece_offset(request), request.body)}


@require_POST
@answers_json
def finish(request: SignedIn, pk: int, file: str) -> dict[str, Any]:
    return {
        "url": upload_of(request, pk, file).finish().get_absolute_url(),
        "already_stored": False,
    }


def upload_of(request: SignedIn, pk: int, file: str) -> ModelUpload:
    study = find(request.user, Study, pk)
    try:
        return ModelUpload(study, request.user, DroppedFile.parse(signing.loads(file)))
    except signing.BadSignature:
        raise InputError("This upload is not known here. Drop the file again.") from None
