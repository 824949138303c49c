"""XDF's chunks: which streams a file holds, their samples, and their clocks."""

import mmap
import struct
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, TypeVar
from xml.etree import ElementTree

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from decoding.readers import limits
from decoding.readers.contents import damaged
from decoding.readers.text import field_text, number, whole_number

FILE_HEADER, HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
DTYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
DTYPES |= {"float32": "<f4", "double64": "<f8"}
STAMP_FLAGS = (0, 8)  # how many bytes of stamp follow
MAX_STAMP_S = 1e12
MAX_CHUNK_BYTES = 2**30
RESET_S = 1.0  # a step in the clock offset larger than this is a new clock
MAX_RESETS = 100

T = TypeVar("T")


@dataclass
class Stream:
    info: ElementTree.Element
    chunks: list[tuple[int, int]] = field(default_factory=list)  # offset and size
    offsets: list[tuple[float, float]] = field(default_factory=list)  # when, and what to add
    has_footer: bool = False
    cut_at: int = 0  # the offset of a last chunk that the file's end cuts
    skips: list[int] = field(default_factory=list)  # offsets of damage; the whole file's one list
    breaks: list[int] = field(default_factory=list)  # samples that follow damage, once read

    def text(self, tag: str) -> str:
        return (self.info.findtext(tag) or "").strip()

    @property
    def rate_hz(self) -> float:
        return number(self.text("nominal_srate") or "0", "A stream's rate")

    @property
    def n_channels(self) -> int:
        count = whole_number(self.text("channel_count"), "A stream's number of channels")
        limits.check_channels(count)
        return count

    @property
    def dtype(self) -> np.dtype | None:
        """None for text."""
        kind = self.text("channel_format")
        if kind != "string" and kind not in DTYPES:
            raise damaged(f"A stream's format is {kind[:40]!r}")
        return None if kind == "string" else np.dtype(DTYPES[kind])


def index(file: BinaryIO, path: Path) -> tuple[list[Stream], bool]:
    """The streams, and whether the file ends where a chunk ends.

    Past a chunk whose length is damaged, it reads on from the next boundary chunk.
    """
    streams: dict[bytes, Stream] = {}
    skips: list[int] = []
    position, before, end = 4, 4, path.stat().st_size
    while position < end:
        file.seek(position)
        head = file.read(16)
        width = head[0]
        size = int.from_bytes(head[1 : 1 + width], "little")
        is_sound = width in (1, 4, 8) and size >= 2 and len(head) >= width + 3
        start, stop = position + width + 7, position + 1 + width + size
        if not is_sound or stop > end:
            # The length of the chunk before may be what led here, even past a boundary.
            if (resume := _after_boundary(file, before)) is not None:
                skips.append(min(position, resume))
                position = before = resume
                continue
            if not is_sound:
                break
        tag, key = (
            int.from_bytes(head[1 + width : 3 + width], "little"),
            head[3 + width : 7 + width],
        )
        stream, size = streams.get(key), max(min(stop, end) - start, 0)
        file.seek(start)
        if tag == HEADER and stream is None and stop <= end and size > 0:
            limits.check_header_size(size)
            streams[key] = Stream(_xml(file.read(size)), skips=skips)
            limits.check_streams(len(streams))
        elif tag == SAMPLES and stream and size > 0:
            stream.chunks.append((start, size))
            stream.cut_at = start * (stop > end)
        elif tag == CLOCK_OFFSET and stream and size == 16:
            stream.offsets.append(struct.unpack("<dd", file.read(16)))
        elif tag in (HEADER, FOOTER) and stream and file.read(min(size, 16)).lstrip()[:1] in b"<":
            stream.has_footer |= tag == FOOTER
        elif stop <= end and (tag, position) != (FILE_HEADER, 4) and (tag, size) != (BOUNDARY, 12):
            skips.append(position)
        position, before = stop, stop if (tag, size) == (BOUNDARY, 12) else position
    skips.sort()
    return list(streams.values()), position == end


def _after_boundary(file: BinaryIO, position: int) -> int | None:
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as octets:
        found = octets.find(BOUNDARY_MARK, position)
    return None if found < 0 else found + len(BOUNDARY_MARK)


def _xml(data: bytes) -> ElementTree.Element:
    text = field_text(data)
    if "<!DOCTYPE" in text:  # whose entities could expand without end
        raise damaged("A stream's header declares entities")
    try:
        return ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as fault:
        raise damaged(f"A stream's header is not XML ({fault})") from None


def _counted(data: bytes, position: int) -> tuple[int, int]:
    """A number of variable width, and the position after it (past the end if it is cut)."""
    width = data[position] if position < len(data) else 0
    if width not in (1, 4, 8):
        return 0, len(data) + 1
    return int.from_bytes(data[position + 1 : position + 1 + width], "little"), position + 1 + width


def _parsed(
    file: BinaryIO, stream: Stream, parse: Callable[[bytes, int, int], tuple[list[T], int]]
) -> Iterator[tuple[bytes, list[T]]]:
    """Each sound chunk and its whole samples. `parse` takes the bytes, the number of samples and
    where they start. It also gives where they end, which is the chunk's end unless it is damaged.
    """
    stream.breaks = []
    n_samples, faults_before = 0, 0
    for offset, size in stream.chunks:
        if size > MAX_CHUNK_BYTES:
            raise damaged(f"A chunk claims {size:,} bytes")
        file.seek(offset)
        data = file.read(size)
        count, start = _counted(data, 0)
        samples, stop = parse(data, count, start)
        is_cut = offset == stream.cut_at and (stop >= size or data[stop] in STAMP_FLAGS)
        if not is_cut and (len(samples), stop) != (count, size):
            insort(stream.skips, offset)
        elif samples:
            faults = bisect_left(stream.skips, offset)
            stream.breaks += [n_samples] * (faults > faults_before)
            n_samples, faults_before = n_samples + len(samples), faults
            yield data, samples


def number_samples(file: BinaryIO, stream: Stream) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each chunk, its whole samples' stamps (NaN where left out) and samples × channels."""
    dtype = np.dtype(stream.dtype)
    width = stream.n_channels * dtype.itemsize

    def parse(data: bytes, count: int, position: int) -> tuple[list[int], int]:
        flags, size = [], len(data)
        for _ in range(count):
            if position >= size or data[position] not in STAMP_FLAGS:
                break
            stop = position + (9 if data[position] else 1) + width
            if stop > size:
                break
            flags.append(position)
            position = stop
        return flags, position

    for data, found in _parsed(file, stream, parse):
        octets, flags = np.frombuffer(data + bytes(8), np.uint8), np.array(found)
        stamped = octets[flags] != 0
        stamps = np.full(len(flags), np.nan)
        stamps[stamped] = sliding_window_view(octets, 8)[flags[stamped] + 1].view("<f8")[:, 0]
        yield stamps, sliding_window_view(octets, width)[flags + 1 + 8 * stamped].view(dtype)


def text_samples(file: BinaryIO, stream: Stream) -> Iterator[tuple[float, list[str]]]:
    n_channels = stream.n_channels

    def parse(data: bytes, count: int, position: int) -> tuple[list[tuple[float, list[str]]], int]:
        samples: list[tuple[float, list[str]]] = []
        while len(samples) < count and position < len(data) and data[position] in STAMP_FLAGS:
            stamp = data[position + 1 : position + 9] if data[position] else b""
            position += 1 + len(stamp)
            texts: list[str] = []
            while len(texts) < n_channels and position <= len(data):
                length, start = _counted(data, position)
                position = start + length
                texts.append(field_text(data[start:position]))
            if position <= len(data):
                samples.append((struct.unpack("<d", stamp)[0] if stamp else np.nan, texts))
                limits.check_events(len(samples))
        return samples, position

    for _, samples in _parsed(file, stream, parse):
        yield from samples


def untimed_from(stream: Stream, stamps: np.ndarray) -> int:
    """The first sample after damage that no later stamp dates, or the number of samples."""
    known = np.flatnonzero(np.abs(stamps) < MAX_STAMP_S)
    return next((b for b in stream.breaks if not len(known) or b > known[-1]), len(stamps))


def recorder_times(stream: Stream, stamps: np.ndarray) -> np.ndarray:
    """Fill in the stamps that were left out, then move them to the recording computer's clock."""
    places = np.arange(len(stamps))
    known = np.abs(stamps) < MAX_STAMP_S
    period_s = 1 / stream.rate_hz if stream.rate_hz >= limits.MIN_RATE_HZ else 0
    stamps, dated = np.where(known, stamps, 0), np.flatnonzero(known)
    for first in stream.breaks:  # after damage, count back from the next stamp
        if len(dated) and first <= dated[-1]:
            after = dated[np.searchsorted(dated, first)]
            stamps[first], known[first] = stamps[after] - (after - first) * period_s, True
    last = np.maximum.accumulate(np.where(known, places, 0))
    times_s = stamps[last] + (places - last) * period_s
    clocks, start = _clocks(stream), 0
    for place, clock in enumerate(clocks):
        stop = len(times_s)
        if place + 1 < len(clocks):
            stop = start + _first_on_next(times_s[start:], clock[-1, 0], clocks[place + 1][0, 0])
        times_s[start:stop] += _offsets_at(times_s[start:stop], clock)
        start = stop
    return times_s


def _clocks(stream: Stream) -> list[np.ndarray]:
    """The measured offsets, split where the sender's clock was reset."""
    points = np.array(stream.offsets).reshape(-1, 2)
    points = points[(np.abs(points) < MAX_STAMP_S).all(axis=1)]
    if len(points) > 2:
        before, here, after = points[:-2, 1], points[1:-1, 1], points[2:, 1]
        lone = (np.abs(here - before) > RESET_S) & (np.abs(after - before) < RESET_S)
        points = np.delete(points, np.flatnonzero(lone) + 1, axis=0)
    steps = np.diff(points, axis=0)
    resets = np.flatnonzero((steps[:, 0] < 0) | (np.abs(steps[:, 1]) > RESET_S)) + 1
    if len(resets) > MAX_RESETS:
        raise damaged(f"A stream's clock was reset {len(resets):,} times")
    return np.split(points, resets) if len(points) else []


def _first_on_next(times_s: np.ndarray, old_end_s: float, new_start_s: float) -> int:
    backwards = np.flatnonzero(np.diff(times_s) < -RESET_S) + 1
    if new_start_s < old_end_s and len(backwards):
        return int(backwards[0])
    nearer = np.flatnonzero(np.abs(times_s - new_start_s) < np.abs(times_s - old_end_s))
    return int(nearer[0]) if len(nearer) else len(times_s)


def _offsets_at(times_s: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """A straight line through the offsets, by medians: a slow network spoils single ones."""
    when_s, offsets_s = clock[:, 0] - clock[0, 0], clock[:, 1]
    half = len(clock) // 2
    runs = when_s[len(clock) - half :] - when_s[:half]
    rises = offsets_s[len(clock) - half :] - offsets_s[:half]
    apart = runs > 1e-3
    slope = np.median(rises[apart] / runs[apart]) if apart.any() else 0.0
    return np.asarray(np.median(offsets_s - slope * when_s) + slope * (times_s - clock[0, 0]))
