"""The threshold for a command: raised until held-out rest keeps under a ceiling. Never lowered."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from decoding.card import Quiet
from decoding.evidence.accumulation import Accumulator, Skill, logit
from decoding.evidence.latch import USUAL_THRESHOLD, Latch
from decoding.evidence.timeline import HOP_S, RESTING, States
from decoding.features.ridge import Array
from decoding.recording import REST
from decoding.step import Belief

MOST_FALSE_PER_MIN = 1.0  # in rest as it was recorded
MOST_IDLE_SHARE = 0.05  # of the time, with all the rest joined into one long idle
RAISES = np.arange(0, 30, 0.25).tolist()


def under_ceiling(
    skill: Skill, commands: Sequence[str], scores: Array, states: States, lengths: Sequence[int]
) -> tuple[Skill, Quiet]:
    """`scores` are held out, and come in unbroken pieces of these `lengths`.

    Just after a gesture a rise is rare, so the rest between cues alone would flatter.
    """
    resting = states == RESTING
    recorded = _beliefs(skill, commands, np.split(scores, np.cumsum(lengths)[:-1]))
    idle = _beliefs(skill, commands, [scores[resting]])
    rest_min = int(resting.sum()) * HOP_S / 60
    for raised_by in RAISES:
        threshold = 1 / (1 + np.exp(-logit(USUAL_THRESHOLD) - raised_by))
        answering = _commanding(recorded, threshold)
        false = int(_begun(answering)[resting].sum())
        commanding = _commanding(idle, threshold)
        if false <= MOST_FALSE_PER_MIN * rest_min and commanding.mean() <= MOST_IDLE_SHARE:
            break
    steering = _commanding(_beliefs(skill, commands, [scores[resting]], steering=True), threshold)
    return replace(skill, raised_by=raised_by), {
        "found": _found(answering, states),
        "rest_min": rest_min,
        "false_per_min": false / rest_min,
        "idle_per_min": int(_begun(commanding).sum()) / rest_min,
        "idle_share": float(commanding.mean()),
        "steering_share": float(steering.mean()),
    }


def _beliefs(
    skill: Skill, commands: Sequence[str], pieces: Sequence[Array], steering: bool = False
) -> list[Belief]:
    accumulator, beliefs = Accumulator(commands, skill, steering), []
    for piece in pieces:
        accumulator.forget()
        beliefs += [accumulator.hear(scores, HOP_S) for scores in piece.tolist()]
    return beliefs


def _commanding(beliefs: Sequence[Belief], threshold: float) -> NDArray[np.bool_]:
    latch = Latch(threshold)
    return np.array([latch.decide(one, at * HOP_S) != REST for at, one in enumerate(beliefs)])


def _found(commanding: NDArray[np.bool_], states: States) -> float:
    gestures = np.cumsum(_begun(states > RESTING)) * (states > RESTING)
    return len(np.unique(gestures[commanding & (gestures > 0)])) / int(gestures.max())


def _begun(commanding: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.diff(commanding.astype(int), prepend=0) > 0
