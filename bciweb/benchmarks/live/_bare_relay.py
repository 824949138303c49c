"""The least that could do the live view's work: a Channels relay, and a rig that only forwards.

It has no accounts, checks, database or decoder. Like ours, it relays frames as bytes and keeps its
consumers from waiting for the database's thread, without which it would be an easy peer.
"""

import json
import threading
from typing import Any

from bciweb.serving import address

RUN_ID = "0" * 32


def relay(port: int) -> None:
    from daphne.server import Server  # first, for its reactor

    # isort: split
    from channels.consumer import get_handler_name
    from channels.generic.websocket import AsyncWebsocketConsumer
    from django.conf import settings

    settings.configure(
        CHANNEL_LAYERS={"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}}
    )

    class End(AsyncWebsocketConsumer):
        async def dispatch(self, message: dict[str, Any]) -> None:
            await getattr(self, get_handler_name(message))(message)

        async def websocket_connect(self, message: dict[str, Any]) -> None:
            self.groups = ["rig" if self.scope["path"] == "/rig" else "viewers"]
            await super().websocket_connect(message)

        async def receive(self, text_data: str = "", bytes_data: bytes = b"") -> None:
            layer = self.channel_layer
            if bytes_data:
                await layer.group_send("viewers", {"type": "out", "bytes": bytes_data})
            elif self.groups == ["rig"]:
                reply_to, _, text = text_data.partition(" ")
                await layer.send(reply_to, {"type": "out", "text": text})
            elif text_data != "+":
                order = {"type": "out", "text": f"{self.channel_name} {text_data}"}
                await layer.group_send("rig", order)

        async def out(self, event: dict[str, Any]) -> None:
            await self.send(event.get("text"), event.get("bytes"))

    Server(End.as_asgi(), endpoints=[f"tcp:port={port}:interface={address.HOST}"]).run()


def rig(port: int, stream_uid: str, frame_s: float, frame_bytes: int) -> None:
    """Sends a frame the moment that samples arrive, if one is due, and answers every command."""
    import pylsl
    from websockets.sync.client import connect

    from rig.live.frames import pack_frame

    (stream,) = pylsl.resolve_byprop("uid", stream_uid)
    inlet = pylsl.StreamInlet(stream, as_numpy=True)
    with connect(f"ws://{address.HOST}:{port}/rig", compression=None, proxy=None) as socket:

        def answer() -> None:
            for order in socket:
                reply_to, _, command = str(order).partition(" ")
                if number := json.loads(command).get("id"):
                    socket.send(f"{reply_to} {json.dumps({'id': number})}")

        threading.Thread(target=answer, daemon=True).start()
        due_s = 0.0
        while True:
            first, rest = inlet.pull_chunk(pylsl.FOREVER, 1)[0], inlet.pull_chunk(0.0)[0]
            if (now_s := pylsl.local_clock()) >= due_s:
                due_s = max(due_s + frame_s, now_s)
                newest = int((rest if len(rest) else first)[-1, -1])
                frame = pack_frame(RUN_ID, {"rig_s": now_s, "number": newest}, None)
                socket.send(frame.ljust(frame_bytes, b"\0"))
