"""What the commands that run an installation share."""

import argparse
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.serving.address import DEFAULT_PORT
from common.errors import InputError

if TYPE_CHECKING:
    from bciweb.serving.sharing import Share


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        metavar="DIR",
        help="the data folder (default: BCIWEB_DATA, else one in your user profile)",
    )


def add_port(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        type=_port,
        default=DEFAULT_PORT,
        metavar="N",
        help="the port to listen on; 0 takes any free one (default: %(default)s)",
    )


def add_sharing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--share",
        metavar="ADDRESS[:PORT]",
        help="let other computers connect too, with TLS, at this address or name of this one",
    )
    parser.add_argument(
        "--certificate", type=Path, metavar="FILE", help="for --share (default: a self-signed one)"
    )
    parser.add_argument("--key", type=Path, metavar="FILE", help="the certificate's private key")


def share_of(args: argparse.Namespace, data: Path) -> "Share | None":
    if args.share is None:
        if args.certificate or args.key:
            raise InputError("A certificate is for sharing. Add --share and an address.")
        return None
    if os.environ.get("BCIWEB_URL"):
        raise InputError(
            "BCIWEB_URL says that a proxy does the sharing. Unset it, or drop --share."
        )
    from bciweb.serving import sharing

    return sharing.prepare(args.share, args.certificate, args.key, data)


def contents_of(backup: dict[str, Any]) -> str:
    return (
        f"{backup['rows']:,} rows and {backup['files']:,} files ({backup['bytes'] / 1e6:,.1f} MB)"
    )


def log_to_console() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 65535")
    return int(text)
