"""Rigs serve every study. Whoever added one manages it, and so does the first account."""

from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.shortcuts import get_object_or_404
from ninja import Field, Schema

from common.settings import Settings
from frontend.access import SignedIn
from frontend.api.base import operation
from frontend.api.shared import paged, valid
from frontend.runs import rigs as page
from sessions.runs import joining
from sessions.runs.models import Rig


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


def _managed(request: SignedIn, pk: int) -> Rig:
    rig = get_object_or_404(Rig.known, pk=pk)
    if not joining.may_manage(request.user, rig):
        raise PermissionDenied(f"Only whoever added “{rig}”, or the first account, can do that.")
    return rig
