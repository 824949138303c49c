"""The web process: pages over HTTP, and the sockets of browsers and rigs."""

import os

from channels.routing import ProtocolTypeRouter
from django.core.asgi import get_asgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "bciweb.settings")
pages = get_asgi_application()

# These import models, so Django must be set up first.
from bciweb.serving.health import WithHealth  # noqa: E402
from frontend.runs.routing import browser_sockets, rig_sockets  # noqa: E402
from frontend.sockets import socket_router  # noqa: E402

application = ProtocolTypeRouter(
    {"http": WithHealth(pages), "websocket": socket_router(browser_sockets, rig_sockets)}
)
