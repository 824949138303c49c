"""Run everything on this computer: the web server, the workers and a rig."""

import argparse
import os
from typing import Any

from bciweb.commands.lab import _hosting
from bciweb.serving import address
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _hosting.add_port(parser)
    _hosting.add_data(parser)
    _hosting.add_sharing(parser)
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(args: argparse.Namespace) -> dict[str, Any]:
    if os.environ.get("BCIWEB_URL"):
        raise InputError(
            "BCIWEB_URL is set, as on a server. Run `bciweb web` and `bciweb worker` there, or "
            "unset it."
        )
    try:
        from bciweb import installation
        from bciweb.launching import launcher

        data = installation.use(args.data)
        with launcher.sole_use_of(data):
            if share := _hosting.share_of(args, data):
                share.check_free()
            launcher.Launcher(data, address.free_port(args.port), share).run(not args.no_browser)
    except ModuleNotFoundError as fault:
        raise InputError(
            f"The install is broken: {fault}. Repair it with `python run.py install`, "
            "or install bciweb again."
        ) from None
    return {}


def describe(result: dict[str, Any]) -> str:
    return "bciweb has stopped."
