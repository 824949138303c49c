"""Whether a model may drive a real robot, for the start form and the API."""

from dataclasses import asdict
from typing import Any, get_args

from django.contrib.auth.models import User
from django.http import HttpResponse, JsonResponse

from common.errors import InputError
from frontend.access import SignedIn, find, role_in
from frontend.shared.pages import refusing
from robots.safety.clearance import WAIVABLE, Source, unmet
from sessions.runs.clearing import checks_for
from sessions.studies.models import Role, Study
from sessions.training.models import TrainedModel


def verdict(user: User, model: TrainedModel, robot: str, task: str, source: Source) -> Any:
    checks = checks_for({"robot": robot, "task": task}, source, model)
    failed = {one.name for one in unmet(checks)}
    is_owner = role_in(user, model.study_id) == Role.OWNER
    return {
        "checks": [asdict(one) for one in checks],
        "cleared": not failed,
        "may_override": bool(failed) and failed <= set(WAIVABLE) and is_owner,
    }


@refusing
def checklist(request: SignedIn, pk: int) -> HttpResponse:
    models, asked = find(request.user, Study, pk).models, request.GET
    number = asked.get("model", "")
    model = models.filter(pk=number).first() if number.isdecimal() and len(number) < 10 else None
    source = next((one for one in get_args(Source) if one == asked.get("source")), None)
    if model is None or source is None:
        raise InputError("Choose a model, and where the EEG comes from.")
    robot, task = asked.get("robot", ""), asked.get("task", "")
    return JsonResponse(verdict(request.user, model, robot, task, source))
