"""The LSL streams in reach."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from common.errors import InputError
from decoding.readers.lsl.presets import preset_of
from rig.sources.channel_map import proposed_map
from rig.sources.description import Description
from rig.sources.receiver import ANSWER_S, no_answer

_LISTING_ANSWER_S = 3.0
_ROUND_S = 1.0  # LSL may miss a stream in a shorter search


def list_streams(wait_s: float = _ROUND_S) -> list[dict[str, Any]]:
    """Every stream that answers, but for bciweb's own outlets."""
    with ThreadPoolExecutor(8) as pool:
        streams = pool.map(lambda f: _describe(f, _LISTING_ANSWER_S), pylsl.resolve_streams(wait_s))
    offered = [stream for stream in streams if stream and not stream.is_outlet]
    offered.sort(key=lambda stream: (stream.name, stream.host, stream.source_id, stream.uid))
    return [_listing(stream) for stream in offered]


def find_by_name(wanted: list[str], wait_s: float, stop: threading.Event) -> list[Description]:
    """The one stream that has each of these names or ids, waiting for it to appear."""
    deadline_s = time.monotonic() + wait_s
    while True:
        listed = pylsl.resolve_streams(_ROUND_S)
        matches = [_matches(text, listed) for text in wanted]
        if all(matches):
            break
        if stop.is_set() or time.monotonic() >= deadline_s:
            missing = next(text for text, match in zip(wanted, matches, strict=True) if not match)
            names = ", ".join(sorted({found.name() for found in listed})) or "none"
            raise InputError(
                f"No LSL stream named {missing} appeared. Start its program "
                f"and check the name. Streams in reach: {names}."
            )
    streams = []
    for (found,) in matches:
        if (stream := _describe(found, ANSWER_S)) is None:
            raise no_answer(found)
        streams.append(stream)
    return streams


def _matches(text: str, listed: list[pylsl.StreamInfo]) -> list[pylsl.StreamInfo]:
    matches = [found for found in listed if found.name() == text] or [
        found for found in listed if text and text in (found.uid(), found.source_id())
    ]
    if len(matches) > 1:
        choices = "; ".join(
            f"host {found.hostname()}, source id {found.source_id() or 'none'}, id {found.uid()}"
            for found in matches
        )
        raise InputError(
            f"{len(matches)} streams answer to {text}: {choices}. "
            "Give the id of the one you want in place of the name."
        )
    return matches


def _describe(found: pylsl.StreamInfo, timeout_s: float) -> Description | None:
    try:
        return Description.of(pylsl.StreamInlet(found, 1, recover=False).info(timeout_s))
    except (LslTimeoutError, LostError):
        return None


def _listing(stream: Description) -> dict[str, Any]:
    role, preset = stream.role, preset_of(stream)
    return {
        "uid": stream.uid,
        "name": stream.name,
        "type": stream.type,
        "host": stream.host,
        "source_id": stream.source_id,
        "rate_hz": stream.rate_hz,
        "n_channels": len(stream.channels),
        "labels": stream.labels,
        "role": role,
        "preset": preset.title if preset else None,
        "signature": stream.signature,
        "channel_map": proposed_map(stream) if role == "eeg" else None,
        "simulated": stream.simulated,
    }
