"""The server's end of a rig's link. It relays, and keeps the database off the path of a stop."""

import asyncio
import contextlib
import logging
import re
import time
from typing import Any

from channels.db import database_sync_to_async
from channels.exceptions import ChannelFull

from common.run_spec import RunSpec
from frontend.runs.relay import RealTimeConsumer, rig_group, viewers_group
from rig.messages import FROM_RIG, RUN_ID_LENGTH, VERSION, End, Hello, Receipt, Start
from sessions.runs import rigs
from sessions.runs.models import Rig, Run

RECHECK_S = 5.0
FRAMES_A_RECEIPT = 4
_RUN_ID = re.compile(rb"[0-9a-f]{%d}" % RUN_ID_LENGTH)

logger = logging.getLogger(__name__)


class RigSocket(RealTimeConsumer):
    rig: Rig | None = None

    async def connect(self) -> None:
        header = dict(self.scope["headers"]).get(b"authorization", b"").decode("latin-1")
        self.rig = await database_sync_to_async(rigs.rig_with_token)(header.removeprefix("Bearer "))
        if self.rig is None:
            await self.close()
            return
        self._hello: Hello | None = None
        self._hello_s, self._welcome = 0.0, True
        self._news = asyncio.Event()
        self._n_frames = 0
        await self.join(rig_group(self.rig.pk))
        await self.accept()
        self.beside(self._keep_books(self.rig))

    async def disconnect(self, code: int) -> None:
        if self.rig:
            await self.until_closed.aclose()  # before the database is waited for
            await database_sync_to_async(rigs.note_absence)(self.rig)

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        assert self.rig
        if not self._welcome:
            return
        if bytes_data and (run_id := _RUN_ID.match(bytes_data)):
            group = viewers_group(self.rig.pk, run_id[0].decode())
            await self.channel_layer.group_send(group, {"type": "frame", "bytes": bytes_data})
            self._n_frames += 1
            if self._n_frames % FRAMES_A_RECEIPT == 0:
                await self.send(text_data=Receipt(frames=self._n_frames).model_dump_json())
        elif text_data:
            message = FROM_RIG.validate_json(text_data)
            if isinstance(message, Hello):
                self._hello, self._hello_s = message, time.monotonic()
                self._news.set()
                return
            with contextlib.suppress(ChannelFull):  # a stop is repeated until its answer arrives
                answer = {"type": "answer", "body": message.body}
                await self.channel_layer.send(message.reply_to, answer)

    async def to_rig(self, event: dict[str, Any]) -> None:
        await self.send(text_data=event["text"])

    async def look(self, event: dict[str, Any]) -> None:
        self._news.set()

    async def _keep_books(self, rig: Rig) -> None:
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), RECHECK_S)
            self._news.clear()
            try:
                # The in-memory layer drops a channel from its groups when a message expires.
                await self.channel_layer.group_add(rig_group(rig.pk), self.channel_name)
                if not await database_sync_to_async(rigs.is_welcome)(rig):
                    self._welcome = False
                    await self.close()
                    return
                fresh = time.monotonic() - self._hello_s < RECHECK_S
                if self._hello and fresh and (order := await _next_order(rig, self._hello)):
                    await self.send(text_data=order.model_dump_json())
            except Exception:  # the relay goes on while the database is away
                logger.exception("The runs of rig %s could not be brought up to date", rig.pk)


@database_sync_to_async
def _next_order(rig: Rig, hello: Hello) -> Start | End | None:
    if not rig.link:
        rigs.take_link(rig)
    if hello.version != VERSION:
        rigs.note_presence(rig, "It runs another version of bciweb. Update both ends.")
        return None
    rigs.note_presence(rig, hello.trouble)
    still_open = rigs.follow(rig, hello.active, hello.unsent)
    if hello.active is None:
        ready = next(filter(rigs.can_start, still_open), None)
        return Start(spec=RunSpec.model_validate(ready.spec)) if ready else None
    if hello.active in {run.key for run in still_open}:
        return None
    reason = Run.objects.filter(key=hello.active).values_list("reason", flat=True).first()
    return End(run=hello.active, reason=reason or "It was deleted on the server.")
