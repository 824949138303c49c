"""Redis as the channel layer, such that an outage costs messages and not sockets."""

import asyncio
import contextlib
import logging
import math
import time
import uuid
from collections import deque
from collections.abc import Awaitable, Callable
from typing import Any

from channels_redis.pubsub import RedisPubSubChannelLayer, RedisPubSubLoopLayer
from redis import RedisError

from common import patching
from common.errors import InputError

REST_S = 0.5
FRAMES_KEPT = 4
_AWAY = (RedisError, OSError)

log = logging.getLogger(__name__)

patching.require(RedisPubSubChannelLayer, "_get_layer")
patching.require(RedisPubSubLoopLayer, "_subscribe_to_channel")


class RedisLayer(RedisPubSubChannelLayer):
    """Any message may be dropped: a frame has the whole state, and a stop is repeated.

    Without heartbeats a rig stops its robot, and its socket still tells the database of its runs.
    """

    def __init__(self, **config: Any) -> None:
        super().__init__(**config)
        self._failed_s = -math.inf
        self._frames: dict[str, deque[dict[str, Any]]] = {}  # by group, while any are being sent
        self._senders: set[asyncio.Task[None]] = set()

    async def send(self, channel: str, message: dict[str, Any]) -> None:
        await self._publish(self._get_layer().send, channel, message)

    async def group_send(self, group: str, message: dict[str, Any]) -> None:
        if message["type"] != "frame":
            await self._publish(self._get_layer().group_send, group, message)
            return
        # Aside, and the newest only: behind a slow Redis, a rig's socket would fall ever later.
        if group not in self._frames:
            self._frames[group] = deque(maxlen=FRAMES_KEPT)
            self._senders.add(sender := asyncio.create_task(self._send_frames(group)))
            sender.add_done_callback(self._senders.discard)
        self._frames[group].append(message)

    async def new_channel(self, prefix: str = "specific.") -> str:
        layer = self._get_layer()
        channel = f"{layer.prefix}{prefix}{uuid.uuid4().hex}"
        try:
            await layer._subscribe_to_channel(channel)
        except _AWAY:
            del layer.channels[channel]
            raise InputError(
                "The server's Redis does not answer, so no rig is in reach. Start it again."
            ) from None
        return channel

    async def group_discard(self, group: str, channel: str) -> None:
        with contextlib.suppress(*_AWAY):
            await self._get_layer().group_discard(group, channel)

    async def _send_frames(self, group: str) -> None:
        try:
            while frames := self._frames[group]:
                await self._publish(self._get_layer().group_send, group, frames.popleft())
        finally:
            del self._frames[group]

    async def _publish(self, send: Callable[..., Awaitable[None]], *arguments: Any) -> None:
        # Or each frame of a backlog would wait its turn to time out.
        if time.monotonic() - self._failed_s < REST_S:
            return
        try:
            await send(*arguments)
        except _AWAY as fault:
            if self._failed_s == -math.inf:
                log.error("Redis does not answer, so nothing is relayed: %s", fault)
            self._failed_s = time.monotonic()
        else:
            self._failed_s = -math.inf
