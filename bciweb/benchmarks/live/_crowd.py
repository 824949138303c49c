"""Many viewers of one run, in a process of their own. Each sends what a page would."""

import asyncio
import json
import random
from multiprocessing.connection import Connection
from typing import Any

import pylsl
from websockets.asyncio.client import ClientConnection, connect

from bciweb.benchmarks.harness.operator import FRAMES_A_RECEIPT, status_in

PING_S = 1.0

Arrival = tuple[float, dict[str, Any]]  # when, on the LSL clock, and the frame's status


def serve(pipe: Connection) -> None:
    """For each (address, headers, count): says that all are in, and when told, what they saw."""
    while True:
        pipe.send(asyncio.run(_watch(pipe, *pipe.recv())))


async def _watch(pipe: Connection, url: str, headers: dict[str, str], count: int) -> list[Arrival]:
    arrivals: list[tuple[float, bytes]] = []

    async def view(socket: ClientConnection) -> None:
        n_frames = 0
        async for message in socket:
            if isinstance(message, bytes):
                arrivals.append((pylsl.local_clock(), message))
                if (n_frames := n_frames + 1) % FRAMES_A_RECEIPT == 0:
                    await socket.send("+")

    async def ping(socket: ClientConnection, first_s: float) -> None:
        await asyncio.sleep(first_s)
        while True:
            await socket.send(json.dumps({"action": "ping", "id": 1}))
            await asyncio.sleep(PING_S)

    options: dict[str, Any] = {"compression": None, "proxy": None, "ping_interval": None}
    sockets = [await connect(url, additional_headers=headers, open_timeout=60, **options)]
    sockets[0].transport.pause_reading()  # the stalled one
    phases = random.Random(0)
    async with asyncio.TaskGroup() as group:
        tasks: list[asyncio.Task[None]] = []
        for _ in range(count - 1):
            socket = await connect(url, additional_headers=headers, open_timeout=60, **options)
            sockets.append(socket)
            tasks += map(group.create_task, (view(socket), ping(socket, phases.random())))
        arrivals.clear()
        pipe.send(None)
        await asyncio.to_thread(pipe.recv)
        for task in tasks:
            task.cancel()
    for socket in sockets:
        socket.transport.abort()
    # Read only now, so that no viewer waits for another's reading.
    statuses = {frame: status_in(frame) for frame in {frame for _, frame in arrivals}}
    return [(at_s, statuses[frame]) for at_s, frame in arrivals]
