"""Samples that the rig has or makes itself, given out at their own pace and never published."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from decoding.recording import Samples
from rig.sources.base import Chunk, SourceInfo
from rig.sources.lsl import now_s

GAP_S = 0.25  # a stored gap has no length: this is long enough to see, too short to look stale
_TICK_S = 0.02


class PacedSource(ABC):
    """Each sample is stamped with the time at which it is due, counted from `start()`.

    A busy machine therefore makes samples late, but never loses one or makes a gap.
    """

    def __init__(self, info: SourceInfo) -> None:
        self.info = info
        self._size = max(1, round(_TICK_S * info.rate_hz))
        self._chunks: Iterator[Chunk] = iter(())
        self._next: Chunk | None = None

    def start(self) -> None:
        self._chunks = self._stamped(now_s())

    def pull(self, timeout_s: float) -> list[Chunk]:
        deadline_s = now_s() + timeout_s
        upcoming = self._peek()
        due_s = min(upcoming.times_s[-1], deadline_s) if upcoming else deadline_s
        time.sleep(max(0.0, due_s - now_s()))
        chunks, reached_s = [], now_s()
        while (chunk := self._peek()) and chunk.times_s[-1] <= reached_s:
            chunks.append(chunk)
            self._next = None
            if chunk.times_s[-1] + self._size / self.info.rate_hz > reached_s:
                break  # the next is made at the next call, while the caller would be idle
        return chunks

    def pull_markers(self) -> list[tuple[int, str]]:
        """It has no trigger channel."""
        return []

    def drain(self) -> list[Chunk]:
        """Nothing is ever on its way."""
        return []

    def close(self) -> None:
        self._chunks, self._next = iter(()), None

    @abstractmethod
    def _pieces(self, size: int) -> Iterator[tuple[Samples, bool]]:
        """Up to `size` samples at a time, electrodes first, and whether a gap comes before them."""

    def _peek(self) -> Chunk | None:
        self._next = self._next or next(self._chunks, None)
        return self._next

    def _stamped(self, start_s: float) -> Iterator[Chunk]:
        count, n_eeg = 0, len(self.info.channels)
        for samples, after_gap in self._pieces(self._size):
            start_s += GAP_S if after_gap else 0.0
            times_s = start_s + (count + np.arange(samples.shape[1])) / self.info.rate_hz
            count += len(times_s)
            yield Chunk(samples[:n_eeg], samples[n_eeg:], times_s, after_gap)
