"""Helping a steered point towards the likeliest of its targets."""

import math
from collections.abc import Mapping

from robots.assistance.posterior import Posterior

Pair = tuple[float, float]

RELIABILITIES = {0.0: 0.3, 0.7: 0.3, 1.5: 0.4}
DOUBTFUL, SURE = 0.6, 0.85  # the shares at which the pull begins, and is full
MEMORY_S = 60.0


class Pull:
    """It sees where the point is and how it is pushed, and nothing else.

    `apart_s` is how far apart two pushes must be to count as independent.
    """

    def __init__(self, targets: Mapping[str, Pair], apart_s: float) -> None:
        self.posterior = Posterior(RELIABILITIES)
        self._targets, self._apart_s = targets, apart_s
        self._power = self._heard_s = 0.0

    def begin(self) -> None:
        self.posterior.begin(list(self._targets))

    def towards(self, at: Pair, push: Pair, seconds: float) -> Pair:
        """Hear a push that lasted so long. Gives the way to pull, with a length from 0 to 1."""
        if seconds <= 0 or not any(push):
            return 0.0, 0.0
        self._heard_s = min(self._heard_s + seconds, MEMORY_S)
        self._power += (math.hypot(*push) ** 2 - self._power) * seconds / self._heard_s
        ways = {name: _way(at, target) for name, target in self._targets.items()}
        scale = math.sqrt(2 / self._power)
        scores = [scale * (push[0] * right + push[1] * up) for right, up in ways.values()]
        self.posterior.hear(scores, range(len(scores)), seconds / self._apart_s)
        name, share = max(self.posterior.shares.items(), key=lambda item: item[1])
        strength = min(max((share - DOUBTFUL) / (SURE - DOUBTFUL), 0.0), 1.0)
        return strength * ways[name][0], strength * ways[name][1]


def _way(start: Pair, end: Pair) -> Pair:
    length = math.dist(start, end)
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length
