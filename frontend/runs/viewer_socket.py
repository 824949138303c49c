"""A browser's socket to one run: frames come down, commands go up to the rig."""

import asyncio
import contextlib
import json
import logging
from typing import Any

from channels.db import database_sync_to_async
from django.db import DatabaseError
from pydantic import ValidationError

from common.run_spec import Actor
from frontend.access import role_in, visible
from frontend.runs.audience import watching
from frontend.runs.pairing import is_paired
from frontend.runs.relay import RealTimeConsumer, tell_rig, viewers_group
from rig.messages import Command, Order
from sessions.accounts.sockets import person_group, still_signed_in
from sessions.runs.models import Run
from sessions.studies.models import Role

# Daphne has no back-pressure, so a browser earns frames by saying that it has drawn some.
MOST_UNDRAWN = 12
FRAMES_A_RECEIPT = 4
RECEIPT = "+"
RECHECK_S = 5.0
# All else needs an operator, as will any command that is added.
ANY_MEMBER_MAY = ("stop", "pause", "retract", "note", "ping")

logger = logging.getLogger(__name__)


class ViewerSocket(RealTimeConsumer):
    run: Run | None = None
    _role = Role.VIEWER
    _shut_out = False

    async def connect(self) -> None:
        self._look_again = asyncio.Event()
        await self.join(person_group(self.scope["user"].pk))
        self.run = await self._find_run()
        if self.run is None:
            await self.close()
            return
        self._credit = 0
        group = viewers_group(self.run.rig_id, self.run.key)
        await self.until_closed.enter_async_context(watching(group, self._show))
        await self.accept()
        self._credit = MOST_UNDRAWN
        self.beside(self._close_when_shut_out())

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if self.run is None or self._shut_out:
            return
        if text_data == RECEIPT:
            self._credit = min(self._credit + FRAMES_A_RECEIPT, MOST_UNDRAWN)
            return
        try:
            command = Command.model_validate_json(text_data or "")
        except ValidationError:
            await self.answer({"body": {"refused": "That command is not known. Reload the page."}})
            return
        if not (command.action in ANY_MEMBER_MAY or self._role.covers(Role.OPERATOR)):
            refusal = "Only an operator or an owner can do that. You can note, pause and stop."
            await self.answer({"body": {"id": command.id, "refused": refusal}})
            return
        command = command.model_copy(update={"borrower": self._operators.get(command.borrower_id)})
        order = Order(
            run=self.run.key, actor=self._actor, command=command, reply_to=self.channel_name
        )
        await tell_rig(self.run.rig_id, order)

    async def _show(self, frame: bytes) -> None:
        if self._credit:
            self._credit -= 1
            await self.send(bytes_data=frame)

    async def answer(self, event: dict[str, Any]) -> None:
        await self.send(text_data=json.dumps(event["body"]))

    async def access_changed(self, event: dict[str, Any]) -> None:
        self._look_again.set()  # not here, where the database would hold up a stop

    @database_sync_to_async
    def _find_run(self) -> Run | None:
        """Also notes who is who, so that no command has to wait for the database."""
        user = self.scope["user"]
        if not still_signed_in(user.pk, self.scope["session"].session_key):
            return None
        runs = visible(user, Run).select_related("rig").defer("summary")
        if run := runs.filter(pk=self.scope["url_route"]["kwargs"]["pk"]).first():
            at_rig = is_paired(self.scope["cookies"], user, run.rig)
            self._actor = Actor(id=str(user.pk), name=user.get_username(), at_rig=at_rig)
            operators = run.study.memberships.filter(role__in=Role.OPERATOR.and_above())
            names = operators.values_list("user", "user__username")
            self._operators = {str(pk): Actor(id=str(pk), name=name) for pk, name in names}
            self._role = role_in(user, run.study) or Role.VIEWER
        return run

    async def _close_when_shut_out(self) -> None:
        """On signing out, removal or demotion. The page of one who is still a member reconnects."""
        while True:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._look_again.wait(), RECHECK_S)
            self._look_again.clear()
            before = self._role
            try:
                if await self._find_run() is None or not self._role.covers(before):
                    break
            except DatabaseError:  # a watcher must keep their stop button through an outage
                logger.warning("A watcher's membership could not be checked")
        self._credit, self._shut_out = 0, True  # a client may ignore the closing
        await self.close()
