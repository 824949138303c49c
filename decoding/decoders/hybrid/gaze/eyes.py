"""Where the eyes are, so that only a jump away from the centre is a look."""

import math

import numpy as np

from decoding.decoders.base import Array, Tensors
from decoding.features.regularised_csp import TINY

LARGEST = 2.2  # of the person's usual look
WIDEST = 0.8  # the tangent of the angle by which a look may miss its direction
HALF_WAY, ACROSS = 0.5, 1.7  # of the way home
ASKEW = 0.8  # the cosine of the angle by which a return may miss the centre
SURE = 0.7  # of a look; a smaller jump that is no command may have been noise
SAME_JUMP_S = 0.5
BLINK_S = 1.0  # within which a slow blink shows as a jump and its opposite
SOONEST_S = 1.2  # no look can be over, and the next one made, in less


class Eyes:
    """A return looks just like a look the other way. Only what came before tells them apart."""

    waited_s = 0.0  # a look gives its command at once

    def __init__(self, finder: Tensors, longest_look_s: float) -> None:
        self._looks, self._smallest = finder["looks"], finder["smallest"]
        self._longest_look_s = longest_look_s
        self._missed = float(finder.get("missed", [1.4])[0])  # older models lack it
        self._unit = float(np.linalg.norm(self._looks, axis=1).min())
        self._away: Array | None = None
        self._sure = False  # that they are away
        self._since_s = 0.0
        self._counted = False  # whether the last jump was a look, or the way back from one
        self.look: int | None = None  # the one that they hold, while they are away
        self._last: tuple[Array, float] = (np.zeros(self._looks.shape[1]), -math.inf)

    def away(self, time_s: float) -> bool:
        return self._away is not None and time_s - self._since_s <= self._longest_look_s

    def jump(self, step: Array, time_s: float, clean: bool = True) -> int | None:
        """The look that this saccade makes, if it makes one."""
        assert clean, "the finder of steps leaves out the others"
        (last, last_s), self._last = self._last, (step, time_s)
        if time_s - last_s < SAME_JUMP_S and _cosine(step, last) > 0.5:  # a blink split it in two
            if self._counted:
                return None
            if not self._sure:
                self._away = None
        undoes = not self._counted and time_s - last_s < BLINK_S and _cosine(step, last) < -0.7
        self._counted = False
        before = self._away if self.away(time_s) else None
        if before is not None and _cosine(step, before) < -0.5:
            way = _size(step) / _size(before)
            if way < HALF_WAY and _size(step) < SURE * self._unit:
                return None
            if self._sure or way < self._missed:
                # Straight across to another look is much further than any way home.
                far = way > ACROSS and _size(step) > ACROSS * self._unit
                across = far or _cosine(step, before) > -ASKEW
                look = self._look_like(before + step) if across and self._sure else None
                self._move(None if look is None else before + step, look, time_s)
                return look
            before = None
        if before is not None and self._sure and (undoes or time_s - self._since_s < SOONEST_S):
            return None
        # Any other jump is taken to begin at the centre, so a missed return does no lasting harm.
        look = self._look_like(step)
        if before is None or look is not None or _size(step) > _size(before):
            self._move(step, look, time_s)
        return look

    def _move(self, place: Array | None, look: int | None, time_s: float) -> None:
        self._counted = look is not None or (place is None and self._sure)
        self._away, self._since_s, self.look = place, time_s, look
        self._sure = place is not None and (look is not None or _size(place) > SURE * self._unit)

    def _look_like(self, place: Array) -> int | None:
        best = int(np.argmax([_cosine(place, look) for look in self._looks]))
        look = self._looks[best]
        along = place @ look / (look @ look + TINY)
        aimed = _size(place - along * look) <= WIDEST * along * _size(look)
        return best if aimed and self._smallest[best] <= along <= LARGEST else None


def _size(vector: Array) -> float:
    return float(np.linalg.norm(vector))


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second) / (_size(first) * _size(second) + TINY)
