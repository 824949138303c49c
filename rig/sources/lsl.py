"""EEG from an LSL stream."""

import contextlib
import dataclasses
from collections.abc import Mapping
from itertools import groupby
from typing import Any, Protocol

import numpy as np
import pylsl
from numpy.typing import NDArray

from common.errors import InputError
from decoding.readers.timing.lateness import SETTLE_S
from rig.sources.base import Chunk, SourceInfo, Times
from rig.sources.channel_map import Layout
from rig.sources.clock import SenderClock
from rig.sources.counter import SampleCounter
from rig.sources.description import Description
from rig.sources.rate import RateMeter
from rig.sources.receiver import Block, Receiver
from rig.sources.timeline import Timeline, runs
from rig.sources.watching import Doubts, Triggers

_FIRST_SAMPLE_S = 1.0  # how long opening waits for a stamp, to learn the sender's clock
_CLOCK_NAMES = {"unix": "Unix time", "own": "a clock of its own"}


def now_s() -> float:
    """This machine's LSL clock."""
    return float(pylsl.local_clock())


class Receiving(Protocol):
    """A `Receiver`, or its like for EEG that does not come over LSL."""

    description: Description

    def take(self, timeout_s: float) -> list[Block]: ...

    def close(self) -> None: ...


class LslSource:
    """Keeps every sample from connecting on. Use it from one thread.

    Without a channel map it takes the proposed one, and raises `InputError` where there is none.
    `pull` raises `InputError`, once, when the stream comes back in another shape; the source then
    goes on waiting for the stream as it was.
    """

    def __init__(self, uid: str | Receiving, channel_map: Mapping[str, Any] | None = None) -> None:
        self._receiver = Receiver(uid) if isinstance(uid, str) else uid
        stream = self._receiver.description
        try:
            self._layout = Layout(stream, channel_map)
        except InputError:
            self._receiver.close()
            raise
        self.info = SourceInfo(
            name=stream.name,
            rate_hz=stream.rate_hz,
            channels=self._layout.eeg_names,
            other_channels=self._layout.other_names,
            simulated=stream.simulated,
            warnings=self._layout.warnings,
        )
        self._timeline = Timeline(stream.rate_hz)
        self._counter = SampleCounter(self._layout.counter_columns)
        self._clock = SenderClock()
        self._rate = RateMeter()
        self._connection = 0
        self._newest_stamp_s = -np.inf
        self._held: list[NDArray[Any]] = []  # the samples whose stamps the timeline holds
        self._ready: list[Chunk] = []
        self._triggers = Triggers(self._layout.trigger_columns, stream.rate_hz)
        self._doubts = Doubts(stream, self._layout.eeg_names)
        self._take_in(self._receiver.take(_FIRST_SAMPLE_S))

    @property
    def measured_rate_hz(self) -> float | None:
        return self._rate.rate_hz

    def pull(self, timeout_s: float) -> list[Chunk]:
        deadline_s, wait_s = now_s() + timeout_s, 0.0
        while True:
            self._take_in(self._receiver.take(wait_s))
            self._release(now_s())
            wait_s = deadline_s - now_s()
            if self._ready or wait_s <= 0:
                chunks, self._ready = self._ready, []
                return chunks
            if self._timeline.is_holding:
                wait_s = min(wait_s, SETTLE_S)

    def pull_markers(self) -> list[tuple[int, str]]:
        """(sample, text) of each new code on a trigger channel, in the samples pulled so far."""
        return self._triggers.take()

    def drain(self) -> list[Chunk]:
        """Disconnect, and return every sample that has not been pulled."""
        self._receiver.close()
        with contextlib.suppress(InputError):  # a change of shape no longer matters
            self._take_in(self._receiver.take(0.0))
        self._release(np.inf)
        self._triggers.settle(final=True)
        chunks, self._ready = self._ready, []
        return chunks

    def close(self) -> None:
        self._receiver.close()

    def _take_in(self, blocks: list[Block]) -> None:
        for connection, group in groupby(blocks, lambda block: block.connection):
            if connection != self._connection:
                self._connection = connection
                self._restart()
            parts = list(group)
            values = np.concatenate([block.values for block in parts])
            stamps_s = np.concatenate([block.stamps_s for block in parts])
            arrivals_s = np.repeat(
                [block.arrived_s for block in parts], [len(block.stamps_s) for block in parts]
            )
            is_reset = self._timeline.resets(np.diff(stamps_s, prepend=self._newest_stamp_s))
            for start, stop in runs(is_reset):
                if is_reset[start]:
                    self._restart()
                self._add(values[start:stop], stamps_s[start:stop], arrivals_s[start:stop])

    def _restart(self) -> None:
        self._release(np.inf)
        self._newest_stamp_s = -np.inf
        self._timeline.restart()
        self._clock.restart()
        self._counter.restart()

    def _add(self, values: NDArray[Any], stamps_s: Times, arrivals_s: Times) -> None:
        self._clock.observe(stamps_s, arrivals_s)
        if (kind := self._clock.kind) and kind != self.info.clock:
            warning = (
                f"{self.info.name} is stamped with {_CLOCK_NAMES[kind]}, not the LSL clock. Its "
                "samples are timed by their arrival, so cues can be off by the sender's delay."
            )
            warnings = (*self.info.warnings, warning)
            self.info = dataclasses.replace(self.info, clock=kind, warnings=warnings)
        self._newest_stamp_s = stamps_s[-1]
        self._timeline.add(stamps_s, arrivals_s, self._counter.steps(values))
        self._held.append(values)

    def _release(self, time_s: float) -> None:
        stretches = self._timeline.release(time_s)
        if not stretches:
            return
        held = np.concatenate(self._held)
        for stretch in stretches:
            count = len(stretch.stamps_s)
            values, held = held[:count], held[count:]
            times_s = self._clock.local(stretch.stamps_s)
            chunk = Chunk(
                eeg_uv=self._layout.eeg_uv(values),
                other=self._layout.other(values, self._counter.column),
                times_s=times_s,
                after_gap=stretch.after_gap,
                stamps_s=stretch.stamps_s,
                lost_s=stretch.lost_s,
                earlier_gaps=stretch.earlier_gaps,
                late_s=float((stretch.arrivals_s - times_s).max()),
            )
            self._rate.push(chunk)
            self._ready.append(chunk)
            self._triggers.push(values)
            if doubts := self._doubts.push(chunk):
                self.info = dataclasses.replace(self.info, warnings=(*self.info.warnings, *doubts))
        self._held = [held] if len(held) else []
