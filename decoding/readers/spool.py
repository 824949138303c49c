"""Samples that had to be parsed wait in a temporary file, so that memory stays flat."""

import contextlib
import os
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Stored
from decoding.readers.layouts import Frames


class TemporaryFile:
    """The file is deleted when nothing refers to this."""

    def __init__(self, folder: Path | None = None) -> None:
        descriptor, name = tempfile.mkstemp(prefix="bciweb-samples-", dir=folder)
        os.close(descriptor)
        self.path = Path(name)
        weakref.finalize(self, _remove, self.path)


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
            raise InputError(
                f"Its samples could not be kept in {self._frames.path.parent}: {fault.strerror}. "
                "Free some space there, or set TMPDIR to a larger disk."
            ) from None

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        return self._frames.load(rows, start, stop)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
