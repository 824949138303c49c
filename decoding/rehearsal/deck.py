"""Which trial is played next. No attempt gets one twice."""

import random
from collections.abc import Iterable

from common.errors import InputError
from decoding.rehearsal.stock import Take


class Deck:
    """Each class is dealt in a random order, and to its end before it is shuffled again.

    So attempts share as few trials as they can.
    """

    def __init__(self, takes: Iterable[Take], seed: int) -> None:
        self.played: list[Take] = []  # in this attempt
        self.ran_out = ""  # the class of which this attempt wanted more than there is
        self._all: dict[str, list[Take]] = {}
        for take in takes:
            self._all.setdefault(take.class_name, []).append(take)
        self._left: dict[str, list[Take]] = {name: [] for name in self._all}
        self._random = random.Random(seed)

    def deal(self, class_name: str) -> Take | None:
        if class_name not in self._all:
            raise InputError(
                f"The task asks for “{class_name}”, and the recordings have no such trial. Label "
                "some, add recordings that have them, or choose another task."
            )
        left, played = self._left[class_name], set(self.played)
        if played.issuperset(self._all[class_name]):
            self.ran_out = class_name
            return None
        if played.issuperset(left):
            left += self._random.sample(self._all[class_name], len(self._all[class_name]))
        self.played.append(left.pop(next(at for at, one in enumerate(left) if one not in played)))
        return self.played[-1]

    def next_attempt(self) -> None:
        self.played, self.ran_out = [], ""
