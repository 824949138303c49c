"""A thread that empties an LSL inlet, and finds the stream again when it returns.

liblsl's own recovery is not used: it takes any stream with the same name and id, whatever its
rate, labels or host. Without it, liblsl throws away what an inlet holds when the sender goes, so
the inlet must be emptied at once, however busy the caller is.
"""

import contextlib
import queue
import re
import socket
import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from common.errors import InputError
from rig.sources.base import Times
from rig.sources.description import Description

ANSWER_S = 10.0  # for a sender to answer any request
_POLL_S = 0.1
_SILENT_S = 2.0  # a pulled cable raises nothing, so this much silence starts a search too
_FORGET_S = 3.0
_BLOCK_SAMPLES = 1024
_MOST_BLOCKS = 100_000  # then liblsl's own buffer drops the oldest samples, which shows as a gap
_SAME_CLOCK_S = 0.02
_CLOCK_SLEW = 2e-4  # s per s: a jump in the measured offset would look like a lost sample
_CLOCK_RESET_S = 0.1


@dataclass(frozen=True, eq=False)
class Block:
    values: NDArray[Any]  # samples × channels, as sent; bytes in a text stream
    stamps_s: Times  # the sender's, plus LSL's offset between the two machines
    arrived_s: float
    connection: int  # counts up each time the stream is found again


@dataclass(eq=False)
class _Connection:
    inlet: pylsl.StreamInlet
    description: Description
    created_s: float  # on the sender's clock
    alive_s: float = field(default_factory=pylsl.local_clock)  # it was running this late
    heard_s: float = field(default_factory=pylsl.local_clock)
    offset_s: float = 0.0
    offset_at_s: float = 0.0
    lost: bool = False
    unsent: list[tuple[NDArray[Any], Times, float]] = field(default_factory=list)

    @classmethod
    def open(cls, found: pylsl.StreamInfo) -> "_Connection":
        inlet = pylsl.StreamInlet(found, recover=False, as_numpy=True)
        description = Description.of(inlet.info(ANSWER_S))
        inlet.open_stream(ANSWER_S)
        connection = cls(inlet, description, found.created_at())
        connection._measure_first_offset()
        return connection

    def receive(self) -> None:
        try:
            self._pull(_POLL_S, 1)
            while self.unsent and self._pull(0.0, _BLOCK_SAMPLES) == _BLOCK_SAMPLES:
                pass
        except LostError:
            self.lost = True

    def follow_offset(self) -> None:
        now_s = pylsl.local_clock()
        if now_s - self.offset_at_s < _POLL_S or (measured_s := self._measured_offset()) is None:
            return
        change_s = measured_s - self.offset_s
        if abs(change_s) < _CLOCK_RESET_S:
            most_s = _CLOCK_SLEW * (now_s - self.offset_at_s)
            change_s = min(max(change_s, -most_s), most_s)
        self.offset_s += change_s
        self.offset_at_s = now_s

    def _pull(self, timeout_s: float, most: int) -> int:
        values, stamps_s = self.inlet.pull_chunk(timeout_s, most)
        if len(stamps_s):
            self.heard_s = pylsl.local_clock()
            self.unsent.append((values.copy(), stamps_s.copy(), self.heard_s))
        return len(stamps_s)

    def _measure_first_offset(self) -> None:
        while (measured_s := self._measured_offset()) is None and not self.lost:
            if pylsl.local_clock() - self.alive_s > ANSWER_S:
                raise LslTimeoutError
            self.receive()
        self.offset_s, self.offset_at_s = measured_s or 0.0, pylsl.local_clock()

    def _measured_offset(self) -> float | None:
        try:
            offset_s = float(self.inlet.time_correction(0.0))
        except (LslTimeoutError, LostError):
            return None
        is_here = self.description.host == socket.gethostname()
        return 0.0 if is_here and abs(offset_s) < _SAME_CLOCK_S else offset_s


class Receiver:
    """Connects on creation. `take` hands over all that has come since."""

    def __init__(self, uid: str) -> None:
        found = find(uid)
        try:
            self._connection = _Connection.open(found)
        except (LslTimeoutError, LostError):
            raise no_answer(found) from None
        self.description = self._connection.description
        self._count = 0
        self._blocks: queue.Queue[Block | Exception] = queue.Queue(_MOST_BLOCKS)
        self._fault: Exception | None = None
        self._resolver: pylsl.ContinuousResolver | None = None
        self._looking_since_s = 0.0
        self._refused: set[str] = set()
        self._closing = threading.Event()
        self._hand_over()
        self._thread = threading.Thread(target=self._run, name="lsl-receiver", daemon=True)
        self._thread.start()

    def take(self, timeout_s: float) -> list[Block]:
        """Raises the thread's fault once the blocks before it have been taken."""
        blocks: list[Block] = []
        with contextlib.suppress(queue.Empty):
            while self._fault is None:
                item = self._blocks.get(timeout=0.0 if blocks else max(timeout_s, 0.0))
                if isinstance(item, Block):
                    blocks.append(item)
                else:
                    self._fault = item
        if self._fault is not None and not blocks:
            fault, self._fault = self._fault, None
            raise fault
        return blocks

    def close(self) -> None:
        """What had arrived can still be taken."""
        self._closing.set()
        self._thread.join(1.0)

    def _run(self) -> None:
        try:
            while not self._closing.is_set():
                self._step()
        except Exception as fault:
            self._put(fault)
        finally:
            del self._connection, self._resolver  # pylsl disconnects only on deletion

    def _step(self) -> None:
        connection = self._connection
        if connection.lost:
            self._closing.wait(_POLL_S)
        else:
            connection.receive()
            self._hand_over()
            connection.follow_offset()
            if connection.lost:
                self._resolver = None  # it would go on listing the dead stream for a while
        if connection.lost or pylsl.local_clock() - connection.heard_s > _SILENT_S:
            self._look_again()
        else:
            self._resolver = None

    def _hand_over(self) -> None:
        connection = self._connection
        if connection.unsent:
            values, stamps_s, arrivals_s = zip(*connection.unsent, strict=True)
            connection.unsent.clear()
            stamps = np.concatenate(stamps_s) + connection.offset_s
            stamps[~np.isfinite(stamps)] = arrivals_s[-1]
            self._put(Block(np.concatenate(values), stamps, arrivals_s[-1], self._count))

    def _put(self, item: Block | Exception) -> None:
        while True:
            try:
                return self._blocks.put(item, timeout=_POLL_S)
            except queue.Full:
                if self._closing.is_set():
                    return None

    def _look_again(self) -> None:
        if self._resolver is None:
            self._resolver = pylsl.ContinuousResolver(forget_after=_FORGET_S)
            self._looking_since_s = pylsl.local_clock()
        old = self._connection
        listed = self._resolver.results()
        if not old.lost:
            if any(found.uid() == old.description.uid for found in listed):
                self._looking_since_s = pylsl.local_clock()
                old.alive_s = max(old.alive_s, self._looking_since_s - _FORGET_S)
            if pylsl.local_clock() - self._looking_since_s < 1.0:
                return
        for found in listed:
            if found.uid() in self._refused:
                continue
            if Description.of(found).identity == self.description.identity:
                with contextlib.suppress(LslTimeoutError, LostError):
                    if self._adopt(_Connection.open(found)):
                        return

    def _adopt(self, new: _Connection) -> bool:
        old, uid = self._connection, new.description.uid
        # A stream that ran beside ours under the same name is someone else's headset.
        last_alive_s = max(old.alive_s, old.heard_s - 1.0)
        if uid != old.description.uid and new.created_s + new.offset_s < last_alive_s:
            self._refused.add(uid)
            return False
        if new.description.shape != self.description.shape:
            self._refused.add(uid)
            self._put(_changed(self.description, new.description))
            return False
        self._connection, self._resolver = new, None
        self._count += 1
        self._hand_over()
        return True


def find(uid: str) -> pylsl.StreamInfo:
    # The id goes into an XPath query, so it may hold nothing but an id's characters.
    found = re.fullmatch(r"[\w-]+", uid) and pylsl.resolve_byprop("uid", uid, 1, ANSWER_S / 2)
    if not found:
        raise InputError(
            "That stream is no longer in reach. Start its program, then choose it from the list "
            "again."
        )
    first: pylsl.StreamInfo = found[0]
    return first


def no_answer(found: pylsl.StreamInfo) -> InputError:
    return InputError(
        f"The stream {found.name()} on {found.hostname()} is listed but does not answer. Check "
        "that its program still runs, and that the firewall there lets it use TCP and UDP."
    )


def _changed(old: Description, new: Description) -> InputError:
    was, now = (f"{len(d.channels)} channels at {d.rate_hz:g} Hz" for d in (old, new))
    change = f"{now} instead of {was}" if was != now else "other labels, units or number formats"
    return InputError(
        f"The stream {old.name} came back with {change}, so it was not taken up again. Restore "
        "its settings, or start again with the stream as it is now."
    )
