"""A session's page, and the uploads into it."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST

from common.errors import InputError
from decoding.velocity.profiles import AXES
from frontend.access import SignedIn, find
from frontend.recordings.simulating import SimulationForm, has_real_eeg
from frontend.shared.pages import delete, edit, posted
from frontend.studies.forms import SessionForm
from sessions.imports import uploads
from sessions.recordings.models import Upload
from sessions.storage.pieces import PIECE_BYTES
from sessions.studies.models import Session


def session(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Session, pk)
    recordings = list(row.recordings.prefetch_related("imports"))
    usable = [one for one in recordings if one.ready]
    unlabelled = [one for one in usable if one.event_counts and not one.class_counts]
    labelled = any(one.class_counts for one in usable)
    moving = any(set(AXES) & set(one.summary["other_channels"]) for one in usable)
    context = {
        "study": row.study,
        "section": "subjects",
        "session": row,
        "recordings": recordings,
        "can_train": labelled or moving,
        "can_simulate": not has_real_eeg(row.subject),
        "to_label": unlabelled[0] if unlabelled and not labelled else None,
    }
    return render(request, "recordings/session.html", context)


def simulate(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Session, pk)
    form = SimulationForm(posted(request), row)
    if form.is_valid():
        form.save(request.user)
        return redirect(row)
    context = {"study": row.study, "section": "subjects", "session": row, "form": form}
    return render(
        request, "recordings/simulate.html", context | {"real": has_real_eeg(row.subject)}
    )


def session_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, Session, pk), SessionForm, "subjects")


def session_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Session, pk)
    return delete(request, row, "subjects", row.subject.get_absolute_url())


def answers_json(view: Callable[..., dict[str, Any]]) -> Callable[..., JsonResponse]:
    @wraps(view)
    def answer(*args: Any, **kwargs: Any) -> JsonResponse:
        try:
            return JsonResponse(view(*args, **kwargs))
        except InputError as refusal:
            return JsonResponse({"error": str(refusal)}, status=400)

    return answer


def dropped_files(request: SignedIn) -> list[uploads.DroppedFile]:
    try:
        return [uploads.DroppedFile.parse(file) for file in json.loads(request.body)["files"]]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError('Send {"files": [{"name": ..., "size": ...}]} as JSON.') from None


def piece_offset(request: SignedIn) -> int:
    try:
        return int(request.GET["offset"])
    except (KeyError, ValueError):
        raise InputError("Say where the piece starts, as ?offset=BYTES.") from None


@require_POST
@answers_json
def upload_start(request: SignedIn, pk: int) -> dict[str, Any]:
    row = find(request.user, Session, pk)
    started = uploads.start(row, request.user, dropped_files(request))
    return {"piece_bytes": PIECE_BYTES, "uploads": [_described(upload) for upload in started]}


def _described(upload: Upload) -> dict[str, Any]:
    files = [
        {
            "name": upload.files[number]["name"],
            "received": received,
            "url": reverse("upload_piece", args=[upload.pk, number]),
        }
        for number, received in enumerate(uploads.progress(upload))
    ]
    return {"files": files, "finish_url": reverse("upload_finish", args=[upload.pk])}


@require_http_methods(["PUT"])
@answers_json
def upload_piece(request: SignedIn, pk: int, number: int) -> dict[str, Any]:
    upload = find(request.user, Upload, pk)
    return {"received": uploads.add_piece(upload, number, piece_offset(request), request.body)}


@require_POST
@answers_json
def upload_finish(request: SignedIn, pk: int) -> dict[str, Any]:
    recording = uploads.finish(find(request.user, Upload, pk))
    return {
        "url": recording.get_absolute_url(),
        "already_stored": recording.already_stored,
        "mended": recording.mended,
        "lacks": recording.lacks,
        "place": f"{recording.session.subject} / {recording.session} / {recording}",
    }
