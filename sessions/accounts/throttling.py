"""Limits on guessing passwords. The counts are rows, so they hold across web processes."""

import ipaddress
import math
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import salted_hmac

from common.errors import InputError
from sessions.accounts.models import PasswordTry

WINDOW = timedelta(minutes=15)
# The first is tight and the last is loose, so that one stranger cannot lock a person out.
AT_ONE_ACCOUNT_FROM_ONE_ADDRESS = 5
FROM_ONE_ADDRESS = 30
AT_ONE_ACCOUNT = 50


class TooManyAttempts(InputError):
    def __init__(self, wait: timedelta) -> None:
        self.wait_s = max(1, math.ceil(wait.total_seconds()))
        minutes = math.ceil(self.wait_s / 60)
        super().__init__(
            f"There have been too many tries. Try again in {minutes} minute{'s' * (minutes > 1)}."
        )


def count(username: str, address: str) -> None:
    """Before the password is checked, so that tries sent all at once count too."""
    now = timezone.now()
    PasswordTry.objects.filter(at__lte=now - WINDOW).delete()
    mine = PasswordTry.objects.create(account=_account(username), address=_network(address), at=now)
    account, network = Q(account=mine.account), Q(address=mine.address)
    limits = [
        (account & network, AT_ONE_ACCOUNT_FROM_ONE_ADDRESS),
        (network, FROM_ONE_ADDRESS),
        (account, AT_ONE_ACCOUNT),
    ]
    others = PasswordTry.objects.exclude(pk=mine.pk).order_by("-at").values_list("at", flat=True)
    blocking = [at for alike, most in limits for at in others.filter(alike)[most - 1 : most]]
    if blocking:
        mine.delete()  # or hammering would put the end off for ever
        raise TooManyAttempts(max(blocking) + WINDOW - now)


def forgive(username: str, address: str | None = None) -> None:
    """The tries at this account from that address, or from anywhere."""
    tries = PasswordTry.objects.filter(account=_account(username))
    (tries if address is None else tries.filter(address=_network(address))).delete()


def _account(username: str) -> str:
    return salted_hmac(__name__, ascii(username.casefold()), algorithm="sha256").hexdigest()


def _network(address: str) -> str:
    """One IPv6 machine has a whole /64 to choose from."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address[:64]
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
