"""Our server around a small application that reports what reached it. Run with a port."""

import json
import socket
import sys

from bciweb.serving import server
from common import lifeline

DOWNLOAD_MB = 200
seen = {"paths": [], "download_mb": 0, "downloads_ended": 0}


def sends_at_once():
    transports = (getattr(connection, "transport", None) for connection in running.connections)
    handles = [each.getHandle() for each in transports if each is not None and each.connected]
    return [bool(each.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)) for each in handles]


async def application(scope, receive, send):
    if scope["type"] == "websocket":
        await receive()
        await send({"type": "websocket.accept"})
        while data := (await receive()).get("bytes"):
            await send({"type": "websocket.send", "text": str(len(data))})
        return
    seen["paths"].append(scope["path"])
    size, more = 0, True
    while more:
        message = await receive()
        size, more = size + len(message["body"]), message["more_body"]
    await send({"type": "http.response.start", "status": 200})
    if scope["path"] == "/download":
        for seen["download_mb"] in range(1, DOWNLOAD_MB + 1):
            await send({"type": "http.response.body", "body": bytes(2**20), "more_body": True})
        await send({"type": "http.response.body"})
        seen["downloads_ended"] += 1
    elif scope["path"] == "/broken":
        await send({"type": "http.response.body", "body": b"half", "more_body": True})
        raise OSError("damaged")
    else:
        report = {"size": size, "nodelay": sends_at_once(), **seen}
        await send({"type": "http.response.body", "body": json.dumps(report).encode()})


if __name__ == "__main__":
    lifeline.watch(server.stop_from_thread)
    running = server.Server(application, int(sys.argv[1]))
    running.run()
