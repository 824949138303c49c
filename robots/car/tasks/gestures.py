"""What the hybrid car's tasks share: one command a gesture, a pause, and asking for a gesture."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from robots.base import EEG_AGE_LIMIT_S
from robots.tasks.base import NO_COMMAND, Briefing, CuedTrial, Decision, Goal
from robots.tasks.cued import MOST_REPEATS, RELAX, ShowsCues
from robots.tasks.scripted import Script

CLENCH = "clench"
# What the screen says and draws for each.
GESTURES = {
    CLENCH: ("Clench your teeth", "clench"),
    "look_left": ("Look left", "look_left"),
    "look_right": ("Look right", "look_right"),
    "look_down": ("Look down", "look_down"),
    "imagine_left": ("Imagine lifting a cup with your left hand", "left"),
    "imagine_right": ("Imagine lifting a cup with your right hand", "right"),
}
PAUSING_CLENCHES, PAUSING_WITHIN_S = 3, 3.0
SILENCE_S = 1.5  # without a sound decision for this long, a clench could go unseen


@dataclass(frozen=True)
class Answer:
    """What a cue was met with. Times count from when it was shown."""

    cue: str
    shown_s: float
    during: list[tuple[str, float]]
    after: list[tuple[str, float]]

    @property
    def right(self) -> bool:
        """The paper's rule: while the cue shows, that command comes and no other."""
        return {gesture for gesture, _ in self.during} == {self.cue}

    @property
    def delay_s(self) -> float | None:
        return self.during[0][1] if self.right else None


class GestureTask(ShowsCues):
    robot_kind = "car"
    live_view = "gestures"
    dials = {"paused": (0.0, 1.0)}

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self.heard: list[tuple[str, float]] = []  # gestures and their times, until they are taken
        self.paused = False
        self.note = ""
        self.wrong_so_far = False  # the cue that is showing has had a wrong command
        self.settled: Answer | None = None  # its time has been decoded; only its rest is left
        self._label = NO_COMMAND
        self._sound_s = self._deaf_until_s = self._newest_s = -math.inf
        self._clenches_s: deque[float] = deque(maxlen=PAUSING_CLENCHES)
        self._deaf = True

    @property
    def can_hear(self) -> bool:
        """Whether a clench would be noticed now."""
        return self.now_s - self._sound_s <= SILENCE_S

    @property
    def settling(self) -> bool:
        """After a pause or a break, the decoder still looks back on what came before it."""
        return self._deaf or self.now_s < self._deaf_until_s

    def decide(self, decision: Decision, now_s: float) -> None:
        super().decide(decision, now_s)
        time_s = self._newest_s = now_s if decision.time_s is None else decision.time_s
        self._sound_s = -math.inf if decision.probabilities is None else now_s
        if self._deaf and not self.paused:
            self._deaf, self._deaf_until_s = False, now_s + self.briefing.window_s
        # A decoder that names a class for as long as it lasts still gives one command.
        before, self._label = self._label, decision.label
        if decision.label in (before, NO_COMMAND):
            return
        if decision.label == CLENCH:
            self._count_clench(time_s, now_s)
        elif self._deaf or time_s < self._deaf_until_s:
            return
        self.heard.append((decision.label, time_s))

    def adjust(self, dial: str, value: float, now_s: float) -> None:
        if bool(value) and not self.paused:
            self.breaks += 1
            self._deaf, self.heard = True, []
        self.paused = bool(value)

    def hold(self, now_s: float) -> None:
        super().hold(now_s)
        self._deaf, self.heard = True, []

    def late(self, now_s: float) -> None:
        """A gesture in the old EEG goes unheard, so the car halts and a cue cannot be scored.
        The decoder keeps its window, so the next gesture counts at once."""
        was_deaf = self._deaf
        self.hold(now_s)
        self._deaf = was_deaf

    def view(self) -> dict[str, Any]:
        return {"paused": self.paused, "settling": self.settling, "note": self.note}

    def relax(self, seconds: float) -> Script[None]:
        """For this long, and until the decoder is heard again."""
        until_s = self.now_s + seconds
        while self.now_s < until_s or self.settling:
            self.goal = Goal(text="Paused") if self.paused else RELAX
            yield {}

    def cue(self, gesture: str, task_s: float, after_s: float) -> Script[Answer | None]:
        """None when it went unseen or the EEG broke off, unless its outcome was known by then."""
        text, symbol = GESTURES[gesture]
        given_s, breaks = self.now_s, self.breaks
        self._shown_s, self.settled, self.heard = None, None, []
        self.goal = Goal(gesture, text=text, symbol=symbol, serial=self.next_serial())
        answer = Answer(gesture, given_s, [], [])
        while self.breaks == breaks:
            shown_s = self._onset_s(given_s)
            times = [(name, round(time_s - shown_s, 3)) for name, time_s in self.heard]
            during = [one for one in times if 0 <= one[1] <= task_s]
            answer = Answer(gesture, shown_s, during, [one for one in times if one not in during])
            self.wrong_so_far = self._seen(given_s) and any(name != gesture for name, _ in during)
            if self.now_s >= shown_s + task_s:
                self.goal = RELAX
                decoded_to_s = max(self._newest_s, self.now_s - EEG_AGE_LIMIT_S)
                if decoded_to_s >= shown_s + task_s:
                    self.settled = answer if self._seen(given_s) else None
                    if self.now_s >= shown_s + task_s + after_s:
                        break
            yield {}
        wrong, self.wrong_so_far, self.goal = self.wrong_so_far, False, RELAX
        settled, self.settled = self.settled, None
        if self.breaks != breaks and not settled:
            self.note = "The EEG or the participant's screen broke off, so the cue is given again."
            return answer if wrong else None
        if not self._seen(given_s):
            self.note = "No participant's screen showed the cue in time. Open one."
            return None
        self.note = ""
        self.cued.append(CuedTrial(gesture, answer.shown_s, task_s))
        return answer

    def answer_to(self, gesture: str, task_s: float, after_s: float) -> Script[Answer]:
        """Gives the cue again until it counts."""
        repeats = 0
        while not (answer := (yield from self.cue(gesture, task_s, after_s))):
            if (repeats := repeats + 1) % MOST_REPEATS == 0:
                yield from self.ask(f"{MOST_REPEATS} cues did not count. {self.note}", "Go on")
            yield from self.relax(after_s)
        return answer

    def _count_clench(self, time_s: float, now_s: float) -> None:
        self._clenches_s.append(time_s)
        enough = len(self._clenches_s) == PAUSING_CLENCHES
        # A replay has nobody who could resume it at the right moment.
        if (
            enough
            and time_s - self._clenches_s[0] <= PAUSING_WITHIN_S
            and self.briefing.needs_screen
        ):
            self._clenches_s.clear()
            self.adjust("paused", 1.0, now_s)
