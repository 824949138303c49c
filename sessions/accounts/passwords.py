"""Changing a password, and resetting one by a link from the administrator or by mail."""

import logging
import secrets
import threading
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from sessions.accounts import throttling
from sessions.accounts.models import ResetLink
from sessions.accounts.services import hashed
from sessions.accounts.sockets import access_changed
from sessions.studies import audit

PASSED_ON_LIFE = timedelta(days=1)
MAILED_LIFE = timedelta(hours=1)

logger = logging.getLogger(__name__)


@transaction.atomic
def set_password(user: User, password: str) -> None:
    """Whoever knew the old one loses every way in: sessions, sockets, tokens and links."""
    user.set_password(password)
    user.save(update_fields=["password"])
    user.api_tokens.all().delete()
    ResetLink.objects.filter(user=user).delete()
    throttling.forgive(user.username)
    audit.record(user, "set a new password")
    access_changed(user.pk)


@transaction.atomic
def link_for(user: User, *, by: User) -> str:
    """The path of a one-time link. It opens the person's studies, so their owners can see it."""
    if not user.is_active:
        raise InputError(f"{user.username} is disabled. Enable the account first.")
    audit.record(by, "made a password reset link", detail=user.username)
    for membership in user.memberships.all():
        audit.record(by, "made a password reset link for", membership)
    return _new_link(user, by, PASSED_ON_LIFE)


def can_mail() -> bool:
    """A link in a mail never takes its host from the request, which anyone can write."""
    return bool(settings.EMAIL_HOST and settings.PUBLIC_URL)


def mail_link(username: str, address: str) -> None:
    """Says nothing of whether there is such an account, and does not wait for the mail server."""
    throttling.count(f"mail to {username}", address)
    user = User.objects.filter(username__iexact=username, is_active=True).exclude(email="").first()
    if user is None:
        return
    audit.record(None, "asked for a reset link by mail", detail=user.username)
    text = (
        f"To choose a new password for {user.username}, open this link within an hour:\n\n"
        f"{settings.PUBLIC_URL}{_new_link(user, None, MAILED_LIFE)}\n\n"
        "If you did not ask for it, do nothing. Your password stays as it is.\n"
    )
    threading.Thread(target=_send, args=(user.email, text), name="mail", daemon=True).start()


@transaction.atomic
def set_email(user: User, email: str) -> None:
    user.email = email
    user.save(update_fields=["email"])
    ResetLink.objects.filter(user=user, made_by=None).delete()
    audit.record(user, "changed their mail address")


def open_link(token: str) -> ResetLink | None:
    links = ResetLink.objects.filter(expires_at__gt=timezone.now(), user__is_active=True)
    return links.filter(token_hash=hashed(token)).select_related("user").first()


@transaction.atomic
def reset(token: str, password: str) -> User:
    link = open_link(token)
    if link is None or not link.delete()[0]:
        raise InputError("This link has just been used. Ask for a new one.")
    set_password(link.user, password)
    return link.user


@transaction.atomic
def _new_link(user: User, by: User | None, life: timedelta) -> str:
    """One of each kind, so that a stranger who asks for a mail cannot spoil the other."""
    token = secrets.token_urlsafe(32)
    ResetLink.objects.filter(user=user, made_by=by).delete()
    until = timezone.now() + life
    ResetLink.objects.create(user=user, made_by=by, token_hash=hashed(token), expires_at=until)
    return reverse("reset", args=[token])


def _send(to: str, text: str) -> None:
    try:
        send_mail("Your bciweb password", text, None, [to])
    except OSError as fault:
        logger.error("A reset link could not be mailed. Check BCIWEB_MAIL_URL: %s", fault)
