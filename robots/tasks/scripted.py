"""A task written as a script: a generator that yields the motion for each turn of the loop."""

import math
from abc import abstractmethod
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from robots.base import COMMAND_LIFE_S, Motion, State
from robots.tasks.base import Briefing, Decision, Goal, Prompt, Task

T = TypeVar("T")
Script = Generator[Motion, None, T]

LONGEST_TURN_S = 0.2
STALLED_S = 4.0


class Blocked(Exception):
    """The robot cannot do what the script asks."""


class Stall:
    """Notices a move that has stopped coming closer by at least `step`."""

    def __init__(self, step: float = 0.002) -> None:
        self._step, self._least, self._seconds = step, math.inf, 0.0

    def after(self, remaining: float, turn_s: float) -> bool:
        self._seconds += turn_s
        if remaining < self._least - self._step:
            self._least, self._seconds = remaining, 0.0
        return self._seconds > STALLED_S


class Scripted(Task):
    """After a break in the EEG the script goes on where it was. After a cut it starts afresh."""

    holds_commands = False

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self.robot: State = {}
        self.now_s = -math.inf
        self.turn_s = 0.0  # since the script last ran, leaving out the time that it was held up
        self.breaks = 0
        self.still_until_s = -math.inf  # it only waits until then, so a virtual clock may stride
        self._script: Script[None] | None = None
        self._awaits_decision = True
        self._serial = 0
        self._answer = ("", -math.inf)

    @abstractmethod
    def script(self) -> Script[None]: ...

    def decide(self, decision: Decision, now_s: float) -> None:
        self._awaits_decision = False

    def advance(self, robot: State, now_s: float) -> Motion:
        self.turn_s = min(now_s - self.now_s, LONGEST_TURN_S)
        self.robot, self.now_s = robot, now_s
        if self.finished or self._awaits_decision or self._let_go():
            return {}
        self._script = self._script or self.script()
        motion = next(self._script, None)
        if motion is None:
            self.finished, self.goal = True, Goal()
        return {} if motion is None or self._let_go() else motion

    def hold(self, now_s: float) -> None:
        self._awaits_decision = True
        self.breaks += 1
        self.goal = Goal()

    def late(self, now_s: float) -> None:
        """The decoder keeps its window, so the cue stays up and its trial goes on."""
        kept = self.breaks, self.goal
        self.hold(now_s)
        self.breaks, self.goal = kept

    def cut(self, now_s: float) -> None:
        self.hold(now_s)
        if self._script:
            self._script.close()
        self._script = None

    def answer(self, serial: int, choice: str, time_s: float) -> None:
        if self.prompt and self.prompt.serial == serial and choice in (*self.prompt.choices, ""):
            self._answer = (choice, time_s)

    def next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def wait(self, seconds: float) -> Script[None]:
        until_s = self.still_until_s = self.now_s + seconds
        while self.now_s < until_s:
            yield {}

    def ask(self, text: str, *choices: str) -> Script[str]:
        """Stand still until the operator has chosen."""
        with self._prompting(text, choices, held=False):
            while not self._answer[0]:
                yield {}
            return self._answer[0]

    @contextmanager
    def held(self, text: str, *, when: bool = True) -> Iterator[None]:
        """Inside, the script runs only while the operator holds a button down."""
        if when and self.prompt is None:
            with self._prompting(text, ("Hold to move",), held=True):
                yield
        else:
            yield

    @contextmanager
    def offering(self, text: str, *choices: str, when: bool = True) -> Iterator[None]:
        """Inside, the script runs on, and `chosen` is the operator's choice once there is one."""
        if when:
            with self._prompting(text, choices, held=False):
                yield
        else:
            yield

    @property
    def chosen(self) -> str:
        return self._answer[0] if self.prompt else ""

    @contextmanager
    def _prompting(self, text: str, choices: tuple[str, ...], *, held: bool) -> Iterator[None]:
        self.prompt = Prompt(self.next_serial(), text, choices, held)
        self._answer = ("", -math.inf)
        try:
            yield
        finally:
            self.prompt = None

    def _let_go(self) -> bool:
        choice, time_s = self._answer
        pressed = choice and self.now_s - time_s <= COMMAND_LIFE_S
        return bool(self.prompt and self.prompt.held and not pressed)
