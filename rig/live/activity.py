"""What every live run has: a folder, a source, frames for the browsers, and an ending."""

import logging
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

from common.errors import InputError
from common.run_spec import EEG_FOLDER, RUN_ENDED, Actor, RehearsalSource, RunSpec
from rig.link.server_api import ServerApi
from rig.live.acquisition import Acquisition
from rig.live.feeds import Feed, open_feed
from rig.live.frames import pack_frame
from rig.live.outlets import Outlets
from rig.messages import Command
from rig.recording.recorder import check_disk
from rig.recording.run_log import RunLog
from robots.base import Clock, DriverError
from robots.safety.control import Person, Refused

FRAME_S = 1 / 30
# A frame that is due waits this long for the next samples. It then shows them at their freshest,
# and is made while the loop is idle.
SAMPLES_WAIT_S = 0.025
DETAILS_S = 1.0
# A command is as old as the frame that its sender was looking at. A stop is never too old.
OLDEST_S = {"drive": 0.5, "hold": 0.5, "press": 0.5, "enable": 0.5}
OLDEST_DEFAULT_S = 1.0
NEVER_TOO_OLD = {"stop", "ping", "note", "shown", "hidden", "pause", "disarm", "void", "retract"}

logger = logging.getLogger(__name__)


def as_person(actor: Actor) -> Person:
    return Person(actor.id, actor.name, actor.at_rig)


class Activity(ABC):
    """`run` is the loop's thread, `obey` the link's, and a third publishes frames."""

    unattended_limit_s: ClassVar[float]

    def __init__(
        self,
        spec: RunSpec,
        folder: Path,
        server: ServerApi,
        send_frame: Callable[[bytes], None],
        clock: Clock,
    ) -> None:
        self.spec, self.folder, self.server, self.clock = spec, folder, server, clock
        self.log = RunLog(folder, spec, clock)
        self.acquisition: Acquisition | None = None
        self.outlets: Outlets | None = None
        self.playback_folder: Path | None = None
        self.ready = False
        self.ending = threading.Event()
        self._send_frame = send_frame
        self._outcome: dict[str, Any] = {}
        self._details_due_s = 0.0
        self._samples_handled = threading.Event()

    @abstractmethod
    def prepare(self, scratch: Path, stack: ExitStack) -> None: ...

    @abstractmethod
    def turn(self) -> None:
        """One turn of the loop, which waits a moment for samples."""

    @abstractmethod
    def stop(self, reason: str, person: Person | None) -> bool:
        """Safe at any time. True when it is confirmed."""

    @abstractmethod
    def carry_out(self, command: Command, person: Person) -> None: ...

    @abstractmethod
    def status(self) -> dict[str, Any]:
        """Goes into every frame."""

    @abstractmethod
    def details(self) -> dict[str, Any]:
        """Goes into one frame a second."""

    @property
    @abstractmethod
    def unattended_s(self) -> float: ...

    def run(self) -> None:
        try:
            with ExitStack() as stack:
                stack.enter_context(self.beside(self._publish))
                scratch = stack.enter_context(
                    tempfile.TemporaryDirectory(dir=self.folder, ignore_cleanup_errors=True)
                )
                self._guarded(lambda: self._loop(Path(scratch), stack))
        except Exception as fault:
            self._fail(fault)
        finally:
            self.log("end", **self._outcome)
            self.log.close()

    def end(self, reason: str, *, ending: str = "finished", by: str | None = None) -> None:
        self.stop(RUN_ENDED, None)
        if not self._outcome or (ending == "failed" and self._outcome["ending"] != "failed"):
            self._outcome = {"ending": ending, "reason": reason, "by": by}
        self.ending.set()

    def obey(self, command: Command, actor: Actor) -> dict[str, Any]:
        person = as_person(actor)
        try:
            oldest_s = OLDEST_S.get(command.action, OLDEST_DEFAULT_S)
            halts = (command.action, command.text) == ("press", "stop")
            harmless = halts or command.action in NEVER_TOO_OLD
            if not (harmless or 0 <= self.clock() - command.seen_s <= oldest_s):
                raise Refused("That arrived too late to be safe, so nothing was done. Try again.")
            match command.action:
                case "stop":
                    if not self.stop(f"Stopped by {person.name}.", person):
                        raise Refused("The robot did not confirm the stop. Use the hardware stop.")
                case "ping":
                    if command.text == "details":
                        self.send_details_soon()
                    return {"rig_s": self.clock()}
                case "note":
                    self.log("note", text=command.text, by=person.name)
                case _:
                    self.carry_out(command, person)
        except InputError as refusal:
            return {"refused": str(refusal)}
        return {}

    def acquire(
        self,
        scratch: Path,
        stack: ExitStack,
        seconds: float,
        classes: Sequence[str],
        feed: Feed | None = None,
    ) -> Acquisition:
        """A rehearsal brings its `feed`. Spliced EEG is no recording, so it goes with `scratch`."""
        source, kept_in = self.spec.source, scratch if feed else self.folder
        if feed is None:
            assert source and not isinstance(source, RehearsalSource)
            feed = open_feed(
                source, self.spec.id, self.server, scratch, stack, self.ending, self.playback_folder
            )
        check_disk(self.folder, feed.source.info, seconds)
        self.acquisition = Acquisition(feed, kept_in / EEG_FOLDER, self.log, classes)
        stack.callback(self.acquisition.close)
        if self.spec.publish_lsl:
            self.outlets = Outlets(classes, simulated=feed.source.info.simulated)
            stack.callback(self.outlets.close)
        return self.acquisition

    def send_details_soon(self) -> None:
        self._details_due_s = 0.0

    def beside(self, work: Callable[[], None]) -> ExitStack:
        """Runs `work` until the run ends; leaving the returned context waits for it."""
        thread = threading.Thread(target=self._guarded, args=(work,), daemon=True)
        thread.start()
        stack = ExitStack()
        stack.callback(thread.join)
        stack.callback(self.ending.set)
        return stack

    def _loop(self, scratch: Path, stack: ExitStack) -> None:
        self.prepare(scratch, stack)
        if self.acquisition:
            self.acquisition.start()
        self.ready = True
        self.send_details_soon()
        began_s = self.clock()
        while not self.ending.is_set():
            n_before = self.acquisition and self.acquisition.n_samples
            self.turn()
            if self.acquisition and self.acquisition.n_samples != n_before:
                self._samples_handled.set()
            if self.acquisition and self.acquisition.exhausted:
                self.end("The recording was played to its end.")
            elif min(self.unattended_s, self.clock() - began_s) > self.unattended_limit_s:
                self.end(f"Nobody had it open for {self.unattended_limit_s / 60:.0f} minutes.")

    def _publish(self) -> None:
        due_s = self.clock()
        while not self.ending.wait(max(0.0, due_s - self.clock())):
            due_s = max(due_s + FRAME_S, self.clock())
            if self.acquisition:
                self._samples_handled.clear()
                self._samples_handled.wait(SAMPLES_WAIT_S)
            # Stamped before the state is read: a reset must have seen the stop that it undoes.
            now_s = self.clock()
            frame: dict[str, Any] = {
                "rig_s": now_s,
                "elapsed_s": round(self.log.elapsed_s, 1),
                "ready": self.ready,
            }
            frame |= self.status()
            points = None
            if self.acquisition:
                frame["eeg"], points = self.acquisition.display(now_s)
            if now_s >= self._details_due_s:
                self._details_due_s = now_s + DETAILS_S
                source = self.acquisition and self.acquisition.describe()
                frame["details"] = {"source": source, **self.details()}
            self._send_frame(pack_frame(self.spec.id, frame, points))
            self.log.flush()

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as fault:
            self._fail(fault)

    def _fail(self, fault: Exception) -> None:
        if isinstance(fault, InputError | DriverError):
            reason = str(fault)
        else:
            logger.exception("The run failed")
            reason = f"The rig met an error ({fault}). Its log has the details."
        self.end(reason, ending="failed")
