"""Ended runs wait on the rig's disk until the server confirms that it has every byte."""

import logging
import shutil
import threading
from collections.abc import Callable
from pathlib import Path

from common.run_spec import EEG_FOLDER, LOG_FILE
from rig.link.server_api import RunUnknown, ServerApi
from rig.recording.summary import summarise

RETRY_S = 2.0

logger = logging.getLogger(__name__)


class Outbox:
    def __init__(self, data: Path, server: ServerApi, on_change: Callable[[], None]) -> None:
        self.runs_folder = data / "runs"
        self.runs_folder.mkdir(parents=True, exist_ok=True)
        self.trouble = ""
        self._unclaimed_folder, self._sent_folder = data / "unclaimed", data / "sent"
        self._server, self._on_change = server, on_change
        # Whatever is here at the start was cut off by a crash, or ended with the server away.
        self._waiting = sorted(log.parent.name for log in self.runs_folder.glob(f"*/{LOG_FILE}"))
        self._failures: dict[str, str] = {}  # why a run ended, where its log could not say
        self._wake = threading.Event()

    @property
    def unsent(self) -> tuple[str, ...]:
        return tuple(self._waiting)

    def add(self, run_id: str, unlogged_failure: str = "") -> None:
        if unlogged_failure:
            self._failures[run_id] = unlogged_failure
        self._waiting.append(run_id)
        self._wake.set()

    def run(self, done: threading.Event) -> None:
        while not done.is_set():
            self._wake.clear()
            trouble = ""
            for run_id in self.unsent:
                try:
                    self._send(run_id)
                except Exception as fault:  # one bad folder must not hold up the others
                    trouble = str(fault)
                    if trouble != self.trouble:
                        logger.warning("Run %s is kept here for now: %s", run_id, fault)
                else:
                    self._waiting.remove(run_id)
                    self._on_change()
            self.trouble = trouble
            self._wake.wait(RETRY_S)

    def _send(self, run_id: str) -> None:
        folder = self.runs_folder / run_id
        paths = [folder / LOG_FILE, *sorted((folder / EEG_FOLDER).glob("*"))]
        try:
            files = [
                self._server.upload(run_id, path.relative_to(folder).as_posix(), path)
                for path in paths
            ]
            summary = summarise(folder / LOG_FILE)
            if run_id in self._failures:
                summary |= {"ending": "failed", "reason": self._failures[run_id]}
            self._server.finish(run_id, summary, files)
        except RunUnknown:
            self._unclaimed_folder.mkdir(exist_ok=True)
            folder.rename(self._unclaimed_folder / run_id)
            logger.warning(
                "The server knows no run %s: it is in %s", run_id, self._unclaimed_folder
            )
            return
        # Moved first, so that a crash while deleting cannot leave part of a run to be sent again.
        # No new folder is made for it: this is how a full disk gets its room back.
        shutil.rmtree(self._sent_folder, ignore_errors=True)
        folder.rename(self._sent_folder)
        shutil.rmtree(self._sent_folder, ignore_errors=True)
