"""Run one web process. Several may serve one installation, behind a proxy."""

import argparse
import os
from typing import Any

from bciweb import deployment
from bciweb.commands.lab import _hosting
from bciweb.serving import address
from common import lifeline
from common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _hosting.add_port(parser)
    _hosting.add_data(parser)
    _hosting.add_sharing(parser)
    parser.add_argument(
        "--host",
        default=address.HOST,
        metavar="ADDRESS",
        help="where to listen for the proxy that BCIWEB_URL names (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb import installation
    from bciweb.serving import server

    lifeline.watch(server.stop_from_thread)
    proxy_url = deployment.proxy_url(os.environ)
    if not (proxy_url or deployment.is_loopback(args.host)):
        raise InputError(
            f"On {args.host}, passwords would cross the network unencrypted. Put a TLS proxy in "
            "front and set BCIWEB_URL, or use --share."
        )
    port = address.free_port(args.port, args.host)
    share = _hosting.share_of(args, installation.use(args.data))
    os.environ[deployment.SHARED_AT] = share.url if share else ""
    installation.migrate()
    url = address.url_of(port, args.host)
    # On a laptop, the launcher prints this.
    if installation.is_on_a_server() and (path := installation.first_sign_in_path()):
        print(f"Choose your password with this one-time link:\n  {proxy_url or url}{path}")
    installation.close_database()
    _hosting.log_to_console()

    import bciweb.urls  # noqa: F401  (now, so that a fault in a page's code stops the start)
    from bciweb.asgi import application
    from sessions import tidying

    tidying.start()
    print(f"Serving {url}", flush=True)
    with installation.database_kept_open():
        server.Server(application, port, args.host, behind_proxy=bool(proxy_url), share=share).run()
    return {}
