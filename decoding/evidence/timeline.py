"""What a person was doing in each short window of their training signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import Labelled, TrainingSet
from decoding.preprocessing.filters import SignalPath
from decoding.preprocessing.stretches import filter_recording
from decoding.progress import silent
from decoding.recording import REST

HOP_S = 0.25
MOST_WINDOWS = 4800  # twenty minutes, and the latest of them
RESTING, UNCLEAR = 0, -1  # a command is its place among the commands, plus 1
SHORTEST_TASK_S = 2.0  # a shorter event is more likely the cue alone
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
    stop_s: float,
) -> list[Piece]:
    """In time order, from all that is clear of held-out trials. Trials' windows end at `stop_s`."""
    sources = {source.recording: source for source in training.sources}
    found: list[Piece] = []
    room, hop = MOST_WINDOWS, round(HOP_S * path.rate_hz)
    for span in training.spans()[::-1]:
        if not room:
            break
        for stretch in filter_recording(span.recording, channels, path, silent)[::-1]:
            first, last = stretch.count_before(span.start), stretch.count_before(span.stop)
            if last - first < length or not room:
                continue
            ends = np.arange(first + length, last + 1, hop)[-room:]
            every = np.lib.stride_tricks.sliding_window_view(stretch.signal, length, axis=1)
            windows = every[:, ends[0] - length : ends[-1] - length + 1 : hop].swapaxes(0, 1)
            ends_s = stretch.start / span.recording.rate_hz + ends / path.rate_hz
            source, length_s = sources[span.recording], length / path.rate_hz
            found.append(Piece(windows, _states(training, source, ends_s, length_s, stop_s)))
            room -= len(ends)
    return found[::-1]


def _states(
    training: TrainingSet,
    source: Labelled,
    ends_s: NDArray[np.float64],
    length_s: float,
    stop_s: float,
) -> States:
    """Time between cues is rest. A cue that is held out, void or dropped may have been anything."""
    commands = [name for name in training.classes if name != REST]
    known = {t.onset_s: t.class_name for t in training.trials if t.source is source}
    cues = source.cues or [(onset_s, 0.0) for onset_s in known]
    states, starts_s = np.full(len(ends_s), RESTING), ends_s - length_s
    for onset_s, duration_s in sorted(cues):
        if (name := known.get(onset_s)) == REST:
            continue
        stated = duration_s >= min(SHORTEST_TASK_S, stop_s)
        over_s = onset_s + (max(duration_s, stop_s) if stated else stop_s + UNSTATED_S)
        states[(ends_s > onset_s) & (starts_s < over_s + SETTLING_S)] = UNCLEAR
        if name is not None:
            inside = (ends_s >= onset_s + IN_TASK * length_s) & (
                ends_s <= (over_s if stated else onset_s + stop_s) + 1e-6
            )
            states[inside] = 1 + commands.index(name)
    return states
