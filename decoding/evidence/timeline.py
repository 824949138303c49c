"""What a person was doing in each short window of their training signal."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from decoding.dataset import SHORTEST_TASK_S, Labelled, TrainingSet
from decoding.preprocessing.filters import SignalPath
from decoding.preprocessing.stretches import filter_recording
from decoding.progress import silent
from decoding.recording import REST

HOP_S = 0.25
MINUTE = round(60 / HOP_S)
MOST_WINDOWS = 20 * MINUTE
REACTION_S = 0.5
RESTING, UNCLEAR = 0, -1  # a command is its place among the commands, plus 1
UNSTATED_S = 1.0  # how long such a task is taken to outlast its window
SETTLING_S = 0.5  # from a task's end to the start of a window of rest
IN_TASK = 0.7  # of a window

States = NDArray[np.int64]


@dataclass(frozen=True)
class Piece:
    """Unbroken signal, and a window of it at every `HOP_S`."""

    windows: NDArray[np.float64]  # a view: windows × channels × samples
    states: States


def pieces(
    training: TrainingSet,
    channels: tuple[str, ...],
    path: SignalPath,
    length: int,
    window_s: tuple[float, float],
) -> list[Piece]:
    """In time order, from all that is clear of held-out trials. `window_s` is the trials'."""
    sources = {source.recording: source for source in training.sources}
    found, hop = [], round(HOP_S * path.rate_hz)
    for span in training.spans():
        for stretch in filter_recording(span.recording, channels, path, silent):
            first, last = stretch.count_before(span.start), stretch.count_before(span.stop)
            if last - first < length:
                continue
            signal, ends = stretch.signal[:, first:last], np.arange(first + length, last + 1, hop)
            windows = sliding_window_view(signal, length, axis=1)[:, ::hop].swapaxes(0, 1)
            ends_s = stretch.start / span.recording.rate_hz + ends / path.rate_hz
            source, length_s = sources[span.recording], length / path.rate_hz
            found.append(Piece(windows, _states(training, source, ends_s, length_s, window_s)))
    return _thinned(found)


def _thinned(found: list[Piece]) -> list[Piece]:
    """Of too long a signal, evenly spread minutes."""
    share = MOST_WINDOWS / max(sum(len(piece.states) for piece in found), 1)
    if share >= 1:
        return found
    minutes = [
        Piece(piece.windows[at : at + MINUTE], piece.states[at : at + MINUTE])
        for piece in found
        for at in range(0, len(piece.states), MINUTE)
    ]
    return [minutes[int(at)] for at in np.arange(0, len(minutes), 1 / share)]


def _states(
    training: TrainingSet,
    source: Labelled,
    ends_s: NDArray[np.float64],
    length_s: float,
    window_s: tuple[float, float],
) -> States:
    """Time between cues is rest. A cue that is held out, void or dropped may have been anything."""
    commands = [name for name in training.classes if name != REST]
    known = {t.onset_s: t.class_name for t in training.trials if t.source is source}
    cues, (start_s, stop_s) = dict(source.cues), window_s
    # A window that starts late or early says that the task does not begin with its event.
    begins_s = max(start_s - REACTION_S, min(start_s, 0))
    states, starts_s = np.full(len(ends_s), RESTING), ends_s - length_s
    for onset_s, duration_s in cues.items():
        if known.get(onset_s) != REST:
            stated = duration_s >= SHORTEST_TASK_S
            over_s = onset_s + (max(duration_s, stop_s) if stated else stop_s + UNSTATED_S)
            states[(ends_s > onset_s + min(begins_s, 0)) & (starts_s < over_s + SETTLING_S)] = (
                UNCLEAR
            )
    for onset_s, name in known.items():
        # A file of one class is cut into trials that have no cue of their own.
        if name != REST or onset_s not in cues:
            first_s, last_s = begins_s + IN_TASK * length_s, max(cues.get(onset_s, 0), stop_s)
            inside = (ends_s >= onset_s + first_s) & (ends_s <= onset_s + last_s + 1e-6)
            states[inside] = RESTING if name == REST else 1 + commands.index(name)
    return states
