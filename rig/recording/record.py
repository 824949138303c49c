"""Recording a stream with no browser and no server: what `bciweb record` does."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from common.errors import InputError
from rig.recording.recorder import Recorder, check_disk, check_folder
from rig.recording.signal_check import SignalCheck
from rig.sources.base import Chunk
from rig.sources.channel_map import best_guess_map, proposed_map
from rig.sources.description import Description
from rig.sources.discovery import find_by_name
from rig.sources.lsl import LslSource, now_s
from rig.sources.side import SideStream

_BATCH_S = 0.05  # nothing here is urgent, and a few large pulls cost less than many small ones
_OPEN_ENDED_S = 600.0  # with no length given, there must be room for this much
_SILENT_S = 2.0


def record(
    stream: str,
    folder: Path,
    *,
    sides: Sequence[str] = (),
    seconds: float | None = None,
    wait_s: float = 30.0,
    electrodes: Sequence[str] | None = None,
    unit: str | None = None,
    stop: threading.Event,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Keep every sample from connecting until `stop` is set, or `seconds` of signal are in."""
    check_folder(folder)
    say(f"Looking for {stream}…")
    eeg, *others = find_by_name([stream, *dict.fromkeys(sides)], wait_s, stop)
    channel_map, warnings = _channel_map(eeg, electrodes, unit)
    with contextlib.ExitStack() as stack:
        source, side_streams = _connect(stack, eeg, channel_map, others)
        check_disk(folder, source.info, seconds or _OPEN_ENDED_S)
        first = _first_chunks(source, wait_s, stop)  # they show which clock the sender uses
        recorder = Recorder(folder, source.info, side_streams)
        stack.callback(recorder.close)
        say(f"Recording {eeg.name} to {folder}. Press Ctrl-C to stop.")
        check = SignalCheck(source.info)

        def keep(chunks: list[Chunk]) -> None:
            for chunk in chunks:
                recorder.append(chunk)
                check.push(chunk)
            for time_s, text in source.pull_markers():
                recorder.mark(time_s, text)
            recorder.poll_sides()

        def warn(text: str) -> None:
            warnings.append(text)
            recorder.warn(text)

        for text in warnings:
            recorder.warn(text)
        keep(first)
        started_s = heard_s = now_s()
        while not stop.is_set() and recorder.seconds < (seconds or math.inf):
            time.sleep(_BATCH_S)
            try:
                chunks = source.pull(0.0)
            except InputError as change:
                warn(str(change))
                say(str(change))
                continue
            keep(chunks)
            heard_s = now_s() if chunks else heard_s
            if now_s() - started_s > (seconds or math.inf) and now_s() - heard_s > _SILENT_S:
                warn(f"{eeg.name} fell silent before {seconds:g} s of signal were in.")
                break
        keep(source.drain())
        for text in check.rate_warnings():
            warn(text)
    return {
        "seconds": recorder.seconds,
        "gaps": recorder.gaps,
        "folder": str(folder),
        "rate_hz": eeg.rate_hz,
        "measured_rate_hz": source.measured_rate_hz,
        "simulated": eeg.simulated,
        "warnings": [*source.info.warnings, *warnings],
    }


def _channel_map(
    stream: Description, electrodes: Sequence[str] | None, unit: str | None
) -> tuple[dict[str, Any], list[str]]:
    channel_map = best_guess_map(stream)
    channel_map["unit"] = unit or channel_map["unit"]
    channels, warnings = channel_map["channels"], []
    guessed = [channel for channel in channels if channel["role"] == "eeg"]
    if electrodes:
        if len(electrodes) > len(guessed):
            raise InputError(
                f"--channels has {len(electrodes)} names and {stream.name} has {len(guessed)} "
                "electrodes. Give one name for each."
            )
        for channel, name in zip(guessed, electrodes, strict=False):
            channel["name"] = name
        for channel in guessed[len(electrodes) :]:
            channel["role"] = "other"
    elif proposed_map(stream) is None:
        if not guessed:  # EMG alone, say: the user still asked for it
            guessed = channels
            for channel in channels:
                channel["role"] = "eeg"
        warnings.append(
            f"{stream.name} does not say where its electrodes are, and fits no preset. They were "
            f"recorded as {guessed[0]['name']} to {guessed[-1]['name']}; --channels names them."
        )
    return channel_map, warnings


def _connect(
    stack: contextlib.ExitStack,
    eeg: Description,
    channel_map: dict[str, Any],
    others: Sequence[Description],
) -> tuple[LslSource, list[SideStream]]:
    # Side streams first, so that no marker is missed once the EEG flows.
    with ThreadPoolExecutor() as pool:
        openings = [pool.submit(SideStream, stream.uid) for stream in others]
    for opening in openings:
        if opening.exception() is None:
            stack.callback(opening.result().close)
    sides = [opening.result() for opening in openings]
    return stack.enter_context(contextlib.closing(LslSource(eeg.uid, channel_map))), sides


def _first_chunks(source: LslSource, wait_s: float, stop: threading.Event) -> list[Chunk]:
    deadline_s = now_s() + wait_s
    while not stop.is_set() and now_s() < deadline_s:
        if chunks := source.pull(_BATCH_S):
            return chunks
    if chunks := source.drain():
        return chunks
    raise InputError(
        f"{source.info.name} sent no sample, so nothing was recorded. Start the acquisition in "
        "its program, then record again."
    )
