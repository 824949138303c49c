"""A rig's BrainFlow boards, and their impedances, for the start forms and the API."""

from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST
from pydantic import ValidationError

from common.board_address import PLAYBACK, BoardAddress
from common.errors import InputError
from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.runs.pairing import is_paired
from frontend.runs.relay import boards_at, impedance_at
from frontend.shared.pages import refusing
from sessions.runs.models import Rig
from sessions.studies.models import Study


class _Asked(Settings):
    rig: int
    board: dict[str, Any]


def listing(study: Study, rig: Rig, *, at_rig: bool) -> dict[str, Any]:
    """Each board as it was last used there. The rig's files are named only to its own browser."""
    found = boards_at(rig)
    saved = dict(rig.channel_maps.values_list("signature", "definition"))
    used = study.runs.filter(rig=rig, spec__source__board__has_key="name")
    last = {
        one["name"]: one for one in used.values_list("spec__source__board", flat=True)[:200][::-1]
    }
    for board in found["boards"]:
        board["saved"] = board["signature"] in saved
        board["channel_map"] = saved.get(board["signature"], board["channel_map"])
        board["address"] = last.get(board["name"])
    return found | {PLAYBACK: found[PLAYBACK] if at_rig else None}


def rig_numbered(number: object) -> Rig:
    text = str(number)
    return get_object_or_404(Rig, pk=int(text) if text.isdecimal() and len(text) < 10 else 0)


@refusing
def boards(request: SignedIn, pk: int) -> HttpResponse:
    study, rig = find(request.user, Study, pk), rig_numbered(request.GET.get("rig"))
    return JsonResponse(listing(study, rig, at_rig=is_paired(request.COOKIES, request.user, rig)))


@require_POST
@refusing
def impedance(request: SignedIn, pk: int) -> HttpResponse:
    find(request.user, Study, pk)
    try:
        asked = _Asked.model_validate_json(request.body)
    except ValidationError:
        raise InputError("Choose a rig and a board.") from None
    address = BoardAddress.parse(asked.board)
    return JsonResponse({"kohm": impedance_at(rig_numbered(asked.rig), address)})
