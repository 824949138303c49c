"""Accounts: the one-time links that are the only way to get one, and shutting one out."""

import hashlib
import secrets
from datetime import timedelta

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from sessions.accounts.models import ResetLink
from sessions.accounts.sockets import access_changed
from sessions.studies import audit
from sessions.studies.models import Invitation, Membership, Role, Study

LINK_LIFE = timedelta(days=7)


def first_sign_in_path() -> str | None:
    """While no account has a password: the path of a fresh one-time link."""
    return None if anyone_can_sign_in() else invite(Invitation())


def anyone_can_sign_in() -> bool:
    accounts = User.objects.exclude(password="")
    return accounts.exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX).exists()


def invite(invitation: Invitation) -> str:
    """Save the invitation and return its link's path, which is not stored."""
    token = secrets.token_urlsafe(32)
    invitation.token_hash = hashed(token)
    invitation.expires_at = timezone.now() + LINK_LIFE
    invitation.save()
    return reverse("welcome", args=[token])


def open_invitation(token: str) -> Invitation | None:
    found = Invitation.objects.filter(token_hash=hashed(token)).first()
    if found is None or found.expired or (found.study is None and anyone_can_sign_in()):
        return None
    members = Membership.objects.filter(study=found.study, user__username__iexact=found.username)
    return None if members.exists() else found


@transaction.atomic
def accept(token: str, user: User) -> None:
    """Use up the link for this account, which is saved if it is new."""
    invitation = open_invitation(token)
    if invitation is None or not invitation.delete()[0]:
        raise InputError("This link has just been used. Ask for a new one.")
    if user.pk is None:
        user.save(force_insert=True)
        audit.record(user, "made their account")
    if study := invitation.study:
        if study.memberships.filter(user=user).exists():
            raise InputError("You are a member already. Send the link to whom it is for.")
        study.memberships.create(user=user, role=invitation.role)
        invitations_to(user).filter(study=study).delete()
        detail = f"as {invitation.role}, by the link for {invitation.username}"
        audit.record(user, "joined", study, detail)


def invitations_to(user: User) -> QuerySet[Invitation]:
    return Invitation.objects.filter(username__iexact=user.username)


def other_owners(study: Study, user: User) -> list[Membership]:
    """Those who can sign in. The study is locked, so that two owners cannot both step down."""
    Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    return list(study.memberships.filter(role=Role.OWNER, user__is_active=True).exclude(user=user))


def is_administrator(user: User) -> bool:
    """The first account looks after the others. It sees no study that it does not belong to."""
    return user.pk == User.objects.order_by("pk").values_list("pk", flat=True).first()


@transaction.atomic
def set_enabled(user: User, enabled: bool, *, by: User) -> None:
    if is_administrator(user):
        raise InputError("The first account cannot be disabled, since nobody could enable it.")
    if enabled == user.is_active:
        return
    if not enabled:
        _check_not_only_owner(user)
    user.is_active = enabled
    user.save(update_fields=["is_active"])
    audit.record(by, f"{'enabled' if enabled else 'disabled'} an account", detail=user.username)
    _sign_out(user)  # on enabling too, since an earlier version left the sessions
    if not enabled:
        user.api_tokens.all().delete()
        ResetLink.objects.filter(user=user).delete()
        Invitation.objects.filter(invited_by=user).delete()
        invitations_to(user).delete()
        access_changed(user.pk)


def _check_not_only_owner(user: User) -> None:
    owned = Study.objects.filter(memberships__user=user, memberships__role=Role.OWNER)
    if count := sum(not other_owners(study, user) for study in owned):
        raise InputError(
            f"{user.username} is the only owner of {count} {'study' if count == 1 else 'studies'}, "
            "which nobody could then manage. Have them make another member an owner, or delete "
            "what is not needed. If they cannot, a reset link lets you do it in their place."
        )


def _sign_out(user: User) -> None:
    """Django only ignores a disabled account's sessions, which would work again once enabled."""
    sessions = Session.objects.filter(expire_date__gt=timezone.now())
    own = [one.pk for one in sessions if one.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
