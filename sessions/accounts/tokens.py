"""API tokens. Only a hash of each is stored."""

import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from sessions.accounts.models import ApiToken
from sessions.accounts.services import hashed
from sessions.storage.outages import if_writable
from sessions.studies import audit

PREFIX = "bciweb_"  # so that one left in a script can be searched for
USE_NOTED_EVERY = timedelta(minutes=1)


@transaction.atomic
def issue(user: User, name: str, *, days: int, read_only: bool = False) -> str:
    secret = PREFIX + secrets.token_urlsafe(32)
    token = user.api_tokens.create(
        name=name,
        token_hash=hashed(secret),
        read_only=read_only,
        expires_at=timezone.now() + timedelta(days=days),
    )
    audit.record(user, "made", token)
    return secret


@transaction.atomic
def revoke(token: ApiToken) -> None:
    audit.record(token.user, "revoked", token)
    token.delete()


def valid(secret: str) -> ApiToken | None:
    tokens = ApiToken.objects.filter(expires_at__gt=timezone.now(), user__is_active=True)
    return tokens.filter(token_hash=hashed(secret)).select_related("user").first()


def note_use(token: ApiToken) -> None:
    now = timezone.now()
    if token.used_at is None or now - token.used_at > USE_NOTED_EVERY:
        with if_writable("the time of a token's use"):
            ApiToken.objects.filter(pk=token.pk).update(used_at=now)
