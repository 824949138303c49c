"""What a plan leaves open and the recordings settle: the target channels, and the window."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median

from common.errors import InputError
from decoding.dataset import SHORTEST_TASK_S, WHOLE_TRIAL_S, Labelled
from decoding.decoders import DECODERS
from decoding.plan import Plan
from decoding.recording import REST
from decoding.trials.whole_files import is_whole, pieces_of
from decoding.velocity.measured import AXES

ALIKE_S = 0.1
FEWEST_PIECES, SHORTER_PIECES_S = 5, (2.0, 1.0, 0.5)  # of each class, where files are cut up


def with_defaults(plan: Plan, data: Sequence[Labelled]) -> Plan:
    plan = _with_targets(plan, data)
    if plan.window_s is None and (inside := window_in_events(plan.trial_window_s, data)):
        shortest_s = DECODERS.get(plan.decoder).shortest_window_s
        if round(inside[1] - inside[0], 9) < shortest_s:
            raise InputError(
                f"There is only {inside[1]:g} s of signal for each trial, and {plan.decoder} needs "
                f"{shortest_s:g} s. Check the rate, and which axis of an array holds the samples."
            )
        return plan.model_copy(update={"window_s": inside})
    return plan


def window_in_task(default_s: tuple[float, float], task_s: float) -> tuple[float, float] | None:
    """A window that ends with the task, if the default would run past it."""
    if task_s >= default_s[1] or default_s == WHOLE_TRIAL_S:
        return None
    return min(default_s[0], task_s / 4), task_s


def window_in_events(
    default_s: tuple[float, float], data: Sequence[Labelled]
) -> tuple[float, float] | None:
    """As `window_in_task`, where the cues all last alike and so tell the task's length."""
    if default_s != WHOLE_TRIAL_S and (cut_s := _cut_lengths_s(data)):
        inside = _in_pieces(_in_cut_trials(default_s, cut_s, data), data)
        return None if inside == default_s else inside
    lengths_s = [
        event.duration_s
        for source in data
        for event in source.recording.events
        if source.labels.get(event.label, REST) != REST
    ]
    if not lengths_s or min(lengths_s) < max(SHORTEST_TASK_S, max(lengths_s) - ALIKE_S):
        return None
    return window_in_task(default_s, round(median(lengths_s), 2))


def _cut_lengths_s(data: Sequence[Labelled]) -> list[float]:
    """The trials' lengths, if each runs up to a break: they were cut out before they were saved."""
    lengths_s = []
    for source in data:
        recording = source.recording
        ends = {*recording.gaps, recording.n_samples}
        events = [event for event in recording.events if event.label in source.labels]
        if any(round((e.onset_s + e.duration_s) * recording.rate_hz) not in ends for e in events):
            return []
        lengths_s += [event.duration_s for event in events if not is_whole(event)]
        lengths_s += sorted(event.duration_s for event in events if is_whole(event))[-1:]
    return lengths_s if all(lengths_s) else []


def _in_cut_trials(
    default_s: tuple[float, float], lengths_s: list[float], data: Sequence[Labelled]
) -> tuple[float, float]:
    """A window that nine trials in ten hold, however its edges are rounded to samples."""
    length_s = sorted(lengths_s)[len(lengths_s) // 10]
    start_s = min(default_s[0], 0.5 if length_s >= 2 else 0.25 if length_s >= 1 else 0)
    rates_hz = {source.recording.rate_hz for source in data}
    length_s -= max(1 / rate_hz if start_s * rate_hz % 1 else 0 for rate_hz in rates_hz)
    if length_s >= default_s[1]:
        return default_s
    return start_s, math.floor(length_s * 100 + 1e-6) / 100


def _in_pieces(window_s: tuple[float, float], data: Sequence[Labelled]) -> tuple[float, float]:
    """A shorter window, if files of one class would give too few trials with this one."""

    def is_enough(window_s: tuple[float, float]) -> bool:
        counts: Counter[str] = Counter()
        for source in data:
            for event in filter(is_whole, source.recording.events):
                pieces = pieces_of(event, window_s, source.recording.rate_hz)
                counts[source.labels.get(event.label, "")] += len(pieces)
        return all(count >= FEWEST_PIECES for name, count in counts.items() if name)

    if window_s[1] <= window_s[0]:
        return window_s
    shorter = [(0.0, length_s) for length_s in SHORTER_PIECES_S if length_s < window_s[1]]
    return next(filter(is_enough, [window_s, *shorter]), window_s)


def _with_targets(plan: Plan, data: Sequence[Labelled]) -> Plan:
    """A decoder that can only regress takes the velocity channels, unless others are named."""
    if plan.targets or not data or not DECODERS.get(plan.decoder).needs_targets:
        return plan
    others = [source.recording.other_channels for source in data]
    shared = [name for name in others[0] if all(name in some for some in others)]
    if not (found := [name for name in AXES if name in shared]):
        raise InputError(
            f"{plan.decoder} regresses a measured velocity, and none of {', '.join(AXES)} is in "
            "every recording. Name the target channels, or choose a decoder of classes. "
            f"Besides EEG, the recordings have: {', '.join(shared) or 'no channel'}."
        )
    return plan.model_copy(update={"targets": tuple(found)})
