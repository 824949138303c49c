"""What the user must say before a file is used. A question's `option` names its kind."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from decoding.channels import position_2d
from decoding.readers.units import MICROVOLTS_IN
from decoding.recording import Recording
from sessions.imports.preview import table_preview

VERSION = 1
FLAT_FOR_S = 10.0


def question_about(
    path: Path, recording: Recording, has_rate: bool, confirmed: bool, **options: Any
) -> dict[str, Any]:
    """Empty if there is none. `options` are those with which it was read."""
    source = recording.source
    in_doubt = recording.format == "table" or any(c.in_doubt for c in source.choices.values())
    to_confirm = not has_rate or (in_doubt and not confirmed)
    question: dict[str, Any]
    if to_confirm and source.variables:
        question = {
            "option": "arrays",
            "text": "Confirm which of this file's variables holds what, on its page.",
            "variables": dict(source.variables),
            "rate_hz": recording.rate_hz if has_rate else None,
            "unit": source.unit,
            "unit_in_doubt": source.unit_in_doubt,
        }
    elif to_confirm:
        text = "Confirm this table's rate, unit and event column on its page."
        preview = table_preview(path, recording, has_rate, **options)
        question = {"option": "table", "text": text} | preview
    elif source.stream_in_doubt:
        text = "Several of this file's streams could be the EEG. Choose one on its page."
        question = {"option": "xdf_stream", "text": text, "streams": source.streams}
    elif source.unit_in_doubt:
        text = (
            "The file has no readable unit, and its size does not settle it. Give it on its page."
        )
        question = {"option": "unit", "text": text, "sd": _typical_sd(recording)}
    else:
        return {}
    return question | _about(recording)


def offer_of_names(recording: Recording) -> dict[str, Any]:
    """For a whole study's import: not needed, but best asked once. Empty if the file has names."""
    if not recording.eeg_channels or any(map(position_2d, recording.eeg_channels)):
        return {}
    is_flat = np.ptp(_middle(recording, FLAT_FOR_S), axis=1) == 0
    flat = [name for name, one in zip(recording.eeg_channels, is_flat, strict=True) if one]
    return {"option": "channel_names", "text": "", "flat": flat} | _about(recording)


def layout_of(recording: Recording) -> str:
    """The same for the files to which one answer applies."""
    source = recording.source
    chosen = sorted((name, choice.chosen) for name, choice in source.choices.items())
    facts = [recording.format, source.columns, source.streams, sorted(source.variables), chosen]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


def _about(recording: Recording) -> dict[str, Any]:
    return {
        "version": VERSION,
        "layout": layout_of(recording),
        "eeg_channels": list(recording.eeg_channels),
        "n_events": len(recording.events),
        "choices": {name: asdict(one) for name, one in recording.source.choices.items()},
    }


def _middle(recording: Recording, seconds: float) -> np.ndarray:
    middle = recording.n_samples // 2
    samples = recording.read(None, middle, middle + max(2, round(seconds * recording.rate_hz)))
    return np.nan_to_num(samples, posinf=0, neginf=0)


def _typical_sd(recording: Recording) -> float:
    """In the file's own numbers, from one second in the middle."""
    size = float(np.median(_middle(recording, 1.0).std(axis=1, dtype=float)))
    return size / MICROVOLTS_IN.get(recording.source.unit, 1)
