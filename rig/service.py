"""The rig process: one run at a time, whether or not the server is there."""

import logging
import ssl
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.run_spec import DriveSpec, RunSpec
from rig.boards import playback
from rig.boards.catalogue import list_boards, measure_impedance
from rig.calibration.calibrating import Calibrating
from rig.drive.driving import Driving
from rig.link.outbox import Outbox
from rig.link.pairing import spend_code
from rig.link.server_api import ServerApi
from rig.link.websocket import HELLO_S, Link
from rig.live.activity import Activity
from rig.live.awake import kept_awake
from rig.messages import (
    End,
    Hello,
    ListBoards,
    ListStreams,
    MeasureImpedance,
    Order,
    Reply,
    SpendCode,
    Start,
    ToRig,
)
from rig.sources.discovery import list_streams
from rig.sources.lsl import now_s

LISTING_S = 1.0
CLOSING_S = 10.0
# Python's default lets a busy thread keep the loop waiting for 5 ms.
THREAD_SWITCH_S = 0.001

logger = logging.getLogger(__name__)


class Rig:
    def __init__(self, url: str, token: str, data: Path, trust: ssl.SSLContext) -> None:
        self._data = data
        self._server = ServerApi(url, token, trust)
        self._link = Link(url, token, self._on_message, self._hello, trust)
        self._outbox = Outbox(data, self._server, self._greet)
        self._activity: Activity | None = None
        self._thread: threading.Thread | None = None
        self._started: set[str] = set()
        self._trouble = ""
        self._measuring = threading.Lock()  # a board serves one program at a time

    def run(self, done: threading.Event) -> None:
        sys.setswitchinterval(THREAD_SWITCH_S)
        for work in (self._link.run, self._outbox.run):
            threading.Thread(target=work, args=(done,), daemon=True).start()
        try:
            while not done.wait(HELLO_S):
                self._greet()
        finally:
            done.set()
            if (activity := self._activity) and self._thread:
                activity.end("The rig was shut down.")
                self._thread.join(CLOSING_S)

    def _hello(self) -> Hello:
        # In this order: a run that is ending joins the outbox before it stops being active.
        activity = self._activity
        return Hello(
            active=activity.spec.id if activity else None,
            unsent=self._outbox.unsent,
            trouble=self._trouble or self._outbox.trouble,
        )

    def _greet(self) -> None:
        self._link.send(self._hello())

    def _on_message(self, message: ToRig) -> None:
        activity = self._activity
        match message:
            case Order():
                if activity and activity.spec.id == message.run:
                    answer = activity.obey(message.command, message.actor)
                elif message.command.action == "stop":
                    answer = {}  # a run that is not live here moves nothing
                else:
                    answer = {"refused": "This run is not live on its rig."}
                if message.command.id:
                    body = {"id": message.command.id, **answer}
                    self._link.send(Reply(reply_to=message.reply_to, body=body))
            case Start() if activity is None and not self._measuring.locked():
                self._start(message.spec)
            case End() if activity and activity.spec.id == message.run:
                activity.end(message.reason)
            case ListStreams():
                self._answer(message.reply_to, lambda: {"streams": list_streams(LISTING_S)})
            case ListBoards():
                self._answer(message.reply_to, lambda: list_boards(self._data / playback.FOLDER))
            case MeasureImpedance():
                is_free = activity is None and self._measuring.acquire(blocking=False)
                self._answer(message.reply_to, lambda: self._measure(message, is_free))
            case SpendCode():
                self._answer(message.reply_to, lambda: self._pair(message))

    def _start(self, spec: RunSpec) -> None:
        if spec.id in self._started or spec.id in self._outbox.unsent:
            return
        folder = self._outbox.runs_folder / spec.id
        kind = (
            partial(Driving, data=self._data) if isinstance(spec.plan, DriveSpec) else Calibrating
        )
        try:
            folder.mkdir(exist_ok=True)
            activity = kind(spec, folder, self._server, self._link.send_frame, now_s)
        except OSError as fault:
            self._trouble = f"The rig cannot write to its disk: {fault.strerror}. Free some space."
            return
        self._started.add(spec.id)
        self._activity, self._trouble = activity, ""
        self._thread = threading.Thread(target=self._carry_out, args=(activity,), daemon=True)
        self._thread.start()
        self._greet()

    def _carry_out(self, activity: Activity) -> None:
        failure = ""
        try:
            with kept_awake():
                activity.run()
        except OSError as fault:
            failure = (
                f"The rig could not write to its disk: {fault.strerror}. What came before was "
                "kept. Free some space there."
            )
            logger.exception("The run's log could not be closed")
        finally:
            self._outbox.add(activity.spec.id, failure)
            self._activity = None
            self._greet()

    def _answer(self, reply_to: str, work: Callable[[], dict[str, Any]]) -> None:
        """In a thread of its own, since the link's carries stops."""

        def reply() -> None:
            try:
                body = work()
            except InputError as refusal:
                body = {"refused": str(refusal)}
            self._link.send(Reply(reply_to=reply_to, body=body))

        threading.Thread(target=reply, daemon=True).start()

    def _measure(self, message: MeasureImpedance, is_free: bool) -> dict[str, Any]:
        if not is_free:
            raise InputError("The rig is busy with a run or a measurement. Wait until that ends.")
        try:
            return {"kohm": measure_impedance(message.board, from_browser=True)}
        finally:
            self._measuring.release()

    def _pair(self, message: SpendCode) -> dict[str, Any]:
        spend_code(self._data, message.code)
        return {"paired": True}
