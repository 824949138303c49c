"""Changing who belongs to a study."""

from django.contrib.auth.models import User
from django.db import transaction

from common.errors import InputError
from sessions.accounts.services import invitations_to, invite, other_owners
from sessions.accounts.sockets import access_changed
from sessions.studies import audit
from sessions.studies.models import Invitation, Membership, Role, Study


@transaction.atomic
def add_member(study: Study, username: str, role: str, *, by: User) -> str | None:
    """Add an existing account; or, for a new name, return the path of a one-time link."""
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        study.invitations.filter(username__iexact=username).delete()
        path = invite(link := Invitation(study=study, username=username, role=role, invited_by=by))
        audit.record(by, "made", link, f"as {role}")
        return path
    member, created = study.memberships.get_or_create(user=user, defaults={"role": role})
    if not created:
        raise InputError(f"{user.username} is already a member. Change their role in the list.")
    invitations_to(user).filter(study=study).delete()
    audit.record(by, "added", member, f"as {role}")
    return None


@transaction.atomic
def change_role(membership: Membership, role: str, *, by: User) -> None:
    if role != Role.OWNER:
        _step_down(membership)
    if role != membership.role:
        audit.record(by, "changed the role of", membership, f"from {membership.role} to {role}")
    membership.role = role
    membership.save(update_fields=["role"])
    access_changed(membership.user_id)


@transaction.atomic
def remove_member(membership: Membership, *, by: User) -> None:
    _step_down(membership)
    audit.record(by, "removed", membership)
    invitations_to(membership.user).filter(study=membership.study).delete()
    membership.delete()
    access_changed(membership.user_id)


@transaction.atomic
def withdraw_invitation(invitation: Invitation, *, by: User) -> None:
    audit.record(by, "withdrew", invitation)
    invitation.delete()


def _step_down(membership: Membership) -> None:
    if membership.role == Role.OWNER and not other_owners(membership.study, membership.user):
        raise InputError("A study needs an owner. Make another member an owner first.")
    # Otherwise they could come back through a link that they had made.
    membership.study.invitations.filter(invited_by=membership.user).delete()
