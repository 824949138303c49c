"""XDF, as LabRecorder writes it. Not through pyxdf, which holds every sample in memory."""

from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, Question, Signal, cut_short, listed
from decoding.readers.files.xdf_chunks import (
    Stream,
    index,
    number_samples,
    recorder_times,
    text_samples,
    untimed_from,
)
from decoding.readers.files.xdf_motion import Motion, add_motion, is_motion
from decoding.readers.lsl.description import StatedChannel, StatedStream
from decoding.readers.lsl.markers import Markers, prefixes, stream_names
from decoding.readers.lsl.presets import preset_of
from decoding.readers.lsl.signals import signals_of
from decoding.readers.spool import Spool
from decoding.readers.timing import Clock, counter_steps, names_a_counter
from decoding.readers.timing.counter import EXACT_COUNTS
from decoding.recording import Event

_EEG_TYPES = ("eeg", "exg", "signal", "data")  # best first


def read(path: Path, options: Options) -> Contents:
    with path.open("rb") as file:
        streams, whole = index(file, path)
        filled = [stream for stream in streams if stream.chunks]
        markers = [stream for stream in filled if _stated(stream).role == "markers"]
        regular = [stream for stream in filled if stream not in markers and stream.rate_hz > 0]
        named = _named(regular)
        name = _chosen(named, options.xdf_stream)
        stream = named.pop(name)
        limits.check_rate(stream.rate_hz)
        # Markers first: a chunk that makes no sense among them may be one of the EEG's.
        events = _events(file, _named(markers), options.marker_stream)
        spool, stamps = Spool(stream.n_channels, np.dtype(stream.dtype)), [np.empty(0)]
        for chunk_stamps, samples in number_samples(file, stream):
            spool.append(samples)
            stamps.append(chunk_stamps)
        others = _named([one for one in filled if one is not stream and is_motion(_stated(one))])
        motions = {key: Motion.read(file, one, _stated(one)) for key, one in others.items()}
    stated = _stated(stream)
    contents = Contents(stream.rate_hz, spool.n_samples, _signals(stated), spool.load)
    contents.marker_streams = list(_named(markers))
    if preset := preset_of(stated):
        contents.if_filtered = preset.if_filtered
    contents.usual_unit, contents.streams = "uV", [name, *named]
    rivals = (one for one in named.values() if _rank(one)[0] == _rank(stream)[0])
    contents.stream_in_doubt = not options.xdf_stream and any(rivals)
    if not whole or not stream.has_footer:
        contents.warnings.append(cut_short(spool.n_samples / stream.rate_hz))
    if stream.skips:
        contents.warnings.append(
            f"The file is damaged (places: {len(stream.skips):,}). Samples and markers there were "
            "left out, and the rest was read. Copy it again if you can."
        )
    used = [stream, *markers, *others.values()]
    irregular = [one.text("name") for one in filled if one not in regular and one not in used]
    if unread := [*(key for key, one in named.items() if one not in used), *irregular]:
        contents.warnings.append(
            f"The stream {listed([name])} was read, and not {listed(unread)}. "
            "--xdf-stream chooses another."
        )
    if spool.n_samples:
        sent_s = np.concatenate(stamps)
        stamps_s = recorder_times(stream, sent_s)
        contents.gaps = [first for first in stream.breaks if first]
        clock = Clock.measure(stamps_s, options.rate_hz or stream.rate_hz, _counted(contents))
        clock.mark_gaps(contents)
        contents.warnings += clock.doubts(stream.rate_hz)
        clock.place(events, contents, untimed_from(stream, sent_s))
        add_motion(contents, clock, motions)
    return contents


def _counted(contents: Contents) -> np.ndarray | None:
    """The steps of the first channel, among those that are not EEG, that counts samples."""
    for row, signal in enumerate(contents.signals):
        if names_a_counter(signal.site or signal.name) or (
            signal.role == "other" and not signal.unit
        ):
            counts = contents.load([row], 0, contents.n_samples)[0]
            if np.abs(counts).max() < EXACT_COUNTS and (steps := counter_steps(counts)) is not None:
                return steps
    return None


def _stated(stream: Stream) -> StatedStream:
    is_integer = stream.dtype is not None and stream.dtype.kind == "i"
    nodes, count = stream.info.findall("desc/channels/channel"), stream.n_channels
    channels = [StatedChannel.of(node.findtext, is_integer) for node in nodes[:count]]
    return StatedStream(
        uid=stream.text("uid"),
        name=stream.text("name"),
        type=stream.text("type"),
        host=stream.text("hostname"),
        source_id=stream.text("source_id"),
        rate_hz=stream.rate_hz,
        channels=(*channels, *[StatedChannel()] * (count - len(channels))),
        is_text=stream.dtype is None,
        is_integer=is_integer,
    )


def _named(streams: list[Stream]) -> dict[str, Stream]:
    return dict(zip(stream_names(one.text("name") for one in streams), streams, strict=True))


def _chosen(streams: dict[str, Stream], wanted: str | None) -> str:
    if not streams:
        raise InputError(
            "No stream holds regular samples: the file is cut short, or has markers only. "
            "Record again with the EEG stream ticked."
        )
    if wanted is None:
        return min(streams, key=lambda name: _rank(streams[name]))
    if wanted not in streams:
        raise Question(
            f"There is no stream {wanted!r}. Give --xdf-stream one of: {listed(streams, 40)}.",
            "xdf_stream",
        )
    return wanted


def _rank(stream: Stream) -> tuple[int, int]:
    kind = stream.text("type").lower()
    place = _EEG_TYPES.index(kind) if kind in _EEG_TYPES else len(_EEG_TYPES)
    return place, -sum(size for _, size in stream.chunks)


def _signals(stream: StatedStream) -> list[Signal]:
    """Nobody confirms a guess at a file's wiring, as they do a live stream's map."""
    signals = enumerate(signals_of(stream, with_guesses=False), 1)
    return [replace(one, name=one.name or f"Channel {number}") for number, one in signals]


def _events(file: BinaryIO, streams: dict[str, Stream], wanted: str | None) -> list[Event]:
    if wanted is not None and wanted not in streams:
        raise Question(
            f"There is no marker stream {wanted!r}. "
            f"Give --marker-stream one of: {listed(streams, 40) or 'none is in this file'}.",
            "marker_stream",
        )
    sent = {name: _markers(file, streams[name]) for name in ([wanted] if wanted else streams)}
    starts = prefixes(list(sent), ([label for _, label in one] for one in sent.values()))
    return [
        Event(time_s, 0.0, prefix + label)
        for prefix, markers in zip(starts, sent.values(), strict=True)
        for time_s, label in markers
    ]


def _markers(file: BinaryIO, stream: Stream) -> list[tuple[float, str]]:
    stamps: list[Any] = []
    values: list[Any] = []
    if stream.dtype is None:
        for stamp, texts in text_samples(file, stream):
            stamps.append(stamp)
            values.append(texts)
            limits.check_events(len(values))
    else:
        count = 0
        for chunk_stamps, chunk in number_samples(file, stream):
            stamps.append(chunk_stamps)
            values.append(chunk)
            count += len(chunk)
            limits.check_events(0 if stream.rate_hz > 0 else count)
    if not values:
        return []
    times_s = recorder_times(stream, np.hstack(stamps))
    samples = values if stream.dtype is None else np.concatenate(values)
    found = Markers(_stated(stream)).find(samples, times_s)
    limits.check_events(len(found))
    return [(float(times_s[row]), label) for row, label in found]
