"""The cache from which any stretch of a recording is drawn at once, in flat memory.

Level 0 holds the samples. Level 1 holds the least and the greatest of every 128 of them, and each
further level those of every eight columns of the one before. A level is one file of little-endian
float32, in tiles of channels × columns. Readers give blocks of that shape, so nothing is
transposed, and a view reads only the channels that it shows.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from numpy.typing import NDArray

from common.errors import InputError
from decoding.recording import Recording, Samples
from decoding.review import viewing

VERSION = 2
FIRST_FACTOR, FACTOR = 128, 8
FEWEST_COLUMNS = 1000  # a view reads the coarsest level that has this many for it
MOST_COLUMNS = 2000  # that it returns
MOST_FILTERED_VALUES = 2**20
BLOCK_VALUES = 2**21
VALUE = np.dtype("<f4")

Extremes = NDArray[np.float32]  # channels × columns × (least, greatest); or × 1, for samples


@dataclass(frozen=True)
class View:
    start: int  # the first sample of the first column
    step: int  # samples in a column
    values: NDArray[np.float32]  # columns × channels × (least, greatest)
    filtered: bool


def build(
    recording: Recording,
    folder: str,
    report: Callable[[float], None],
    observe: Callable[[Samples], None] = lambda block: None,
) -> dict[str, Any]:
    """Write the cache into a stored folder, and return its index.

    `observe` is shown each block of all the channels, so that a caller need not read them again.
    """
    names = [*recording.eeg_channels, *recording.other_channels]
    tile = max(1, BLOCK_VALUES // len(names) // FIRST_FACTOR) * FIRST_FACTOR
    with ExitStack() as stack:
        levels = []
        for level in range(_level_for(recording.n_samples) + 1):
            # Saving makes the folder, in a storage that has folders.
            name = default_storage.save(f"{folder}/{level}.f32", ContentFile(b""))
            levels.append(stack.enter_context(default_storage.open(name, "wb")))
        waiting: list[list[Extremes]] = [[] for _ in levels]
        # One tile is written while the next is read, which takes about as long.
        writer, writing = stack.enter_context(ThreadPoolExecutor(1)), None
        for start in range(0, recording.n_samples, tile):
            report(start / recording.n_samples)
            stop = min(start + tile, recording.n_samples)
            samples = recording.load(range(len(names)), start, stop)
            observe(samples)
            if writing:
                writing.result()
            is_last = stop == recording.n_samples
            writing = writer.submit(_write, levels, waiting, samples[:, :, None], tile, is_last)
        if writing:
            writing.result()
    return {
        "version": VERSION,
        "folder": folder,
        "tile": tile,
        "channels": names,
        "n_eeg": len(recording.eeg_channels),
        "n_samples": recording.n_samples,
        "rate_hz": recording.rate_hz,
        "gaps": [int(gap) for gap in recording.gaps],
    }


def view(
    index: dict[str, Any], start: int, stop: int, channels: slice, filtered: bool = False
) -> View:
    """The outline of some channels between two samples.

    The EEG is `filtered` only in a view that is short enough to be drawn from its samples.
    """
    if index["version"] != VERSION:
        raise InputError("Another version of bciweb made these traces. Read the file again.")
    start = min(max(start, 0), index["n_samples"] - 1)
    stop = min(max(stop, start + 1), index["n_samples"])
    level = _level_for(stop - start)
    step = _step_of(level)
    merged = -(-(stop - start) // (step * MOST_COLUMNS))
    # On a fixed grid, so that the outline does not shimmer as it scrolls.
    first, last = start // step // merged * merged, -(-stop // step)
    rows = range(len(index["channels"]))[channels]
    filtered &= level == 0 and len(rows) * (last - first) <= MOST_FILTERED_VALUES
    with default_storage.open(f"{index['folder']}/{level}.f32") as file:
        if filtered:
            columns = _read_filtered(file, index, rows, first, last)
        else:
            columns = _read(file, index, level, rows, first, last)
    return View(first * step, step * merged, _extremes(columns, merged).swapaxes(0, 1), filtered)


def _write(
    levels: Sequence[IO[bytes]],
    waiting: list[list[Extremes]],
    columns: Extremes,
    tile: int,
    is_last: bool,
) -> None:
    """Add a tile of samples, and pass each tile that it fills on to the next level."""
    for level, (file, parts) in enumerate(zip(levels, waiting, strict=True)):
        if level:
            parts.append(_extremes(columns, _step_of(level) // _step_of(level - 1)))
            if not is_last and len(parts) * parts[0].shape[1] < tile:
                return
            columns = np.concatenate(parts, axis=1)
            parts.clear()
        columns = np.ascontiguousarray(columns, VALUE)
        file.write(columns.data)


def _read(
    file: IO[bytes], index: dict[str, Any], level: int, rows: range, first: int, last: int
) -> Extremes:
    tile, n_columns = index["tile"], -(-index["n_samples"] // _step_of(level))
    depth = 2 if level else 1
    column_bytes = depth * VALUE.itemsize
    columns = np.empty((len(rows), last - first, depth), VALUE)
    for edge in range(first // tile * tile, last, tile):
        width = min(tile, n_columns - edge)
        begin, end = max(first, edge), min(last, edge + width)
        for row, into in zip(rows, columns[:, begin - first : end - first], strict=True):
            file.seek((edge * len(index["channels"]) + row * width + begin - edge) * column_bytes)
            data = file.read((end - begin) * column_bytes)
            if len(data) < into.nbytes:
                raise InputError(
                    "The traces in the data folder are cut short. Read the file again."
                )
            into[:] = np.frombuffer(data, VALUE).reshape(-1, depth)
    return columns


def _read_filtered(
    file: IO[bytes], index: dict[str, Any], rows: range, first: int, last: int
) -> Extremes:
    margin = round(viewing.MARGIN_S * index["rate_hz"])
    begin, end = max(first - margin, 0), min(last + margin, index["n_samples"])
    columns = _read(file, index, 0, rows, begin, end)
    eeg = columns[: sum(row < index["n_eeg"] for row in rows), :, 0]
    gaps = [gap - begin for gap in index["gaps"] if begin < gap < end]
    eeg[:] = viewing.for_viewing(eeg, index["rate_hz"], gaps)
    return columns[:, first - begin : last - begin]


def _step_of(level: int) -> int:
    return FIRST_FACTOR * FACTOR ** (level - 1) if level else 1


def _level_for(n_samples: int) -> int:
    level = 0
    while n_samples >= FEWEST_COLUMNS * _step_of(level + 1):
        level += 1
    return level


def _extremes(columns: Extremes, size: int) -> Extremes:
    """Merge every `size` columns, and whatever is left over. A NaN hides none of its neighbours."""
    starts = np.arange(0, columns.shape[1], size)
    least = np.fmin.reduceat(columns[..., 0], starts, axis=1)
    greatest = np.fmax.reduceat(columns[..., -1], starts, axis=1)
    return np.stack([least, greatest], axis=-1)
