"""What a rig fetches and sends over HTTP. Its token reaches its own runs and nothing else."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST

from common.errors import InputError
from frontend.shared.stored_files import send_file
from sessions.recordings.models import Recording
from sessions.runs import joining
from sessions.runs.models import Run
from sessions.runs.rigs import rig_with_token
from sessions.runs.storing import arriving, store_run
from sessions.storage.pieces import append_piece

View = Callable[..., HttpResponseBase]


def _plain(text: str, status: int) -> HttpResponse:
    return HttpResponse(text, status=status, content_type="text/plain; charset=utf-8")


def for_rig(method: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        allowed = require_http_methods([method])(view)

        @csrf_exempt
        @login_not_required
        @wraps(view)
        def checked(request: HttpRequest, key: str, **arguments: Any) -> HttpResponseBase:
            rig = rig_with_token(request.headers.get("Authorization", "").removeprefix("Bearer "))
            if rig is None:
                return _plain("This needs a rig's token.", 403)
            if (run := rig.runs.filter(key=key).first()) is None:
                return _plain("The run is not on the server. Start another.", 410)
            try:
                return allowed(request, run, **arguments)
            except InputError as refusal:
                return _plain(str(refusal), 409)

        return checked

    return decorate


@csrf_exempt
@login_not_required
@require_POST
def join(request: HttpRequest) -> HttpResponseBase:
    try:
        rig, token = joining.redeem(request.POST.get("code", ""))
    except InputError as refusal:
        return _plain(str(refusal), 403)
    return JsonResponse({"name": rig.name, "token": token})


@for_rig("GET")
def model(request: HttpRequest, run: Run) -> HttpResponseBase:
    if run.model is None or not run.open:
        raise InputError("The run's model has been deleted. Start a run with another.")
    return send_file(run.model, "model")


@for_rig("GET")
def replay(request: HttpRequest, run: Run, name: str) -> HttpResponseBase:
    """A rehearsal has several recordings, so its names begin with the recording's key."""
    recording = run.recording if run.open else None
    if run.open and run.rehearsed:
        key, _, name = name.partition(".")
        wanted = [pk for pk in run.rehearsed_ids if str(pk) == key]
        recording = Recording.objects.filter(
            pk__in=wanted, session__subject__study=run.study
        ).first()
    if recording is None or name not in {file["stored_as"] for file in recording.files}:
        raise InputError("The recording has been deleted. Start a run with another.")
    return send_file(recording, name, name)


@for_rig("PUT")
def piece(request: HttpRequest, run: Run, name: str) -> HttpResponseBase:
    if not (offset := request.GET.get("offset", "")).isdecimal():
        raise InputError("A piece needs its offset.")
    return JsonResponse({"received": append_piece(arriving(run, name), int(offset), request.body)})


@for_rig("POST")
def finish(request: HttpRequest, run: Run) -> HttpResponseBase:
    sent = json.loads(request.body)
    store_run(run, sent["summary"], sent["files"])
    return JsonResponse({})
