"""The groups through which pages, browsers' sockets and rigs' sockets reach each other."""

import asyncio
import contextlib
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from asgiref.sync import async_to_sync
from channels.consumer import get_handler_name
from channels.generic.websocket import AsyncWebsocketConsumer
from channels.layers import get_channel_layer
from django.contrib.auth.models import User

from common.board_address import BoardAddress
from common.errors import InputError
from common.run_spec import Actor
from rig.messages import (
    Command,
    ListBoards,
    ListStreams,
    MeasureImpedance,
    Message,
    Order,
    SpendCode,
)
from sessions.runs.models import Rig, Run

ANSWER_S = 10.0
LISTING_BOARDS_S, MEASURING_S = 35.0, 70.0  # a little longer than the rig waits itself
STOP_PATIENCE_S = (0.15, 0.3, 0.6, 1.0, 2.0)  # a stop is repeated after each


def rig_group(rig_id: int | None) -> str:
    """Carries commands and never frames, so that a flood of frames cannot push out a stop."""
    return f"rig.{rig_id}"


def viewers_group(rig_id: int | None, run_key: str) -> str:
    """Named after the rig too, so that a rig can only ever show its own runs."""
    return f"run.{rig_id}.{run_key}"


class RealTimeConsumer(AsyncWebsocketConsumer):
    async def __call__(self, *arguments: Any) -> None:
        # Channels calls `disconnect` after neither an exception nor a cancellation.
        async with contextlib.AsyncExitStack() as self.until_closed:
            await super().__call__(*arguments)

    def beside(self, work: Coroutine[Any, Any, None]) -> None:
        """Runs it for as long as the socket is open."""
        self.until_closed.callback(asyncio.create_task(work).cancel)

    async def join(self, group: str) -> None:
        self.until_closed.push_async_callback(
            self.channel_layer.group_discard, group, self.channel_name
        )
        await self.channel_layer.group_add(group, self.channel_name)

    async def dispatch(self, message: dict[str, Any]) -> None:
        # Channels first waits for the database's thread, where a slow query would delay a stop.
        await getattr(self, get_handler_name(message))(message)


async def tell_rig(rig_id: int | None, message: Message) -> None:
    event = {"type": "to.rig", "text": message.model_dump_json()}
    await get_channel_layer().group_send(rig_group(rig_id), event)


@async_to_sync
async def nudge(rig_id: int | None) -> None:
    """Have the rig's socket look at the waiting runs now, rather than within a second."""
    await get_channel_layer().group_send(rig_group(rig_id), {"type": "look"})


def streams_at(rig: Rig) -> list[dict[str, Any]]:
    streams: list[dict[str, Any]] = _ask(rig, ListStreams)["streams"]
    return streams


def boards_at(rig: Rig) -> dict[str, Any]:
    return _unless_refused(rig, ListBoards, LISTING_BOARDS_S)


def impedance_at(rig: Rig, board: BoardAddress) -> list[float | None]:
    """In kΩ, for each electrode in the board's order."""
    return list(_unless_refused(rig, partial(MeasureImpedance, board=board), MEASURING_S)["kohm"])


def _unless_refused(
    rig: Rig, question: Callable[..., Message], patience_s: float
) -> dict[str, Any]:
    if not rig.online:  # rather than wait so long
        raise InputError(f"The rig “{rig}” is not connected. Check that it is running.")
    answer: dict[str, Any] = _ask(rig, question, patience_s)
    if "refused" in answer:
        raise InputError(answer["refused"])
    return answer


def spend_code(rig: Rig, code: str) -> None:
    """Return only if the rig says that this was its pairing code."""
    answer = _ask(rig, partial(SpendCode, code=code))
    if answer.get("paired") is not True:
        raise InputError(answer["refused"])


def stop_run(run: Run, user: User) -> None:
    """From outside a socket. Returns only if the rig confirms it."""
    actor, stop = Actor(id=str(user.pk), name=user.get_username()), Command(action="stop", id=1)
    order = partial(Order, run=run.key, actor=actor, command=stop)
    for patience_s in STOP_PATIENCE_S:
        with contextlib.suppress(InputError):
            if run.rig and "refused" not in _ask(run.rig, order, patience_s):
                return
    raise InputError("Stop not confirmed. Use the hardware stop.")


@async_to_sync
async def _ask(rig: Rig, question: Callable[..., Message], patience_s: float = 0) -> dict[str, Any]:
    layer = get_channel_layer()
    reply_to = await layer.new_channel()
    await tell_rig(rig.pk, question(reply_to=reply_to))
    try:
        answer = await asyncio.wait_for(layer.receive(reply_to), patience_s or ANSWER_S)
    except TimeoutError:
        raise InputError(f"The rig “{rig}” did not answer. Check that it is running.") from None
    # On Redis, only a `receive` that is cancelled gives a channel up.
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(layer.receive(reply_to), 0.001)
    body: dict[str, Any] = answer["body"]
    return body
