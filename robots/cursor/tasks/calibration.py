"""The cursor's velocity is gain × (push − drift). Both come from the past alone."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from robots.cursor.field import AXES, SIDES, TO_TARGET, Pair
from robots.cursor.tasks.settings import GAINS

PRIOR_S = 5.0  # a few seconds' mean is mostly noise, so the estimate starts with this much of zero
LONGEST_STEP_S = 1.0
WEAK = 0.3  # of `Proposal.followed`
NO_OUTPUT = (
    "The decoder gave no usable output, so no gain can be proposed. Check the signal, and that "
    "the model was trained on this headset."
)
_WORDS = {"x": "horizontal", "y": "vertical"}


class Drift:
    """The running mean of the pushes. Targets lie on all sides, so intent cancels out of it."""

    def __init__(self, memory_s: float) -> None:
        self.mean: Pair = (0.0, 0.0)
        self._memory_s = memory_s
        self._weight_s = PRIOR_S
        self._heard_s: float | None = None

    def hear(self, push: Pair, time_s: float) -> None:
        step_s = min(time_s - self._heard_s, LONGEST_STEP_S) if self._heard_s is not None else 0
        self._heard_s = time_s
        if self._memory_s and step_s > 0:
            self._weight_s = self._weight_s * math.exp(-step_s / self._memory_s) + step_s
            share = step_s / self._weight_s
            x, y = (old + share * (new - old) for old, new in zip(self.mean, push, strict=True))
            self.mean = x, y


@dataclass(frozen=True)
class Proposal:
    gain: float
    followed: float | None  # the share of the motion that went as cued, from −1 to 1


class Calibration:
    """Cued pushes, and what the decoder gave in each. A replay follows no cue, so it has None."""

    def __init__(self, cues: Sequence[str | None]) -> None:
        self.cues = cues
        self.heard: list[list[Pair]] = []

    @property
    def next_cue(self) -> str | None:
        return self.cues[len(self.heard)]

    def proposals(self, axes: Collection[str], drift: Pair, reach_s: float) -> dict[str, Proposal]:
        """The gains at which a push of the usual size takes `reach_s` to a target.

        The size is a root mean square, whatever the sign, so a decoder that follows poorly gets
        a calm cursor and not a wild one. An axis without output gets no gain.
        """
        found = {}
        for axis in axes:
            at = AXES.index(axis)
            pushes = [
                (SIDES[cue][at] if cue else 0, push[at] - drift[at])
                for cue, heard in zip(self.cues, self.heard, strict=True)
                if cue is None or SIDES[cue][at]
                for push in heard
            ]
            size = math.sqrt(fmean(push * push for _, push in pushes)) if pushes else 0.0
            if size and GAINS[0] <= (gain := TO_TARGET / reach_s / size) <= GAINS[1]:
                as_cued = [way * push / size for way, push in pushes if way]
                followed = round(fmean(as_cued), 2) if as_cued else None
                found[axis] = Proposal(float(f"{gain:.3g}"), followed)
        return found


def verdict(proposals: Mapping[str, Proposal]) -> str:
    weak = [_WORDS[axis] for axis, one in proposals.items() if (one.followed or 0) < WEAK]
    doubt = f"The {' and '.join(weak)} pushes hardly followed their cues. " if weak else ""
    return f"{doubt}The gains are set. Practise to try them, or start the scored trials."
