"""Give an account a new, random password, and sign it out everywhere."""

import argparse
import secrets
from typing import Any

from bciweb.commands.lab import _hosting
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("username", nargs="?", help="leave it out to see the accounts")
    _hosting.add_data(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb import installation

    data = installation.use(args.data, create=False)
    installation.migrate()

    from django.contrib.auth.models import User

    from sessions.accounts import passwords
    from sessions.studies import audit

    accounts = {user.username: user for user in User.objects.order_by("username")}
    if not accounts:
        raise InputError(f"{data} has no account yet. Start bciweb, which prints a sign-in link.")
    if args.username not in accounts:
        cause = f"There is no account named {args.username!r}. " if args.username else ""
        raise InputError(f"{cause}Name one of these accounts: {', '.join(accounts)}.")
    password = "-".join(secrets.token_hex(2) for _ in range(5))
    with audit.coming_from(via="the command line"):
        passwords.set_password(accounts[args.username], password)
    return {"username": args.username, "password": password}


def describe(result: dict[str, Any]) -> str:
    return (
        f"The password of {result['username']} is now {result['password']}\n"
        "Sign in with it, then choose your own."
    )
