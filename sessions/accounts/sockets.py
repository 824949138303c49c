"""Telling a person's open sockets, in every web process, that what they may do has changed."""

from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.contrib.auth import HASH_SESSION_KEY
from django.contrib.auth.models import User
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils import timezone


def person_group(user_id: int | None) -> str:
    return f"person.{user_id}"


def access_changed(user_id: int) -> None:
    """The message may be lost, so a socket also checks by itself every few seconds."""

    def send() -> None:
        layer = get_channel_layer()
        async_to_sync(layer.group_send)(person_group(user_id), {"type": "access.changed"})

    transaction.on_commit(send, robust=True)


def still_signed_in(user_id: int, session_key: str | None) -> bool:
    """Not after a sign-out, the session's end or a new password."""
    session = Session.objects.filter(pk=session_key, expire_date__gt=timezone.now()).first()
    user = User.objects.filter(pk=user_id, is_active=True).first()
    if session is None or user is None:
        return False
    return bool(session.get_decoded().get(HASH_SESSION_KEY) == user.get_session_auth_hash())
