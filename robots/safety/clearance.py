"""Whether a decoder may move a real robot. The start form, the API and the rig all ask here."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from common.verdict import Verdict
from robots.base import Check, Robot
from robots.tasks.base import Task

Source = Literal["person", "simulated", "replay", "rehearsal"]

# An owner may waive these for one run. The others would leave no way to keep the robot still.
WAIVABLE = ("person", "trained", "score")


@dataclass(frozen=True)
class ModelFacts:
    score: Verdict | None
    simulated: bool  # any of the EEG that it learnt from
    velocity_axes: tuple[str, ...]  # empty for a classifier
    can_rest: bool
    fast_classes: tuple[str, ...]  # found at their onset, with no window to wait for
    recentred: bool = False  # in this run


def checklist(
    robot: type[Robot],
    task: type[Task],
    source: Source,
    model: ModelFacts | None,
    waived: Collection[str] = (),
) -> list[Check]:
    """Empty for a simulator. A `model` that does not exist yet is judged when it does.

    The robot's own checks, which only its rig can know, are the supervisor's.
    """
    if not robot.real:
        return []
    checks = [_source(source), *(_model(task, model) if model else ())]
    return [
        replace(one, required=False, cure="An owner overrode this for this run.")
        if one.name in waived and one.name in WAIVABLE and not one.passed
        else one
        for one in checks
    ]


def unmet(checks: Iterable[Check]) -> list[Check]:
    return [one for one in checks if one.required and not one.passed]


def needs_held_key(robot: type[Robot], task: type[Task], model: ModelFacts) -> bool:
    """A decoded velocity is never zero, and idling can pass for a held command for seconds."""
    return robot.real and task.self_paced and (bool(model.velocity_axes) or task.holds_commands)


def _source(source: Source) -> Check:
    label = "The EEG comes live from a person"
    if source in ("replay", "rehearsal"):
        cure = f"A {source} cannot see what the robot does. Choose a simulator, or a live headset."
        return Check("live", label, False, cure)
    cure = "This EEG is simulated. Choose a headset that a person wears, or a simulator."
    return Check("person", label, source == "person", cure)


def _model(task: type[Task], model: ModelFacts) -> Iterator[Check]:
    yield Check(
        "trained",
        "The model learnt from real EEG",
        not model.simulated,
        "The model learnt from simulated EEG. Train one on the participant's own recordings.",
    )
    fault = _score_fault(model)
    yield Check("score", "The model scored above chance on held-out trials", not fault, fault)
    if task.self_paced and (model.velocity_axes or task.holds_commands):
        yield Check("key", "The robot moves only while the operator holds a key", True)
    if task.self_paced and not model.velocity_axes:
        yield Check(
            "quiet",
            "The model stays quiet at rest",
            model.can_rest,
            "The model has not learnt rest, or its threshold is under 0.5, so it would drive while "
            "the person idles. Train it again with rest between the cues or a rest class, and "
            "keep its threshold. Or choose a cued task.",
        )
    if task.halts_on:
        yield Check(
            "halt",
            f"A {task.halts_on} halts the robot at once",
            task.halts_on in model.fast_classes,
            f"The model needs a whole window to find a {task.halts_on}. Train the hybrid decoder, "
            "on a recording with firm clenches and no low-pass filter under 60 Hz.",
        )


def _score_fault(model: ModelFacts) -> str:
    if not (score := model.score):
        return "The model has no score. Wait for its scoring to end, or train it again."
    more = "Record more trials, and train again."
    if score.get("label_faults"):
        return "Part of its score is far below chance. Check the labels, and train again."
    if model.velocity_axes:
        above = score.get("correlation_above_chance") or {}
        if weak := [axis for axis in model.velocity_axes if above.get(axis) is not True]:
            return f"The model is at chance on {', '.join(weak)}. {more}"
    elif score.get("above_chance") is not True:
        return f"The model is at chance. {more}"
    if not score.get("above_chance_as_run", {}).get("on" if model.recentred else "off", True):
        return (
            "The model is at chance on the signal as this run would hear it, with nothing marked "
            f"as bad and re-centring {'on' if model.recentred else 'off'}. {more}"
        )
    if score.get("optimistic"):
        return "Its trials were held out at random, which flatters. Train with the default split."
    return ""
