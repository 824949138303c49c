"""What a participant who watches the cursor tries to do. Only a simulated one is told."""

import math

from robots.cursor.field import SIDES, TARGET_HALF_LENGTH, Pair, along_and_across
from robots.cursor.tasks.steering import Steering
from robots.tasks.base import NO_COMMAND

EFFORT = 0.6  # half widths a second: as fast as the fastest cursor of the training
SHORTEST_RESOLVE_S = 1.0


class Aiming:
    """An imagined hand heads for the target's middle. Classes are tried one at a time."""

    def __init__(self, steering: Steering, side: str, lag_s: float) -> None:
        self._steering, self._side = steering, side
        # Changing one's mind more often would leave the decoder no window with one intent in it.
        self._resolve_s = max(lag_s / 2, SHORTEST_RESOLVE_S)
        self._way, self._chosen_s = side, -math.inf

    def intent(self, cursor: Pair, now_s: float) -> tuple[str, Pair | None]:
        """A goal's action and velocity."""
        right, up = (end - at for end, at in zip(SIDES[self._side], cursor, strict=True))
        if not self._steering.by_class:
            scale = EFFORT / math.hypot(right, up)
            return NO_COMMAND, (right * scale, up * scale)
        if now_s - self._chosen_s >= self._resolve_s and (way := self._best(cursor)) != self._way:
            self._way, self._chosen_s = way, now_s
        return self._steering.sources[self._way], None

    def _best(self, cursor: Pair) -> str:
        """Straight on, unless the cursor would pass the target by and is further off than short."""
        along, across = along_and_across(cursor, self._side)
        if abs(across) <= max(TARGET_HALF_LENGTH, 1 - along):
            return self._side
        right, up = SIDES[self._side]
        back = (up, -right) if across > 0 else (-up, right)
        return next(side for side, way in SIDES.items() if way == back)
