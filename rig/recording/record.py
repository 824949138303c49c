"""Recording a stream or a board with no browser and no server: what `bciweb record` does."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from common.board_address import BoardAddress
from common.errors import InputError
from decoding.channels import standard_name
from decoding.preprocessing.impedance import checked_impedance
from rig.boards import wiring
from rig.boards.catalogue import SOURCE_ID, measure_impedance, own_map
from rig.boards.receiver import BoardReceiver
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
    stream: str | BoardAddress,
    folder: Path,
    *,
    sides: Sequence[str] = (),
    seconds: float | None = None,
    wait_s: float = 30.0,
    electrodes: Sequence[str] | None = None,
    unit: str | None = None,
    impedance: Mapping[str, Any] | None = None,
    data: Path | None = None,
    stop: threading.Event,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Keep every sample from connecting until `stop` is set, or `seconds` of signal are in.

    `impedance` has the fields of an `Impedance`. With `measured`, the board gives the values.
    A board's `electrodes` are remembered in the folder `data`, and None takes them from there.
    """
    check_folder(folder)
    impedance, measured = dict(impedance or {}), []
    if impedance.get("measured"):
        if isinstance(stream, str):
            raise InputError("An LSL stream gives no impedance. Give the values: C3=5,C4=7.")
        say("Measuring the impedances…")
        measured = measure_impedance(stream, from_browser=False, cancel=stop)
    say(f"Looking for {stream if isinstance(stream, str) else stream.name}…")
    wanted = [*([stream] if isinstance(stream, str) else []), *dict.fromkeys(sides)]
    found = find_by_name(wanted, wait_s, stop) if wanted else []
    with contextlib.ExitStack() as stack:
        # Side streams first, so that no marker is missed once the EEG flows.
        side_streams = _connect(stack, found[1:] if isinstance(stream, str) else found)
        if isinstance(stream, str):
            board, eeg = None, found[0]
            channel_map = best_guess_map(eeg)
        else:
            board = BoardReceiver(stream, from_browser=False, cancel=stop, connect_s=wait_s)
            stack.callback(board.close)
            eeg, channel_map = board.description, own_map(board.board)
        worn = "" if isinstance(stream, str) or stream.is_playback else stream.name
        recalled = wiring.recall(data, worn) if data and worn and electrodes is None else []
        warnings = _complete(channel_map, eeg, electrodes or recalled, unit)
        if recalled:
            warnings.append(
                f"The electrodes were named as last time: {', '.join(recalled)}. If they have "
                "moved, give --channels."
            )
        source = stack.enter_context(contextlib.closing(LslSource(board or eeg.uid, channel_map)))
        if measured:  # any electrodes that --channels leaves out come last
            pairs = zip(source.info.channels, measured, strict=False)
            impedance["kohm"] = {name: kohm for name, kohm in pairs if kohm is not None}
            if not impedance["kohm"]:
                warnings.append(f"{eeg.name} gave no impedance.")
        impedance = checked_impedance(impedance, source.info.channels)
        check_disk(folder, source.info, seconds or _OPEN_ENDED_S)
        first = _first_chunks(source, wait_s, stop)  # they show which clock the sender uses
        recorder = Recorder(folder, source.info, side_streams)
        stack.callback(recorder.close)
        recorder.note_impedance(impedance)
        if data and worn and electrodes is not None:
            try:
                wiring.remember(data, worn, electrodes)
            except OSError as fault:
                warnings.append(f"The electrodes could not be kept in {data}: {fault.strerror}.")
        say(f"Recording {eeg.name} to {folder}. Press Ctrl-C to stop.")
        check = SignalCheck(source.info)

        def keep(chunks: list[Chunk]) -> None:
            for chunk in chunks:
                recorder.append(chunk)
                check.push(chunk)
            for sample, text in source.pull_markers():
                recorder.mark_trigger(sample, text)
            recorder.poll_sides()

        def warn(text: str) -> None:
            warnings.append(text)
            recorder.warn(text)

        for text in warnings:
            recorder.warn(text)
        keep(first)
        started_s = heard_s = now_s()
        trouble = ""
        while not stop.is_set() and recorder.seconds < (seconds or math.inf):
            time.sleep(_BATCH_S)
            try:
                chunks = source.pull(0.0)
            except InputError as change:
                warn(str(change))
                say(str(change))
                continue
            keep(chunks)
            if board and board.is_played_out:
                break
            if board and board.trouble != trouble:
                say((trouble := board.trouble) or "The board is back.")
            heard_s = now_s() if chunks else heard_s
            if now_s() - started_s > (seconds or math.inf) and now_s() - heard_s > _SILENT_S:
                warn(f"{eeg.name} fell silent before {seconds:g} s of signal were in.")
                break
        keep(source.drain())
        for text in source.info.warnings:  # some show only after the first seconds
            recorder.warn(text)
        for text in [*(board.warnings if board else ()), *check.rate_warnings()]:
            warn(text)
    return {
        "seconds": recorder.seconds,
        "gaps": recorder.gaps,
        "folder": str(folder),
        "rate_hz": eeg.rate_hz,
        "measured_rate_hz": source.measured_rate_hz,
        "simulated": eeg.simulated,
        "replay": not isinstance(stream, str) and stream.is_playback,
        "impedance": impedance or None,
        "warnings": [*source.info.warnings, *warnings],
    }


def _complete(
    channel_map: dict[str, Any],
    stream: Description,
    electrodes: Sequence[str] | None,
    unit: str | None,
) -> list[str]:
    """Put what the user said into the map. Returns the doubts that are left."""
    channel_map["unit"] = unit or channel_map["unit"]
    channels, warnings = channel_map["channels"], []
    taken = {"", *map(standard_name, electrodes or ())}
    for number, channel in enumerate(channels, 1):
        if standard_name(channel["name"]) in taken:
            channel["name"] = f"Ch{number}"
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
    elif stream.source_id == SOURCE_ID and stream.name.startswith("Cyton"):
        warnings.append(
            f"The electrodes were named as in the {stream.name}'s standard wiring. If yours are "
            "elsewhere, --channels names them."
        )
    return warnings


def _connect(stack: contextlib.ExitStack, others: Sequence[Description]) -> list[SideStream]:
    with ThreadPoolExecutor() as pool:
        openings = [pool.submit(SideStream, stream.uid) for stream in others]
    for opening in openings:
        if opening.exception() is None:
            stack.callback(opening.result().close)
    return [opening.result() for opening in openings]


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
