"""How a rig on another computer joins, by a short code, and how it is shut out again."""

import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction
from django.utils import timezone

from common.errors import InputError
from sessions.accounts.services import hashed, is_administrator
from sessions.runs.models import Rig, Run
from sessions.runs.rigs import LOCAL_NAME

# No two look alike. 30⁸ codes are too many to try in a code's life.
LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"
CODE_LENGTH = 8
CODE_LIFE = timedelta(minutes=10)


def may_manage(user: User, rig: Rig) -> bool:
    """Rigs serve every study, so this is for whoever added it, and for the first account."""
    return user.pk == rig.added_by_id or is_administrator(user)


def add(name: str, user: User) -> tuple[Rig, str]:
    """A rig that waits to be paired, and its code."""
    taken = InputError(f"The name “{name}” is taken. Choose another, or give that rig a new code.")
    if name == LOCAL_NAME:
        raise taken
    try:
        with transaction.atomic():
            rig = Rig.known.create(name=name, added_by=user, paired=False, token_hash=_nobodys())
    except IntegrityError:
        raise taken from None
    return rig, new_code(rig)


def new_code(rig: Rig) -> str:
    """It replaces any earlier one. The rig's present token works until the code is used."""
    code = "".join(secrets.choice(LETTERS) for _ in range(CODE_LENGTH))
    until = timezone.now() + CODE_LIFE
    Rig.known.filter(pk=rig.pk).update(code_hash=hashed(code), code_until=until)
    return f"{code[: CODE_LENGTH // 2]}-{code[CODE_LENGTH // 2 :]}"


def redeem(typed: str) -> tuple[Rig, str]:
    """Use up a code, and give its rig a new token."""
    code = "".join(filter(str.isalnum, typed)).upper()
    offered = Rig.known.filter(code_hash=hashed(code), code_until__gt=timezone.now())
    rig, token = offered.first(), secrets.token_urlsafe(32)
    spent = {"code_hash": "", "code_until": None, "seen_at": None}
    if not (rig and offered.update(token_hash=hashed(token), paired=True, **spent)):
        raise InputError("That code is wrong, used or too old. Get a new one on the Rigs page.")
    return rig, token


@transaction.atomic
def revoke(rig: Rig) -> None:
    """Its runs that have begun stay open: paired again, it uploads what it has recorded."""
    Rig.known.filter(pk=rig.pk).update(
        paired=False, token_hash=_nobodys(), code_hash="", code_until=None, seen_at=None
    )
    waiting = rig.runs.filter(state=Run.State.WAITING)
    waiting.update(state=Run.State.FAILED, reason="Its rig was revoked.")


def remove(rig: Rig) -> None:
    if rig.paired:
        raise InputError(f"“{rig}” is paired. Revoke it first.")
    if rig.runs.filter(state__in=Run.OPEN).exists():
        raise InputError(
            f"“{rig}” holds a run that has not been uploaded. Pair it again, or choose “Stop "
            "waiting” on that run's page."
        )
    rig.delete()


def _nobodys() -> str:
    return hashed(secrets.token_hex())
