"""A source whose every sample is recorded before anyone else sees it."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.recording import Event, Samples
from decoding.simulation import Intent
from rig.live.feeds import Feed
from rig.live.frames import Traces
from rig.recording.recorder import Recorder
from rig.recording.signal_check import SignalCheck
from rig.sources.base import Chunk
from rig.sources.simulated import SimulatedHeadset
from robots.safety.supervisor import Log

RECENT_S = 2.0
FIRST_SAMPLE_S = 10.0
STARTING_REPORTS = 2  # these may come before the first samples do


class Acquisition:
    """`pull` belongs to the loop's thread; `display` and `describe` to the publisher's."""

    def __init__(self, feed: Feed, folder: Path, log: Log, classes: Sequence[str] = ()) -> None:
        # Only a sample shows the sender's clock, which the recorder checks against the markers'.
        first = feed.source.pull(FIRST_SAMPLE_S) if feed.sides else []
        if feed.sides and not first:
            raise InputError(
                f"{feed.source.info.name} is listed but sends nothing. Start its streaming, "
                "then try again."
            )
        self.info = feed.source.info
        self.recorder = Recorder(folder, self.info, feed.sides, classes)
        self.recorder.note_impedance(feed.impedance)
        self.newest_s = -math.inf
        self.n_samples = 0
        self.replayed_event: Event | None = None
        self._feed, self._log = feed, log
        self._intent = Intent()
        self._unshown: deque[Chunk] = deque()
        self._traces = Traces(self.info.rate_hz)
        self._check, self._reports = SignalCheck(self.info), itertools.count()
        self._recent: Samples = np.empty((len(self.info.channels), 0), np.float32)
        self._first = first

    def start(self) -> None:
        self._feed.start()

    def pull(self, timeout_s: float) -> list[Chunk]:
        chunks, self._first = self._first + self._feed.source.pull(timeout_s), []
        self._record(chunks)
        return chunks

    def intend(self, intent: Intent) -> None:
        """Tell a simulated participant what to try. A real one reads the screen."""
        if isinstance(self._feed.source, SimulatedHeadset) and intent != self._intent:
            self._feed.source.intend(intent)
            self._intent = intent

    @property
    def exhausted(self) -> bool:
        return self._feed.n_samples is not None and self.n_samples >= self._feed.n_samples

    def display(self, now_s: float) -> tuple[dict[str, Any], Samples | None]:
        """What changes from frame to frame, and the new trace points."""
        chunks = [self._unshown.popleft() for _ in range(len(self._unshown))]
        for chunk in chunks:
            self._check.push(chunk)
        if chunks:
            joined = np.concatenate([self._recent, *(chunk.eeg_uv for chunk in chunks)], axis=1)
            self._recent = joined[:, -round(RECENT_S * self.info.rate_hz) :]
        points = self._traces.points(chunks)
        status = {
            "age_s": round(max(0.0, now_s - self.newest_s), 3) if self.n_samples else None,
            "seconds": round(self.n_samples / self.info.rate_hz, 2),
            "points": self._traces.count,
        }
        return status, points

    def recent(self) -> Samples | None:
        """The last two seconds, once there are that many."""
        recent = self._recent
        return recent if recent.shape[1] >= round(RECENT_S * self.info.rate_hz) else None

    def describe(self) -> dict[str, Any]:
        board = self._feed.board
        of_board = [board.trouble, *board.warnings] if board else []
        return {
            "channels": self.info.channels,
            "rate_hz": self.info.rate_hz,
            "points_hz": self._traces.rate_hz,
            "simulated": self.info.simulated,
            "length_s": self._feed.n_samples and self._feed.n_samples / self.info.rate_hz,
            "warnings": [*filter(None, of_board), *self._feed.source.info.warnings],
            "impedance": self._feed.impedance,
            "signal": self._check.report(is_starting=next(self._reports) < STARTING_REPORTS),
        }

    def close(self) -> None:
        try:
            self._record(self._first + self._feed.source.drain())
            seen_since = self._feed.source.info.warnings[len(self.info.warnings) :]
            for text in [*seen_since, *(self._feed.board.warnings if self._feed.board else ())]:
                self.recorder.warn(text)
        finally:
            self.recorder.close()

    def _record(self, chunks: list[Chunk]) -> None:
        for chunk in chunks:
            if chunk.after_gap or not self.n_samples:
                self._log("eeg", sample=self.n_samples, clock_s=float(chunk.times_s[0]))
            self.recorder.append(chunk)
            self._mark_replayed_events(chunk)
            self.n_samples += len(chunk.times_s)
            self.newest_s = float(chunk.times_s[-1])
            self._unshown.append(chunk)
        for sample, text in self._feed.source.pull_markers():
            self.recorder.mark_trigger(sample, text)
        self.recorder.poll_sides()

    def _mark_replayed_events(self, chunk: Chunk) -> None:
        events = self._feed.events
        while events:
            index = round(events[0].onset_s * self.info.rate_hz) - self.n_samples
            if index >= len(chunk.times_s):
                return
            event = self.replayed_event = events.popleft()
            self.recorder.mark(float(chunk.times_s[max(index, 0)]), event.label, event.duration_s)
