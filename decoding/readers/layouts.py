"""Samples on disk. Only the bytes asked for are mapped, and only while they are copied."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.readers.contents import Stored, listed

INT24 = np.dtype([("low", "<u2"), ("high", "i1")])
UINT24 = np.dtype([("low", "<u2"), ("high", "u1")])
MAPPED_BYTES = 2**23
READ_BYTES = 2**19  # up to here, reading is quicker than mapping
TURNED_VALUES = 2**14  # transposed at a time, so that they stay in the cache


def mapped(path: Path, offset: int, n_bytes: int) -> NDArray[np.uint8]:
    try:
        if n_bytes > READ_BYTES:
            return np.asarray(np.memmap(path, np.uint8, "r", offset, (n_bytes,)))
        with path.open("rb") as file:
            file.seek(offset)
            return np.frombuffer(file.read(n_bytes), np.uint8, n_bytes)
    except (ValueError, FileNotFoundError):
        raise InputError(
            f"{path.name} was moved or shortened while it was open. Open it again."
        ) from None


@dataclass(frozen=True)
class Frames:
    """One value of every signal, then the next of every signal."""

    path: Path
    offset: int
    dtype: np.dtype
    n_signals: int
    trailing_bytes: int = 0  # in each frame, after the values

    @property
    def frame_bytes(self) -> int:
        return self.n_signals * self.dtype.itemsize + self.trailing_bytes

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        stored = np.empty((len(rows), stop - start))
        self.load_into(stored, rows, start)
        return stored

    def load_into(self, stored: Stored, rows: Sequence[int], start: int) -> None:
        stop, step = start + stored.shape[1], max(1, MAPPED_BYTES // self.frame_bytes)
        columns, turned = _as_slice(rows), max(64, TURNED_VALUES // max(1, len(rows)))
        for first in range(start, stop, step):
            n = min(step, stop - first)
            data = mapped(self.path, self.offset + first * self.frame_bytes, n * self.frame_bytes)
            strides = (self.frame_bytes, self.dtype.itemsize)
            frames = np.ndarray((n, self.n_signals), self.dtype, data, 0, strides)
            into = stored[:, first - start : first - start + n]
            for at in range(0, n, turned):
                into[:, at : at + turned] = frames[at : at + turned, columns].T


def _as_slice(rows: Sequence[int]) -> slice | Sequence[int]:
    """A slice picks neighbours without copying them."""
    if len(rows) and list(rows) == list(range(rows[0], rows[0] + len(rows))):
        return slice(rows[0], rows[0] + len(rows))
    return rows


class Records:
    """A run of one signal, a run of the next, and so on; then the next record."""

    def __init__(
        self, path: Path, offset: int, dtypes: Sequence[np.dtype], counts: Sequence[int]
    ) -> None:
        self.path, self.offset, self.dtypes, self.counts = path, offset, dtypes, counts
        sizes = (dtype.itemsize * count for dtype, count in zip(dtypes, counts, strict=True))
        *self.starts, self.record_bytes = accumulate(sizes, initial=0)
        self.show(range(len(counts)))

    def show(self, signals: Sequence[int]) -> None:
        """Choose the signals that `load`'s rows count through. The fastest sets the pace."""
        self.shown = list(signals)
        self.per_record = max((self.counts[signal] for signal in signals), default=0)

    def mixed_rates(self, names: Sequence[str], rate_hz: float) -> list[str]:
        slow = [names[signal] for signal in self.shown if self.counts[signal] < self.per_record]
        if not slow:
            return []
        return [
            f"The channels have different rates. All are read at the highest, {rate_hz:g} Hz, "
            f"by repeating the samples of {listed(slow)}."
        ]

    def runs(self, first: int, stop: int, signals: Sequence[int]) -> list[np.ndarray]:
        """For each signal, a records × samples view of the file."""
        size = self.record_bytes
        data = mapped(self.path, self.offset + first * size, (stop - first) * size)
        return [
            np.ndarray(
                (stop - first, self.counts[signal]),
                self.dtypes[signal],
                data,
                self.starts[signal],
                (size, self.dtypes[signal].itemsize),
            )
            for signal in signals
        ]

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        signals = [self.shown[row] for row in rows]
        if self._are_alike(signals) and self.record_bytes <= READ_BYTES:
            return self._load_alike(signals, start, stop)
        stored = np.empty((len(rows), stop - start))
        step = max(1, MAPPED_BYTES // self.record_bytes)
        last = -(-stop // self.per_record)
        for record in range(start // self.per_record, last, step):
            end = min(record + step, last)
            base = record * self.per_record
            low, high = max(start, base), min(stop, end * self.per_record)
            for row, run in enumerate(self.runs(record, end, signals)):
                stored[row, low - start : high - start] = self._pick(run, low - base, high - base)
        return stored

    def _are_alike(self, signals: Sequence[int]) -> bool:
        """Whether they are neighbours, with one plain type and the full rate, as most EEG is."""
        kinds = {(self.dtypes[signal], self.counts[signal]) for signal in signals}
        if len(kinds) != 1 or not isinstance(_as_slice(signals), slice):
            return False
        dtype, count = kinds.pop()
        return dtype.names is None and count == self.per_record

    def _load_alike(self, signals: Sequence[int], start: int, stop: int) -> Stored:
        """All the signals in one copy, from a few records at a time, which stay in the cache."""
        dtype, count, size = self.dtypes[signals[0]], self.per_record, self.record_bytes
        first, last, step = start // count, -(-stop // count), READ_BYTES // size
        stored = np.empty((len(signals), max(0, last - first), count))
        strides = (count * dtype.itemsize, size, dtype.itemsize)
        for record in range(first, last, step):
            into = stored[:, record - first : record - first + step]
            data = mapped(self.path, self.offset + record * size, into.shape[1] * size)
            into[:] = np.ndarray(into.shape, dtype, data, self.starts[signals[0]], strides)
        return stored.reshape(len(signals), -1)[:, start - first * count : stop - first * count]

    def _pick(self, run: np.ndarray, start: int, stop: int) -> np.ndarray:
        count = run.shape[1]
        if count == self.per_record:
            run = run[0] if len(run) == 1 else run
            if run.dtype.names is None or run.ndim == 1:
                return _numbers(run.reshape(-1)[start:stop])
            return _numbers(run).reshape(-1)[start:stop]
        # Holding each value invents no trigger codes, and looks at no later sample.
        held = np.arange(start, stop) * count // self.per_record
        return _numbers(run[np.divmod(held, count)])


def _numbers(values: np.ndarray) -> np.ndarray:
    if values.dtype.names is None:
        return values
    joined: np.ndarray = values["high"].astype(np.int32) << 16 | values["low"]
    return joined
