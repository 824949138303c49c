"""Run a rig: the real-time process beside the headset and the robot."""

import argparse
import contextlib
import logging
import os
import signal
import ssl
import threading
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bciweb import deployment
from bciweb.paths import data_dir
from common import lifeline
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--server", required=True, metavar="URL", help="as a browser would open it")
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="holds the rig's token and unsent recordings"
    )
    parser.add_argument("--code", help="pairs this rig; the server's Rigs page gives one")
    parser.add_argument(
        "--certificate",
        type=Path,
        metavar="FILE",
        help="the server's own certificate or its authority's, where this system lacks it",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    done = threading.Event()
    lifeline.watch(done.set)
    _check_address(args.server)
    trust = _trust(args.certificate)
    data = args.data or data_dir() / "rig"
    if not (args.code or (data / "token").is_file()):
        raise InputError(
            f"{data} holds no rig's token. Add this rig at {args.server.rstrip('/')}/rigs/, and "
            "give its code as --code."
        )
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    # A live window is too small to gain from more threads, and idle ones spin.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("httpx").setLevel(logging.WARNING)

    from filelock import FileLock, Timeout

    try:
        with FileLock(data / "lock", timeout=5), contextlib.suppress(KeyboardInterrupt):
            if args.code:
                _pair(args.server, args.code, trust, data / "token")

            from rig.service import Rig

            token = (data / "token").read_text(encoding="utf-8").strip()
            # As Ctrl-C does: a service manager's stop must halt the robot and close the recording.
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            Rig(args.server, token, data, trust).run(done)
    except Timeout:
        raise InputError(f"Another rig is using {data}. End it, or give another --data.") from None
    return {}


def _check_address(url: str) -> None:
    try:
        host = urlsplit(url).hostname
    except ValueError:
        host = None
    if not (host and url.startswith(("http://", "https://"))):
        raise InputError("--server must start with http:// or https://, and name a host.")
    if url.startswith("http:") and not deployment.is_loopback(host):
        raise InputError(
            "Over http, anyone on the network could read the EEG and command the robot. Give the "
            "server's https address."
        )


def _trust(certificate: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=certificate)
    except OSError as fault:
        raise InputError(
            f"{certificate} cannot be read as a certificate: {fault.strerror}. Give a PEM file."
        ) from None


def _pair(url: str, code: str, trust: ssl.SSLContext, token_file: Path) -> None:
    from rig.link.server_api import join

    try:
        given = join(url, code, trust)
    except InputError as refusal:
        if not token_file.is_file():
            raise
        # The same command line must start the rig again, though its code is spent.
        logging.warning("The rig keeps the token that it had. %s", refusal)
        return
    token_file.touch(mode=0o600)
    token_file.write_text(given["token"], encoding="utf-8")
    logging.info("Paired as %s", given["name"])
