"""Rigs serve every study. Whoever added one manages it, and so does the first account."""

from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.shortcuts import get_object_or_404
from ninja import Field, Schema

from common.board_address import BoardAddress
from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.shared import Id, Json, paged, valid
from frontend.runs import boards
from frontend.runs import rigs as page
from frontend.runs.relay import impedance_at
from sessions.runs import joining
from sessions.runs.models import Rig
from sessions.studies.models import Study


class RigOut(Schema):
    id: int
    name: str
    paired: bool
    online: bool
    seen_at: datetime | None


class NewRig(Settings):
    name: str


class Code(Schema):
    rig: RigOut
    code: str = Field(description="For `bciweb rig`, within ten minutes.")


class Boards(Schema):
    boards: list[Json] = Field(description="Each with its rate, channel map and kind of address.")
    ports: list[Json] = Field(description="The serial ports of the rig's computer.")


class BoardAtRig(Settings):
    rig: Id
    board: BoardAddress


class Measured(Schema):
    kohm: list[float | None] = Field(description="For each electrode, in the board's order.")
    simulated: bool


@operation("GET /rigs", "rigs", list[RigOut])
@paged
def list_rigs(request: SignedIn) -> Any:
    return Rig.known.all()


@operation("POST /rigs", "rigs", Code, status=201)
def add_rig(request: SignedIn, body: NewRig) -> Any:
    name = valid(page.RigForm(body.model_dump())).cleaned_data["name"]
    rig, code = page.add(name, request.user)
    return {"rig": rig, "code": code}


@operation("POST /rigs/{int:pk}/code", "rigs", Code, status=201)
def renew_rig_code(request: SignedIn, pk: int) -> Any:
    rig = _managed(request, pk)
    return {"rig": rig, "code": page.new_code(rig, request.user)}


@operation("POST /rigs/{int:pk}/revoke", "rigs")
def revoke_rig(request: SignedIn, pk: int) -> None:
    """Any robot that it drives stops."""
    page.revoke(_managed(request, pk), request.user)


@operation("DELETE /rigs/{int:pk}", "rigs")
def remove_rig(request: SignedIn, pk: int) -> None:
    page.remove(_managed(request, pk), request.user)


@operation("GET /studies/{int:pk}/boards", "boards", Boards)
def list_boards(request: SignedIn, pk: int, rig: int) -> Any:
    """BrainFlow's EEG boards, as this rig has them."""
    study = find(request.user, Study, pk)
    return boards.listing(study, boards.rig_numbered(rig), at_rig=False)


@operation("POST /studies/{int:pk}/boards/impedance", "board_impedance", Measured)
def measure_impedance(request: SignedIn, pk: int, body: BoardAtRig) -> Any:
    """It takes up to a minute, on a rig that has no run. Nothing is stored."""
    find(request.user, Study, pk)
    kohm = impedance_at(boards.rig_numbered(body.rig), body.board)
    return {"kohm": kohm, "simulated": body.board.simulated}


def _managed(request: SignedIn, pk: int) -> Rig:
    rig = get_object_or_404(Rig.known, pk=pk)
    if not joining.may_manage(request.user, rig):
        raise PermissionDenied(f"Only whoever added “{rig}”, or the first account, can do that.")
    return rig
