"""A recorder's file of fixed-size rows, read and searched in flat memory."""

import hashlib
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from decoding.readers.recorder import layout

Axis = Literal["time_s", "stamp_s"]

_BLOCK_BYTES = 2**21


class Rows:
    """Ends at the last whole row, so a torn tail does no harm. Opening reads the file once."""

    def __init__(self, path: Path, n_channels: int) -> None:
        self._path, self._row = path, layout.row_type(n_channels)
        self.block_rows = max(1, _BLOCK_BYTES // self._row.itemsize)
        self.count = 0
        self.gaps: list[int] = []
        self.stamps_rise = True  # false when the sender's clock was set anew
        self._block_ends: dict[Axis, list[float]] = {"time_s": [], "stamp_s": []}
        size = path.stat().st_size if path.exists() else 0
        digest, whole, last_stamp_s = hashlib.sha256(), size // self._row.itemsize, -np.inf
        for start in range(0, whole, self.block_rows):
            rows = self.read(start, min(start + self.block_rows, whole))
            is_written = np.isin(rows["flag"], (layout.CONTINUES, layout.AFTER_GAP))
            rows = rows[: len(rows) if is_written.all() else is_written.argmin()]
            if len(rows):
                digest.update(rows.tobytes())
                self.count += len(rows)
                self.gaps += (start + np.flatnonzero(rows["flag"] == layout.AFTER_GAP)).tolist()
                self.stamps_rise &= bool(np.diff(rows["stamp_s"], prepend=last_stamp_s).min() > -1)
                last_stamp_s = rows["stamp_s"][-1]
                for axis, ends in self._block_ends.items():
                    ends.append(rows[axis][-1])
            if not is_written.all():
                break
        self.checksum = digest.hexdigest()
        self.torn_bytes = size - self.count * self._row.itemsize

    def read(self, start: int, stop: int) -> NDArray[Any]:
        with self._path.open("rb") as file:
            file.seek(start * self._row.itemsize)
            return np.frombuffer(file.read((stop - start) * self._row.itemsize), self._row)

    def column(self, axis: Axis) -> NDArray[np.float64]:
        starts = range(0, self.count, self.block_rows)
        parts = [self.read(s, min(s + self.block_rows, self.count))[axis].copy() for s in starts]
        return np.concatenate([np.empty(0), *parts])

    def around(self, axis: Axis, times_s: NDArray[np.float64]) -> tuple[NDArray[Any], ...]:
        """For each time: the first row at or after it, how long since the row before, and how
        long until that row. Beyond either end of the file the wait is infinite."""
        after = np.empty(len(times_s), np.intp)
        since_s, until_s = np.empty(len(times_s)), np.empty(len(times_s))
        ends = np.maximum.accumulate(self._block_ends[axis])
        blocks = np.minimum(np.searchsorted(ends, times_s), len(ends) - 1)
        for block in np.unique(blocks):
            start, here = block * self.block_rows, blocks == block
            column = self.read(start, min(start + self.block_rows, self.count))[axis]
            before = ends[block - 1] if block else -np.inf
            edges = np.maximum.accumulate(np.concatenate(([before], column, [np.inf])))
            index = np.searchsorted(edges, times_s[here])
            after[here] = start + index - 1
            since_s[here] = times_s[here] - edges[index - 1]
            until_s[here] = edges[index] - times_s[here]
        return after, since_s, until_s
