"""The viewers of one run in this process, who share one subscription to its frames."""

import asyncio
import contextlib
import logging
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable

from channels.layers import get_channel_layer

FRAMES_KEPT = 4
RENEW_S = 5.0

Viewer = Callable[[bytes], Awaitable[None]]  # must never wait for its browser

logger = logging.getLogger(__name__)
_audiences: dict[str, "_Audience"] = {}


@contextlib.asynccontextmanager
async def watching(group: str, viewer: Viewer) -> AsyncIterator[None]:
    """Meanwhile, `viewer` is called with each frame that is sent to the group."""
    if group not in _audiences:
        _audiences[group] = _Audience(group)
    audience = _audiences[group]
    audience.viewers.append(viewer)
    try:
        await asyncio.shield(audience.subscribed)
        yield
    finally:
        audience.viewers.remove(viewer)
        if not audience.viewers:
            await _audiences.pop(group).disperse()


class _Audience:
    """A queue for each viewer would cost a task a frame, and could grow without end."""

    def __init__(self, group: str) -> None:
        self.viewers: list[Viewer] = []
        self._group, self._channel = group, ""
        self._layer = get_channel_layer()
        self._frames: deque[bytes] = deque(maxlen=FRAMES_KEPT)
        self._arrived = asyncio.Event()
        self.subscribed = asyncio.create_task(self._subscribe())
        self._tasks = [self.subscribed]

    async def disperse(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._channel:
            await self._layer.group_discard(self._group, self._channel)

    async def _subscribe(self) -> None:
        self._channel = await self._layer.new_channel()
        self._tasks += map(asyncio.create_task, (self._collect(), self._show(), self._renew()))
        await self._layer.group_add(self._group, self._channel)

    async def _collect(self) -> None:
        """Apart from showing, so that a process that is behind skips to the newest frames."""
        while True:
            self._frames.append((await self._layer.receive(self._channel))["bytes"])
            self._arrived.set()

    async def _show(self) -> None:
        while await self._arrived.wait():
            self._arrived.clear()
            while self._frames:
                frame = self._frames.popleft()
                for viewer in list(self.viewers):
                    try:
                        await viewer(frame)
                    except Exception:  # its socket is closing
                        logger.debug("A viewer missed a frame", exc_info=True)

    async def _renew(self) -> None:
        """Membership of a group expires, and a laptop's sleep can end it early."""
        while True:
            await asyncio.sleep(RENEW_S)
            try:
                await self._layer.group_add(self._group, self._channel)
            except Exception:
                logger.exception("The frames of %s could not be subscribed to", self._group)
