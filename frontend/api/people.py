"""Who you are, a study's members, and its audit log."""

from datetime import datetime
from typing import Any

from ninja import Field, Schema

from common.settings import Settings
from frontend.access import SignedIn, find
from frontend.api.base import operation
from frontend.api.shared import paged, valid
from frontend.shared.pages import public_link
from frontend.studies.forms import MemberForm
from sessions.accounts import members
from sessions.studies.models import Invitation, Membership, Role, Study


class Me(Schema):
    id: int
    username: str


class MemberOut(Schema):
    id: int
    username: str = Field(alias="user.username")
    role: Role


class InvitationOut(Schema):
    id: int
    username: str
    role: Role
    expires_at: datetime


class NewRole(Settings):
    role: Role


class NewMember(NewRole):
    username: str


class Added(Schema):
    link: str | None = Field(description="For a name without an account: pass it on.")


class EntryOut(Schema):
    id: int
    at: datetime
    username: str
    via: str
    address: str
    action: str
    noun: str
    number: int | None
    name: str
    detail: str


@operation("GET /me", "account", Me)
def who_am_i(request: SignedIn) -> Any:
    return request.user


@operation("GET /studies/{int:pk}/members", "members", list[MemberOut])
@paged
def list_members(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).memberships.select_related("user").order_by("pk")


@operation("POST /studies/{int:pk}/members", "members", Added, status=201)
def add_member(request: SignedIn, pk: int, body: NewMember) -> Any:
    typed = valid(MemberForm(body.model_dump())).cleaned_data
    path = members.add_member(find(request.user, Study, pk), **typed, by=request.user)
    return {"link": path and public_link(request, path)}


@operation("PATCH /members/{int:pk}", "member_role", MemberOut)
def change_role(request: SignedIn, pk: int, body: NewRole) -> Any:
    members.change_role(row := find(request.user, Membership, pk), body.role, by=request.user)
    return row


@operation("DELETE /members/{int:pk}", "member_remove")
def remove_member(request: SignedIn, pk: int) -> None:
    members.remove_member(find(request.user, Membership, pk), by=request.user)


@operation("POST /studies/{int:pk}/leave", "study_leave")
def leave_study(request: SignedIn, pk: int) -> None:
    own = find(request.user, Study, pk).memberships.get(user=request.user)
    members.remove_member(own, by=request.user)


@operation("GET /studies/{int:pk}/invitations", "members", list[InvitationOut])
@paged
def list_invitations(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).invitations.order_by("pk")


@operation("DELETE /invitations/{int:pk}", "invitation_withdraw")
def withdraw_invitation(request: SignedIn, pk: int) -> None:
    members.withdraw_invitation(find(request.user, Invitation, pk), by=request.user)


@operation("GET /studies/{int:pk}/log", "audit_log", list[EntryOut])
@paged
def read_audit_log(request: SignedIn, pk: int) -> Any:
    return find(request.user, Study, pk).audit_entries.all()
