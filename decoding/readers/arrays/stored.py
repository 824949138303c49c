"""Large arrays stay on disk, and are read as one run of samples after another."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from common.temporary import TemporaryFile
from decoding.readers import limits
from decoding.readers.contents import Load, Stored, damaged
from decoding.readers.layouts import mapped
from decoding.readers.spool import Spool

HELD_BYTES = 2**10  # a smaller array is kept in memory
SLAB_VALUES = 2**22  # of trials that lie interleaved, put in order at a time
TRIALS, CHANNELS, SAMPLES = AXES = ("trials", "channels", "samples")


@dataclass(frozen=True, eq=False)
class OnDisk:
    shape: tuple[int, ...]
    dtype: np.dtype
    fortran: bool  # the first axis runs fastest, as in MATLAB
    sliced: Callable[[tuple[slice, ...]], np.ndarray]

    @property
    def size(self) -> int:
        return math.prod(self.shape)


Array = np.ndarray | OnDisk


@dataclass(frozen=True)
class Unread:
    what: str


# What a file holds: a structure, a list of cells or of structures, numbers, a text, or nothing.
Value = dict[str, "Value"] | list["Value"] | Array | str | Unread | None


def squeezed(array: Array) -> tuple[int, ...]:
    return tuple(length for length in array.shape if length != 1)


def whole(array: Array) -> np.ndarray:
    if isinstance(array, np.ndarray):
        return array
    limits.check_header_size(array.size * array.dtype.itemsize)
    return np.array(array.sliced((slice(None),) * len(array.shape)))


def at_offset(
    file: Path | TemporaryFile, offset: int, shape: Sequence[int], dtype: np.dtype, fortran: bool
) -> OnDisk:
    def sliced(index: tuple[slice, ...]) -> np.ndarray:
        path = file if isinstance(file, Path) else file.path
        data = mapped(path, offset, math.prod(shape) * dtype.itemsize)
        return data.view(dtype).reshape(shape, order="F" if fortran else "C")[index]

    return OnDisk(tuple(shape), dtype, fortran, sliced)


class Unpacked:
    """A temporary file for a compressed file's arrays. It goes when the last of them does."""

    @cached_property
    def _file(self) -> TemporaryFile:
        return TemporaryFile()

    def add(
        self, pieces: Iterable[bytes], shape: Sequence[int], dtype: np.dtype, fortran: bool
    ) -> OnDisk:
        spool, offset = Spool(1, np.uint8, self._file.path), self._file.path.stat().st_size
        for piece in pieces:
            spool.append(np.frombuffer(piece, np.uint8)[:, None])
        check_filled(spool.n_samples, shape, dtype)
        return at_offset(self._file, offset, shape, dtype, fortran)


def check_filled(n_bytes: int, shape: Sequence[int], dtype: np.dtype) -> None:
    if n_bytes != math.prod(shape) * dtype.itemsize:
        raise damaged(f"An array is cut short, or is not the {shown(shape)} that it claims")


def shown(shape: Iterable[int]) -> str:
    return " × ".join(f"{length:,}" for length in shape)


@dataclass(frozen=True)
class Trials:
    """An array with its axes named. Any other axis has a length of one."""

    array: Array
    axes: Sequence[str]

    def count(self, axis: str) -> int:
        return self.array.shape[self.axes.index(axis)] if axis in self.axes else 1

    def read(self, trials: slice, samples: slice = slice(None)) -> np.ndarray:
        """Trials × channels × samples."""
        index = tuple({TRIALS: trials, SAMPLES: samples}.get(a, slice(None)) for a in self.axes)
        part = self.array.sliced(index) if isinstance(self.array, OnDisk) else self.array[index]
        present = [self.axes.index(axis) for axis in AXES if axis in self.axes]
        part = np.moveaxis(part, present, range(len(present)))
        return part.reshape(-1, self.count(CHANNELS), len(range(self.count(SAMPLES))[samples]))

    @property
    def interleaved(self) -> bool:
        """Whether one trial's values lie all over the file."""
        if not isinstance(self.array, OnDisk) or self.count(TRIALS) == 1:
            return False
        named = [axis for axis in self.axes if axis in AXES]
        return named[-1 if self.array.fortran else 0] != TRIALS


def joined(parts: Sequence[Trials]) -> tuple[Load, list[int]]:
    """The trials end to end; and the first sample of each, followed by the number of samples."""
    n_channels = parts[0].count(CHANNELS)
    limits.check_channels(n_channels)
    limits.check_events(sum(part.count(TRIALS) for part in parts))
    trials = [(part, number) for part in parts for number in range(part.count(TRIALS))]
    edges = list(accumulate((part.count(SAMPLES) for part, _ in trials), initial=0))
    limits.check_values(n_channels, edges[-1])
    if any(part.interleaved for part in parts):
        return _in_order(parts).load, edges

    def load(rows: Sequence[int], start: int, stop: int) -> Stored:
        stored, at = np.empty((len(rows), stop - start)), start
        while at < stop:
            place = bisect_right(edges, at) - 1
            (part, number), base, end = trials[place], edges[place], min(stop, edges[place + 1])
            piece = part.read(slice(number, number + 1), slice(at - base, end - base))
            stored[:, at - start : end - start] = piece[0][list(rows)]
            at = end
        return stored

    return load, edges


def _in_order(parts: Sequence[Trials]) -> Spool:
    n_channels = parts[0].count(CHANNELS)
    dtype = np.result_type(*{part.array.dtype for part in parts})
    spool = Spool(n_channels, dtype if dtype.itemsize <= 8 else np.float64)
    for part in parts:
        step = max(1, SLAB_VALUES // (n_channels * part.count(SAMPLES)))
        for first in range(0, part.count(TRIALS), step):
            slab = part.read(slice(first, first + step))
            spool.append(slab.swapaxes(1, 2).reshape(-1, n_channels))
    return spool
