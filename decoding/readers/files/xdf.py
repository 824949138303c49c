"""XDF, as LabRecorder writes it. Not through pyxdf, which holds every sample in memory."""

from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from common.errors import InputError
from decoding.channels import UNICORN
from decoding.readers import limits
from decoding.readers.contents import Contents, Options, Question, Role, Signal, cut_short, listed
from decoding.readers.files.xdf_chunks import (
    Stream,
    index,
    number_samples,
    recorder_times,
    text_samples,
)
from decoding.readers.naming import is_trigger_type
from decoding.readers.spool import Spool
from decoding.readers.tables.devices import UNICORN_RATE_HZ
from decoding.readers.text import number
from decoding.readers.timing import Clock, counter_steps, names_a_counter
from decoding.readers.units import stream_unit
from decoding.recording import Event

_EEG_TYPES = ("eeg", "exg", "signal", "data")  # best first


def read(path: Path, options: Options) -> Contents:
    with path.open("rb") as file:
        streams, whole = index(file, path)
        filled = [stream for stream in streams if stream.chunks]
        markers = [stream for stream in filled if _holds_markers(stream)]
        regular = [stream for stream in filled if stream not in markers and stream.rate_hz > 0]
        named = _named(regular)
        name = _chosen(named, options.xdf_stream)
        stream = named.pop(name)
        limits.check_rate(stream.rate_hz)
        spool, stamps = Spool(stream.n_channels, np.dtype(stream.dtype)), [np.empty(0)]
        for chunk_stamps, samples in number_samples(file, stream):
            spool.append(samples)
            stamps.append(chunk_stamps)
        events = [event for one in markers for event in _events(file, one)]
    contents = Contents(stream.rate_hz, spool.n_samples, _signals(stream), spool.load)
    contents.usual_unit, contents.streams = "uV", [name, *named]
    rivals = (one for one in named.values() if _rank(one)[0] == _rank(stream)[0])
    contents.stream_in_doubt = not options.xdf_stream and any(rivals)
    if not whole or not stream.has_footer:
        contents.warnings.append(cut_short(spool.n_samples / stream.rate_hz))
    irregular = [one.text("name") for one in filled if one not in regular and one not in markers]
    if unread := [*named, *irregular]:
        contents.warnings.append(
            f"The stream {listed([name])} was read, and not {listed(unread)}. "
            "--xdf-stream chooses another."
        )
    if spool.n_samples:
        stamps_s = recorder_times(stream, np.concatenate(stamps))
        clock = Clock.measure(stamps_s, options.rate_hz or stream.rate_hz, _counted(contents))
        clock.mark_gaps(contents)
        contents.warnings += clock.doubts(stream.rate_hz)
        clock.place(events, contents)
    return contents


def _counted(contents: Contents) -> np.ndarray | None:
    """The steps of the first channel, among those that are not EEG, that counts samples."""
    for row, signal in enumerate(contents.signals):
        if names_a_counter(signal.name) or (signal.role == "other" and not signal.unit):
            counts = contents.load([row], 0, contents.n_samples)[0]
            # Past 2^24 a float32 cannot hold every whole number.
            if np.abs(counts).max() < 2**24 and (steps := counter_steps(counts)) is not None:
                return steps
    return None


def _holds_markers(stream: Stream) -> bool:
    if stream.dtype is None or (stream.rate_hz == 0 and is_trigger_type(stream.text("type"))):
        return True
    return stream.rate_hz == 0 and stream.dtype.kind == "i" and stream.n_channels == 1


def _named(streams: list[Stream]) -> dict[str, Stream]:
    """Two streams may share a name, and one may have none."""
    named: dict[str, Stream] = {}
    for stream in streams:
        name = own = stream.text("name")[:150] or "unnamed"
        number = 1
        while name in named:
            number += 1
            name = f"{own}#{number}"
        named[name] = stream
    return named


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


def _signals(stream: Stream) -> list[Signal]:
    signals = []
    for channel in stream.info.findall("desc/channels/channel")[: stream.n_channels]:
        label, unit, kind, scale = (
            (channel.findtext(tag) or "").strip()
            for tag in ("label", "unit", "type", "scaling_factor")
        )
        role: Role | None = None if kind.lower() in ("", *_EEG_TYPES) else "other"
        role = "trigger" if is_trigger_type(kind) else role
        gain = number(scale or "1", "A scaling factor")
        signals.append(Signal(label, stream_unit(unit) or unit, gain, role=role))
    shape = (stream.text("type"), stream.n_channels, stream.rate_hz)
    unicorn = not signals and shape == ("Data", 17, UNICORN_RATE_HZ)
    signals += [Signal(f"Channel {row + 1}") for row in range(len(signals), stream.n_channels)]
    if not unicorn:
        return signals
    sited = zip(signals, UNICORN, strict=False)
    return [replace(signal, site=site, unit="uV") for signal, site in sited] + [
        replace(signal, role="other") for signal in signals[len(UNICORN) :]
    ]


def _events(file: BinaryIO, stream: Stream) -> list[Event]:
    samples = (
        text_samples(file, stream)
        if stream.dtype is None
        else (
            (stamp, [f"{value:.12g}" for value in values])
            for stamps, chunk in number_samples(file, stream)
            for stamp, values in zip(stamps.tolist(), chunk.tolist(), strict=True)
        )
    )
    stamps, labels = [], []
    for stamp, texts in samples:
        stamps.append(stamp)
        labels.append("/".join(filter(None, texts)))
        limits.check_events(len(labels))
    times_s = recorder_times(stream, np.array(stamps)).tolist()
    return [
        Event(time_s, 0.0, label) for time_s, label in zip(times_s, labels, strict=True) if label
    ]
