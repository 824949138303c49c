from typing import Any

from django.urls import path

from frontend.live.rig_socket import RigSocket
from frontend.live.viewer_socket import ViewerSocket

browser_sockets: list[Any] = [path("runs/<int:pk>/socket", ViewerSocket.as_asgi())]
rig_sockets: list[Any] = [path("rig/socket", RigSocket.as_asgi())]
