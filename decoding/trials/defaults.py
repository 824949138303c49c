"""What a plan leaves open and the recordings settle: the target channels, and the window."""

from collections.abc import Sequence
from statistics import median

from common.errors import InputError
from decoding.dataset import WHOLE_TRIAL_S, Labelled
from decoding.decoders import DECODERS
from decoding.plan import Plan
from decoding.recording import REST
from decoding.velocity.measured import AXES

SHORTEST_TASK_S = 2.0  # a shorter event is more likely the cue alone, as Graz's 1.25 s arrow is
ALIKE_S = 0.1


def with_defaults(plan: Plan, data: Sequence[Labelled]) -> Plan:
    plan = _with_targets(plan, data)
    if plan.window_s is None and (inside := window_in_events(plan.trial_window_s, data)):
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
    lengths_s = [
        event.duration_s
        for source in data
        for event in source.recording.events
        if source.labels.get(event.label, REST) != REST
    ]
    if not lengths_s or min(lengths_s) < max(SHORTEST_TASK_S, max(lengths_s) - ALIKE_S):
        return None
    return window_in_task(default_s, round(median(lengths_s), 2))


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
