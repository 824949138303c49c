"""What the tasks with a cursor share: its calibration, and one trial of steering it."""

import math
import random
from dataclasses import asdict
from typing import Any, ClassVar

from robots.assistance.pull import Pull
from robots.base import State
from robots.cursor import field
from robots.cursor.field import AXES, MIDDLE, SIDES, Pair
from robots.cursor.tasks.aiming import Aiming
from robots.cursor.tasks.calibration import NO_OUTPUT, Calibration, Drift, Proposal, verdict
from robots.cursor.tasks.settings import GAINS, CursorSettings
from robots.cursor.tasks.steering import Steering
from robots.tasks.base import NO_COMMAND, Briefing, Decision, Goal
from robots.tasks.cued import balanced_order
from robots.tasks.scripted import Script, Scripted

DECISION_LIFE_S = 0.6
READY_S = (1.0, 4.0)  # the cursor waits for a classifier's window to fill, within these bounds
PUSH_S = 4.0
REST_S = 2.0  # between two pushes, or two trials of practice
LISTEN_S = 10.0  # in place of the pushes
SHOWING_S = 1.0
PATH_STEP_S = 0.2
PULL = 4.0  # at its fullest, in units of the speed that the gains aim for
APART_S = 1.0  # pushes that are closer than this, or than half a window, share their noise
RELAX = Goal(text="Relax")
START, PRACTISE, AGAIN = "Start", "Practise", "Calibrate again"
WAYS = {"left": "left", "right": "right", "top": "up", "bottom": "down"}


class CursorTask(Scripted):
    live_view = "cursor"
    self_paced = False
    holds_commands = True
    dials: ClassVar = {f"gain_{axis}": GAINS for axis in AXES}
    Settings: ClassVar[type[CursorSettings]] = CursorSettings
    settings: CursorSettings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self.steering = Steering(settings, briefing)
        self.random = random.Random(briefing.seed)
        lag_s = briefing.window_s if self.steering.by_class else 0.0
        self.ready_s = min(max(lag_s, READY_S[0]), READY_S[1])
        targets = {side: SIDES[side] for side in self.steering.sides}
        self._pull = Pull(targets, max(APART_S, lag_s / 2)) if settings.assist else None
        self.cursor = MIDDLE
        self.gains = {
            AXES[one]: getattr(settings, f"gain_{AXES[one]}") for one in self.steering.axes
        }
        self.progress = ""
        self._proposals: dict[str, Proposal] = {}
        self._calibration: Calibration | None = None  # one that is under way
        self._drift = Drift(settings.drift_s)
        self._push: tuple[Pair | None, float] = (None, -math.inf)
        self._heard: list[Pair] | None = None  # only during a calibration's push
        self._calibrated = self._seen = False
        self._phase, self._note = "rest", ""
        self._lit: str | None = None
        self.trial_so_far = _new_trial()  # or the last, until it is cleared

    def decide(self, decision: Decision, now_s: float) -> None:
        super().decide(decision, now_s)
        push = self.steering.push(decision)
        self._push = (push, now_s)
        if push:
            self._drift.hear(push, now_s if decision.time_s is None else decision.time_s)
            if self._heard is not None:
                self._heard.append(push)

    def hold(self, now_s: float) -> None:
        super().hold(now_s)
        self._push = (None, now_s)

    def cut(self, now_s: float) -> None:
        super().cut(now_s)
        self.now_s, self._heard, self._note = now_s, None, ""
        self.clear()

    def adjust(self, dial: str, value: float, now_s: float) -> None:
        if (axis := dial.removeprefix("gain_")) in self.gains:
            self.gains[axis] = value

    def shown(self, serial: int, time_s: float | None) -> None:
        if serial and serial == self.goal.serial:
            self._seen = time_s is not None

    def view(self) -> State:
        return {
            "field": field.SHAPE,
            "cursor": [round(part, 4) for part in self.cursor],
            "phase": self._phase,
            "moving": self._phase == "steering" and self._fresh_push() is not None,
            "sides": self.steering.sides,
            "lit": self._lit,
            "touched": self.trial_so_far["touched"],
            "time_used": round(self.trial_so_far["seconds"] / self.settings.limit_s, 3),
            "gains": dict(self.gains),
            "drift": [round(part, 3) for part in self._drift.mean],
            **self.set_up(),
            "progress": self.progress,
            "note": self._note,
        }

    def set_up(self) -> dict[str, Any]:
        """For an attempt's measures."""
        proposed = {axis: asdict(one) for axis, one in self._proposals.items()}
        assisted = self.settings.assist
        return {"steered_by": self.steering.sources, "proposed": proposed, "assisted": assisted}

    def clear(self) -> None:
        self.cursor, self._phase, self._lit = MIDDLE, "rest", None
        self.trial_so_far = _new_trial()

    def calibrate(self) -> Script[None]:
        """Once in a run. Nothing here is scored, and a person's operator says when to go on."""
        if not (self._calibrated or None in self.gains.values() or self._calibration):
            yield from self.rest(min(LISTEN_S, self.settings.drift_s))
        while not self._calibrated:
            if None in self.gains.values() or self._calibration:
                yield from self._propose(self._calibration or self._new_calibration())
            elif not self.briefing.needs_screen:
                self._calibrated = True
            else:
                self.goal, self.progress = RELAX, "Calibrated"
                choice = yield from self.ask(verdict(self._proposals), START, PRACTISE, AGAIN)
                self._calibrated = choice == START
                if choice == AGAIN:
                    self.gains = dict.fromkeys(self.gains)
                elif choice == PRACTISE:
                    yield from self._practise()

    def rest(self, seconds: float) -> Script[None]:
        """The last trial's end stays in view for the first half."""
        self.goal = RELAX
        yield from self.wait(seconds / 2)
        self.clear()
        yield from self.wait(seconds / 2)

    def trial(self, text: str, wanted: str | None, *, lit: bool) -> Script[dict[str, Any]]:
        """Until any target is touched, or the time is up. It stands while no screen shows it."""
        aiming = yield from self._get_set(text, wanted, lit=lit)
        drift = self._drift.mean  # held, or a long push would be taken for drift
        self._phase, trial = "steering", self.trial_so_far
        if self._pull:
            self._pull.begin()
        trial["drift"] = [round(part, 4) for part in drift]
        while not trial["touched"] and trial["seconds"] < self.settings.limit_s:
            yield from self._show(text, aiming)
            if self.gains not in trial["gains"][-1:]:
                trial["gains"].append(dict(self.gains))
            if push := self._fresh_push():
                x, y = (self.gains.get(AXES[at], 0) * (push[at] - drift[at]) for at in (0, 1))
                self.cursor = field.moved(self.cursor, self._helped((x, y)), self.turn_s)
            trial["seconds"] = min(round(trial["seconds"] + self.turn_s, 6), self.settings.limit_s)
            trial["touched"] = field.touched(self.cursor, self.steering.sides)
            if trial["touched"] or trial["seconds"] >= PATH_STEP_S * len(trial["path"]):
                trial["path"].append([round(part, 3) for part in self.cursor])
        self._phase, self.goal = "over", RELAX
        return trial

    def _helped(self, velocity: Pair) -> Pair:
        if not self._pull:
            return velocity
        right, up = self._pull.towards(self.cursor, velocity, self.turn_s)
        speed = PULL * field.TO_TARGET / self.settings.reach_s
        return velocity[0] + speed * right, velocity[1] + speed * up

    def _get_set(self, text: str, wanted: str | None, *, lit: bool) -> Script[Aiming | None]:
        self.clear()
        self._phase, self._lit, self._seen = "ready", wanted if lit else None, False
        aiming = Aiming(self.steering, wanted, self.ready_s) if wanted else None
        waited_s = 0.0
        while waited_s < self.ready_s:
            yield from self._show(text, aiming, anew=not waited_s)
            waited_s += max(self.turn_s, 1e-9)
        return aiming

    def _show(self, text: str, aiming: Aiming | None, *, anew: bool = False) -> Script[None]:
        """One turn, or for a person as many as it takes until their screen shows the trial."""
        serial = self.next_serial() if anew or not self.goal.serial else self.goal.serial
        asked_s = self.now_s
        while True:
            action, velocity = (
                aiming.intent(self.cursor, self.now_s) if aiming else (NO_COMMAND, None)
            )
            self.goal = Goal(action, velocity, text=text, serial=serial)
            yield {}
            if self._seen or not self.briefing.needs_screen:
                self._note = ""
                return
            if self.now_s - asked_s > SHOWING_S:
                self._note = "No participant's screen shows the cursor, so it waits. Open one."
                serial, asked_s = self.next_serial(), self.now_s

    def _practise(self) -> Script[None]:
        self.progress = "Practice, not scored"
        for side in self.random.sample(self.steering.sides, len(self.steering.sides)):
            yield from self.trial("Practice: hit the lit target", side, lit=True)
            yield from self.rest(REST_S)

    def _new_calibration(self) -> Calibration:
        sides = self.steering.sides
        cues = balanced_order(sides, len(sides) * self.settings.pushes, len(sides), self.random)
        self._calibration = Calibration([None] if self.briefing.open_loop else cues)
        return self._calibration

    def _propose(self, calibration: Calibration) -> Script[None]:
        """After a stop it goes on with the push that was cut."""
        while len(calibration.heard) < len(calibration.cues):
            self.progress = f"Calibration {len(calibration.heard) + 1} of {len(calibration.cues)}"
            yield from self.rest(REST_S)
            calibration.heard.append((yield from self._listen(calibration.next_cue)))
        yield from self.rest(REST_S)
        self._proposals = calibration.proposals(self.gains, self._drift.mean, self.settings.reach_s)
        self._calibration, self.progress = None, ""
        for axis, proposal in self._proposals.items():
            self.gains[axis] = self.gains[axis] or proposal.gain
        if None in self.gains.values():
            yield from self.ask(NO_OUTPUT, AGAIN)

    def _listen(self, side: str | None) -> Script[list[Pair]]:
        """The cursor glides to that side, whatever the decoder says."""
        if side is None:
            self._heard = []
            yield from self.wait(LISTEN_S)
        else:
            text = f"Calibration: push it {WAYS[side]}"
            aiming = yield from self._get_set(text, side, lit=True)
            self._phase, self._heard, pushed_s = "guided", [], 0.0
            while pushed_s < PUSH_S:
                yield from self._show(text, aiming)
                pushed_s += self.turn_s
                gone = field.TO_TARGET * min(pushed_s / PUSH_S, 1)
                self.cursor = gone * SIDES[side][0], gone * SIDES[side][1]
        heard, self._heard = self._heard, None
        return heard

    def _fresh_push(self) -> Pair | None:
        push, heard_s = self._push
        return push if self.now_s - heard_s <= DECISION_LIFE_S else None


def _new_trial() -> dict[str, Any]:
    return {"touched": None, "seconds": 0.0, "path": [list(MIDDLE)], "gains": []}
