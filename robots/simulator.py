"""What every simulated robot shares: motion that expires, integrated on demand."""

from abc import abstractmethod
from collections.abc import Collection
from functools import cache
from typing import Any

from robots.base import COMMAND_LIFE_S, Clock, Motion, Robot, State

LONGEST_STEP_S = 0.02


class Simulator(Robot):
    """The base of a simulated robot, which implements `move` and `describe`.

    It runs on the clock it is given, so the same code serves live and faster than real time. It
    supplies `send`, `halt` and `state`, and makes each motion expire. Its class attributes are
    those of `robots.base.Robot`. One is made with default settings to learn its state's keys.

    Parameters
    ----------
    settings : Settings
        An instance of the class's own `Settings`.
    clock : callable
        Gives the time in seconds.
    """

    def __init__(self, settings: Any, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._motion: Motion = {}
        self._simulated_to_s = self._expires_s = clock()

    @classmethod
    @cache
    def state_keys(cls) -> Collection[str]:
        return tuple(cls(cls.Settings(), lambda: 0.0).state())

    @abstractmethod
    def move(self, motion: Motion, seconds: float) -> None:
        """Apply a motion for one short step.

        Parameters
        ----------
        motion : mapping of str to float
            A speed by axis name, in that axis's unit. A missing axis stands still.
        seconds : float
            The step's length, at most `LONGEST_STEP_S`.
        """

    @abstractmethod
    def describe(self) -> State:
        """The state as a JSON object, to which `state` adds ``"moving"``."""

    def send(self, motion: Motion) -> None:
        self.catch_up()
        self._motion = motion
        self._expires_s = self._simulated_to_s + COMMAND_LIFE_S

    def halt(self) -> None:
        self.send({})

    def state(self) -> State:
        self.catch_up()
        return {**self.describe(), "moving": any(self._motion.values())}

    def catch_up(self) -> None:
        """Simulate up to the present. Call it before reading the position in `confine`."""
        now_s = self.clock()
        remaining_s = min(now_s, self._expires_s) - self._simulated_to_s
        while remaining_s > 0 and any(self._motion.values()):
            self.move(self._motion, min(remaining_s, LONGEST_STEP_S))
            remaining_s -= LONGEST_STEP_S
        if now_s >= self._expires_s:
            self._motion = {}
        self._simulated_to_s = now_s
