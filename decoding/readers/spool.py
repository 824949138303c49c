"""Samples that had to be parsed wait in a temporary file, so that memory stays flat."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from common.temporary import TemporaryFile, TemporaryFolder, no_room
from decoding.readers import limits
from decoding.readers.contents import Load, Stored
from decoding.readers.layouts import Frames


class Spool:
    """Unless `path` is given, the file is deleted when nothing refers to this or to its `load`."""

    def __init__(
        self, n_signals: int, dtype: DTypeLike = np.float64, path: Path | None = None
    ) -> None:
        if path is None:
            self._file = TemporaryFile()
            path = self._file.path
        self._frames = Frames(path, 0, np.dtype(dtype), n_signals)
        self.n_signals, self.n_samples = n_signals, 0

    def append(self, frames: np.ndarray) -> None:
        """Add samples × signals."""
        self.n_samples += len(frames)
        limits.check_values(self.n_signals, self.n_samples)
        try:
            with self._frames.path.open("ab") as file:
                file.write(np.ascontiguousarray(frames, self._frames.dtype).data)
        except OSError as fault:
            raise no_room(self._frames.path, fault.strerror) from None

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        return self._frames.load(rows, start, stop)


@dataclass(frozen=True)
class Keeping:
    """A `Load` whose samples are in a temporary folder, which lasts as long as it does."""

    load: Load
    folder: TemporaryFolder

    def __call__(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        return self.load(rows, start, stop)
