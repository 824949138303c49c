"""XDF's chunks: which streams a file holds, their samples, and their clocks."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from decoding.readers import limits
from decoding.readers.contents import damaged
from decoding.readers.text import field_text, number, whole_number

HEADER, SAMPLES, CLOCK_OFFSET, FOOTER = 2, 3, 4, 6
DTYPES = {"int8": "i1", "int16": "<i2", "int32": "<i4", "int64": "<i8"}
DTYPES |= {"float32": "<f4", "double64": "<f8"}
MAX_CHUNK_BYTES = 2**30
RESET_S = 1.0  # a step in the clock offset larger than this is a new clock
MAX_RESETS = 100


@dataclass
class Stream:
    info: ElementTree.Element
    chunks: list[tuple[int, int]] = field(default_factory=list)  # offset and size
    offsets: list[tuple[float, float]] = field(default_factory=list)  # when, and what to add
    has_footer: bool = False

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
    """The streams, and whether the file ends where a chunk ends."""
    streams: dict[bytes, Stream] = {}
    position, end = 4, path.stat().st_size
    while position < end:
        file.seek(position)
        head = file.read(15)
        width = head[0]
        size = int.from_bytes(head[1 : 1 + width], "little")
        if width not in (1, 4, 8) or size < 2 or len(head) < width + 3:
            return list(streams.values()), False
        tag, key = head[1 + width], head[3 + width : 7 + width]
        start, position = position + width + 7, position + 1 + width + size
        size = min(position, end) - start
        if tag == HEADER and position <= end and size > 0:
            limits.check_header_size(size)
            file.seek(start)
            streams.setdefault(key, Stream(_xml(file.read(size))))
            limits.check_streams(len(streams))
        elif key not in streams or size <= 0:
            continue
        elif tag == SAMPLES:
            streams[key].chunks.append((start, size))
        elif tag == CLOCK_OFFSET and size == 16:
            file.seek(start)
            streams[key].offsets.append(struct.unpack("<dd", file.read(16)))
        elif tag == FOOTER:
            streams[key].has_footer = True
    return list(streams.values()), position == end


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


def _bodies(file: BinaryIO, stream: Stream) -> Iterator[tuple[bytes, int, int]]:
    for offset, size in stream.chunks:
        if size > MAX_CHUNK_BYTES:
            raise damaged(f"A chunk claims {size:,} bytes")
        file.seek(offset)
        data = file.read(size)
        yield data, *_counted(data, 0)


def number_samples(file: BinaryIO, stream: Stream) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each chunk, its whole samples' stamps (NaN where left out) and samples × channels."""
    dtype = np.dtype(stream.dtype)
    width = stream.n_channels * dtype.itemsize
    for data, count, position in _bodies(file, stream):
        starts: list[int] = []
        stamped = []
        while len(starts) < count and position < len(data):
            has_stamp = data[position] != 0
            position += 9 if has_stamp else 1
            if position + width <= len(data):
                starts.append(position)
                stamped.append(has_stamp)
            position += width
        if not starts:
            continue
        octets, firsts = np.frombuffer(data + bytes(8), np.uint8), np.array(starts)
        stamps = np.full(len(starts), np.nan)
        stamps[stamped] = sliding_window_view(octets, 8)[firsts[stamped] - 8].view("<f8")[:, 0]
        yield stamps, sliding_window_view(octets, width)[firsts].view(dtype)


def text_samples(file: BinaryIO, stream: Stream) -> Iterator[tuple[float, list[str]]]:
    n_channels = stream.n_channels
    for data, count, position in _bodies(file, stream):
        for _ in range(count):
            stamp = (
                data[position + 1 : position + 9] if data[position : position + 1] != b"\0" else b""
            )
            position += 1 + len(stamp)
            texts: list[str] = []
            while len(texts) < n_channels and position <= len(data):
                length, start = _counted(data, position)
                position = start + length
                texts.append(field_text(data[start:position]))
            if position > len(data):
                break
            yield struct.unpack("<d", stamp)[0] if stamp else np.nan, texts


def recorder_times(stream: Stream, stamps: np.ndarray) -> np.ndarray:
    """Fill in the stamps that were left out, then move them to the recording computer's clock."""
    places = np.arange(len(stamps))
    known = np.abs(stamps) < 1e12
    last = np.maximum.accumulate(np.where(known, places, 0))
    period_s = 1 / stream.rate_hz if stream.rate_hz >= limits.MIN_RATE_HZ else 0
    times_s = np.where(known, stamps, 0)[last] + (places - last) * period_s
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
    points = points[(np.abs(points) < 1e12).all(axis=1)]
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
