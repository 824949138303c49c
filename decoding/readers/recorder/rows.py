"""A recorder's file of fixed-size rows, read and searched in flat memory."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from decoding.readers.recorder import layout

Axis = Literal["time_s", "stamp_s"]
Entry = dict[str, Any]

_BLOCK_BYTES = 2**21


class Rows:
    """Ends at the last whole row, so a torn tail does no harm. Opening reads the file once."""

    def __init__(self, path: Path, n_channels: int, late_gaps: Sequence[Entry] = ()) -> None:
        """`late_gaps` are the journal's: losses that showed only at row `until`, so that the rows
        from `sample` up to there were written with times that are early by `lost_s`."""
        self._path, self._row = path, layout.row_type(n_channels)
        self.block_rows = max(1, _BLOCK_BYTES // self._row.itemsize)
        self.count = 0
        self.gaps: list[int] = []
        self._late_gaps = np.array(
            [(gap["sample"], gap["until"], gap["lost_s"]) for gap in late_gaps], np.float64
        ).reshape(-1, 3)
        self.stamps_rise = True  # false when the sender's clock was set anew
        self._block_ends: dict[Axis, list[float]] = {"time_s": [], "stamp_s": []}
        size = path.stat().st_size if path.exists() else 0
        digest, whole, last_stamp_s = hashlib.sha256(), size // self._row.itemsize, -np.inf
        for start in range(0, whole, self.block_rows):
            rows = self._as_written(start, min(start + self.block_rows, whole))
            is_written = np.isin(rows["flag"], (layout.CONTINUES, layout.AFTER_GAP))
            rows = rows[: len(rows) if is_written.all() else is_written.argmin()]
            if len(rows):
                digest.update(rows.tobytes())
                rows = self._retimed(rows, start)
                self.count += len(rows)
                self.gaps += (start + np.flatnonzero(rows["flag"] == layout.AFTER_GAP)).tolist()
                self.stamps_rise &= bool(np.diff(rows["stamp_s"], prepend=last_stamp_s).min() > -1)
                last_stamp_s = rows["stamp_s"][-1]
                for axis, ends in self._block_ends.items():
                    ends.append(rows[axis][-1])
            if not is_written.all():
                break
        late = (int(gap) for gap in self._late_gaps[:, 0] if 0 < gap < self.count)
        self.gaps = sorted({*self.gaps, *late})
        self.checksum = digest.hexdigest()
        self.torn_bytes = size - self.count * self._row.itemsize

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return self._retimed(self._as_written(start, stop), start)

    def lost_s(self, rate_hz: float) -> dict[int, float]:
        """Each gap's length, where the times show one."""
        lost_s: dict[int, float] = {}
        gaps = np.array([gap for gap in self.gaps if gap], int)
        for start in np.unique((gaps - 1) // self.block_rows * self.block_rows).tolist():
            here = gaps[(start < gaps) & (gaps <= start + self.block_rows)]
            times_s = self.read(start, here[-1] + 1)["time_s"]
            lengths_s = times_s[here - start] - times_s[here - start - 1] - 1 / rate_hz
            lost_s |= dict(zip(here.tolist(), lengths_s.tolist(), strict=True))
        return {gap: length_s for gap, length_s in lost_s.items() if 0 < length_s < np.inf}

    def _retimed(self, rows: NDArray[Any], start: int) -> NDArray[Any]:
        gaps = self._late_gaps - (start, start, 0)
        gaps = gaps[(gaps[:, 0] < len(rows)) & (gaps[:, 1] > 0)]
        rows = rows.copy() if len(gaps) else rows
        for first, until, lost_s in gaps.tolist():
            for axis in self._block_ends:
                rows[axis][max(int(first), 0) : int(until)] += lost_s
        return rows

    def _as_written(self, start: int, stop: int) -> NDArray[Any]:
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
