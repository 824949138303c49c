from typing import Any

from django.urls import path

from frontend.runs.rig_socket import RigSocket
from frontend.runs.viewer_socket import ViewerSocket

browser_sockets: list[Any] = [path("runs/<int:pk>/socket", ViewerSocket.as_asgi())]
rig_sockets: list[Any] = [path("rig/socket", RigSocket.as_asgi())]
