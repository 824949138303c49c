"""Two things that a JACO does not say: that it has hit something, and that it ignores commands."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from robots.arm.confinement import HAND_LENGTH_M
from robots.arm.poses import Array, Pose, length

JUMP_S = 2.0  # long enough for a crawl into something soft
BASELINE_S = 30.0  # the time constant with which the offset is followed
CEILING = 2.0  # over that baseline, in limits
NEAR = 1 / 3  # of the limit
MOVED_M = 0.003
IGNORED_M, IGNORED_S = 0.02, 1.5  # of commands, with no move


class ForceWatch:
    """The force has an offset, which drifts with the pose and the load. So only a change counts."""

    def __init__(self, limit_n: float) -> None:
        self._limit_n = limit_n
        self._recent: deque[tuple[float, Array]] = deque()
        self._baseline: Array = np.zeros(3)
        self._free: Array | None = None  # before a contact that still lasts

    def hit_n(self, force_n: Sequence[float], now_s: float) -> float:
        """The size of the jump or slow press that this reading completes, or 0."""
        force, recent = np.array(force_n, dtype=float), self._recent
        if self._free is not None and length(force - self._free) < NEAR * self._limit_n:
            self._free = None
            recent.clear()
        kept = math.exp((recent[-1][0] - now_s) / BASELINE_S) if recent else 0.0
        self._baseline = force + kept * (self._baseline - force)
        while recent and now_s - recent[0][0] > JUMP_S:
            recent.popleft()
        recent.append((now_s, force))
        limits = [(before, self._limit_n) for _, before in recent]
        for before, limit_n in [*limits, (self._baseline, CEILING * self._limit_n)]:
            if (jump_n := length(force - before)) > limit_n and not self._easing(before, force):
                if self._free is None:
                    self._free = before
                self._baseline, self._recent = force, deque([(now_s, force)])
                return jump_n
        return 0.0

    def _easing(self, before: Array, force: Array) -> bool:
        """Backing away leads straight to the free force: neither past it nor to one side."""
        if self._free is None or not (way := self._free - before).any():
            return False
        share = np.clip((force - before) @ way / (way @ way), 0, 1)
        return length(before + share * way - force) < NEAR * self._limit_n


class MotionWatch:
    """After power-on, the arm takes Cartesian commands and does nothing until it has been homed."""

    def __init__(self) -> None:
        self.follows: bool | None = None  # None: not known yet
        self._from: Pose | None = None
        self._asked, self._asked_s = np.zeros(6), 0.0

    def ignores(self, hand: Pose, twist: Array, seconds: float) -> bool:
        """Takes each command, with the newest pose."""
        if self._from is None:
            self._from, self._asked, self._asked_s = hand, np.zeros(6), 0.0
        self._asked, self._asked_s = self._asked + twist * seconds, self._asked_s + seconds
        moved_m = _travel_m(hand.position_m - self._from.position_m, hand.turn_to(self._from))
        asked_m = _travel_m(self._asked[:3], self._asked[3:])
        if moved_m > MOVED_M or (asked_m > IGNORED_M and self._asked_s > IGNORED_S):
            self.follows, self._from = moved_m > MOVED_M, None
            return not self.follows
        return False


def _travel_m(way_m: Array, turn_rad: Array) -> float:
    return length(way_m) + HAND_LENGTH_M * length(turn_rad)
