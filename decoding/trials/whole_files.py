"""Recordings that are all of one class: their trials, and what those can show."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from decoding.dataset import WHOLE_TRIAL_S, Trial
from decoding.recording import WHOLE_FILE, Event, Recording


def is_whole(event: Event) -> bool:
    return event.label.startswith(WHOLE_FILE)


def pieces_of(event: Event, window_s: tuple[float, float], rate_hz: float) -> list[Event]:
    """Trials that lie end to end and share no sample. One too short is kept, to be counted."""
    start_s, stop_s = window_s
    lead, length = (math.ceil(s * rate_hz - 1e-9) for s in (max(start_s, 0), stop_s - start_s))
    count = max(1, round(event.duration_s * rate_hz) // (lead + length))
    each_s, first_s = (lead + length) / rate_hz, event.onset_s - min(start_s, 0)
    return [Event(first_s + at * each_s, each_s, event.label) for at in range(count)]


def cut_whole(recording: Recording, window_s: tuple[float, float]) -> Recording:
    """With trials in place of the events that give the whole file a class."""
    if window_s == WHOLE_TRIAL_S or not any(map(is_whole, recording.events)):
        return recording
    events = (
        pieces_of(event, window_s, recording.rate_hz) if is_whole(event) else [event]
        for event in recording.events
    )
    return replace(recording, events=tuple(piece for some in events for piece in some))


def files_by_class(trials: Sequence[Trial]) -> dict[str, list[Recording]]:
    """Each class's recordings, if a class can be told from the recording alone; else nothing."""
    found: dict[str, dict[Recording, None]] = {}
    for trial in trials:
        found.setdefault(trial.class_name, {})[trial.source.recording] = None
    n_classes = Counter(recording for recordings in found.values() for recording in recordings)
    texts = {text for trial in trials for text in trial.source.labels}
    given_whole = any(text.startswith(WHOLE_FILE) for text in texts)
    alone = [all(n_classes[one] == 1 for one in recordings) for recordings in found.values()]
    if len(found) < 2 or not (any(alone) if given_whole else all(alone)):
        return {}
    return {name: list(recordings) for name, recordings in found.items()}


def has_lone_file(files: dict[str, list[Recording]]) -> bool:
    """Whether some class's one recording must be both trained on and scored."""
    return any(len(recordings) == 1 for recordings in files.values())
