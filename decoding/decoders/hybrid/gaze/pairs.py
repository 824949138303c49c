"""Pair each pulse with its opposite, at the person's own pace, so that a return is no look."""

import math
from dataclasses import dataclass

import numpy as np

from decoding.decoders.base import Array, Tensors

LARGEST = 2.5  # of the person's usual look
HOMEWARD = 0.4  # of a look, for its return
ALL_THE_WAY = 0.6  # of a held look; after less, its return is still to come
ACROSS = 1.65  # of the way home
MISSED = 6.0  # a jump is not the return from one that was this many times smaller
SAME_JUMP_S = 0.4  # or the eyes' correction of one
BRIEFEST_S = 0.22  # of a look; anything briefer is a blink or a knock
SETTLING_S = 0.6  # after a return or a huge jump, before any look
AFTER_BLINK_S = 0.25
SOONEST_S = 1.2  # no held look can be over, and the next one made, in less
SOONEST_AGAIN_S = 1.0  # from a return to the next look


@dataclass(frozen=True)
class _Away:
    size: float
    since_s: float
    look: int | None
    doubted: bool = False  # the eyes may as well have come home


class Pairs:
    """As `Eyes`, for what `PulseFinder` finds.

    Whoever looked quickly in calibration gets the command when their eyes are back. A return whose
    look was missed then stays alone, and is nothing.
    """

    def __init__(self, finder: Tensors) -> None:
        self._axes = [_Axis(finder, axis) for axis in range(len(finder["filters"]))]
        self.look: int | None = None
        self.waited_s = 0.0  # from the newest look to the jump that gave its command

    def away(self, time_s: float) -> bool:
        return any(axis.place(time_s) for axis in self._axes)

    def jump(self, step: Array, time_s: float, clean: bool = True) -> int | None:
        axis = self._axes[int(np.abs(step).argmax())]
        before = axis.place(time_s)
        look = axis.jump(float(step.sum()), time_s, clean)
        self.waited_s = time_s - before.since_s if before and axis.quick else 0.0
        places = (one.place(time_s) for one in self._axes if not one.quick)
        self.look = next((one.look for one in places if one and one.look is not None), None)
        return look


class _Axis:
    def __init__(self, finder: Tensors, axis: int) -> None:
        self._looks: list[float] = finder["looks"][:, axis].tolist()  # 0 if on another axis
        self._smallest = float(finder["smallest"][axis])
        quick, self._longest_s, self._usual_s = finder["pace"].tolist()
        self.quick, self._holds_s = bool(quick), finder["holds_s"]
        self._away: _Away | None = None
        self._clean = True  # the newest jump: any other is followed, but is no look
        self._home_s = self._knock_s = -math.inf

    def place(self, time_s: float) -> _Away | None:
        if self._away is None:
            return None
        longest_s = self._usual_s if self._away.look is None else self._longest_s
        return self._away if time_s - self._away.since_s <= longest_s else None

    def jump(self, size: float, time_s: float, clean: bool) -> int | None:
        """The look that this jump makes or ends, if that gives a command."""
        if abs(size) > 1.4 * LARGEST:
            self._knock_s = time_s
        if time_s - self._knock_s < SETTLING_S or not (clean or abs(size) >= self._smallest):
            return None
        before, self._clean = self.place(time_s), clean
        faint = before and before.look is None and not (before.doubted or self.quick)
        if before and faint and abs(size) < min(ALL_THE_WAY * abs(before.size), self._smallest):
            return None  # noise must not wipe out the trace of a faint look
        if before and size * before.size < 0:
            return self._back(before, size, time_s)
        if before and before.look is not None:
            soonest_s = SAME_JUMP_S if self.quick else SOONEST_S
            if time_s - before.since_s < soonest_s or self._look_like(size) is None:
                return None
        return self._leave(size, time_s)

    def _back(self, before: _Away, size: float, time_s: float) -> int | None:
        way, held_s = -size / before.size, time_s - before.since_s
        if way < HOMEWARD and abs(size) < self._smallest:
            again = before.doubted and held_s >= SOONEST_S  # another faint look
            return self._leave(size, time_s) if again else None
        if before.look is not None and not self.quick and way < ALL_THE_WAY:
            return None
        if before.doubted and held_s < SOONEST_AGAIN_S:  # so it was a brief look, and this ends it
            self._away, self._home_s = None, time_s
            return None
        if self.quick and way > ACROSS:
            return self._leave(size, time_s)
        if before.doubted or (before.look is None and way > ACROSS):
            # This is a look, or the return from one that was missed. Only the pace can tell.
            if not self._is_usual(held_s) or way > MISSED:
                return self._leave(size, time_s)
            self._away = _Away(size, time_s, None, doubted=True)
            return None
        if before.look is not None and min(way, abs(size)) > ACROSS:
            return self._leave(before.size + size, time_s)
        # A pause that lasted as a look does, and then a look that did not: they may be swapped.
        swapped = self._is_usual(before.since_s - self._home_s) and not self._is_usual(held_s)
        doubted = swapped and before.look is not None and not self.quick
        self._away = _Away(size, time_s, None, doubted=True) if doubted else None
        if abs(before.size) >= self._smallest:
            self._home_s = time_s - (0 if held_s >= BRIEFEST_S else SETTLING_S - AFTER_BLINK_S)
        return before.look if self.quick and held_s >= BRIEFEST_S else None

    def _is_usual(self, held_s: float) -> bool:
        return bool(self._holds_s[0] <= held_s <= self._holds_s[1])

    def _leave(self, size: float, time_s: float) -> int | None:
        look, settled = self._look_like(size), time_s - self._home_s >= SETTLING_S
        if settled or (look is not None and not self.quick):  # as when a blink broke into a look
            self._away = _Away(size, time_s, look)
        return look if settled and not self.quick else None

    def _look_like(self, size: float) -> int | None:
        fits = (one and self._smallest <= size / one <= LARGEST for one in self._looks)
        return next((look for look, fit in enumerate(fits) if fit and self._clean), None)
