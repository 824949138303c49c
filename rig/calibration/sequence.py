"""A calibration run's trials. The rig decides what is shown; a browser says when it drew it."""

import itertools
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from random import Random
from typing import Any, Literal

from decoding.protocols import Phase, Protocol, schedule
from rig.calibration.cue_outputs import CueOutputs
from robots.base import Clock
from robots.safety.control import Refused
from robots.safety.supervisor import Log

SHOWN_LIMIT_S = 1.5  # for a screen to report that it drew a phase
CLOCK_SLACK_S = 0.1
RESUME_LEAD_IN_S = 3.0
VOIDS_BEFORE_PAUSE = 3
EEG_LOST = "The EEG stopped arriving. Check the headset, then resume."
EEG_BACK = "The EEG was lost for a while, and is back. Check the signal, then resume."
NOT_SEEN = "The participant's screen was hidden or closed."


@dataclass
class Asked:
    """One asking of one trial of the schedule."""

    serial: int
    place: int
    cue_seen: bool = False
    task_at_s: float | None = None
    mark: int | None = None
    kept: bool = False


@dataclass(frozen=True)
class Screen:
    serial: int
    phase: Phase
    asked: Asked | None  # none in a lead-in


@dataclass
class _Timing:
    sent_s: float
    shown_s: float | None = None
    later: deque[Phase] = field(default_factory=deque)


class TrialSequence:
    """Not thread-safe: its owner holds the lock."""

    def __init__(
        self,
        protocol: Protocol,
        seed: int,
        done: Iterable[int],
        outputs: CueOutputs,
        clock: Clock,
        log: Log,
    ) -> None:
        self.state: Literal["ready", "running", "paused", "break", "done"] = "ready"
        self.reason = ""
        self.protocol = protocol
        self.screen: Screen | None = None
        self.trials = schedule(protocol, seed)
        self._outputs, self._clock, self._log = outputs, clock, log
        self._queue = sorted(set(range(len(self.trials))) - set(done))
        self._serials = itertools.count(1)
        self._random = Random(seed)
        self._timing = _Timing(-math.inf)
        self._last_kept: Asked | None = None
        self._outcome: dict[str, str] | None = None  # of the last trial
        self._block = 0
        self._voids_in_a_row = 0
        if not self._queue:
            self.state = "done"

    def proceed(self, by: str) -> None:
        if self.state == "running":
            return
        if self.state == "done":
            raise Refused("Every trial is recorded. Finish the calibration run.")
        lead_in_s = self.protocol.lead_in_s
        if self.state != "ready":
            lead_in_s = min(lead_in_s, RESUME_LEAD_IN_S)
        blocks = [self.trials[place].block for place in self._queue]
        if self.state == "break":
            self._block = min(block for block in blocks if block > self._block)
        self._block = max(self._block, blocks[0])
        self.state, self.reason, self._voids_in_a_row = "running", "", 0
        self._log("proceed", by=by)
        self._show(Phase(kind="rest", seconds=max(lead_in_s, 0.1)), None, ())

    def pause(self, reason: str, by: str | None = None) -> None:
        if self.state != "running":
            return
        self._abandon_trial(reason, by)
        self.screen = None
        self.state, self.reason = ("paused", reason) if self._queue else ("done", "")
        self._log("pause", reason=reason, by=by)

    def void(self, serial: int, by: str) -> None:
        """Void the trial that the operator's button named, to be asked again."""
        current = self.screen and self.screen.asked
        if current and current.serial == serial and not current.kept:
            self._abandon_trial("Voided by the operator.", by)
            self._settle()
        elif self._last_kept and self._last_kept.serial == serial:
            self._void(self._last_kept, "Voided by the operator.", by)
            self._last_kept = None
            if self.state == "done":
                self.state, self.reason = "paused", "One trial is to be asked again."
        else:
            raise Refused(
                "That trial is already void, or a later one has ended. Add a note instead."
            )

    def shown(self, serial: int, at_s: float) -> None:
        screen, timing = self.screen, self._timing
        if screen is None or screen.serial != serial or timing.shown_s is not None:
            return
        if not timing.sent_s - CLOCK_SLACK_S <= at_s <= self._clock() + CLOCK_SLACK_S:
            self.pause("The screen's clock could not be matched to the rig's. Reload it.")
            return
        timing.shown_s = at_s
        if asked := screen.asked:
            asked.cue_seen |= screen.phase.shows_cue
            if screen.phase.kind == "task":
                asked.task_at_s = at_s
                asked.mark = self._outputs.task_began(self._label(asked), asked.place, at_s)

    def eeg_arriving(self, arriving: bool) -> None:
        """A pause for lack of EEG says whether that is still so."""
        if not arriving:
            self.pause(EEG_LOST)
        if self.reason in (EEG_LOST, EEG_BACK):
            self.reason = EEG_BACK if arriving else EEG_LOST

    def eeg_broke(self) -> None:
        """Samples are missing just now."""
        asked = self.screen and self.screen.asked
        if not asked or asked.task_at_s is None or asked.kept:
            return
        self._voids_in_a_row += 1
        if self._voids_in_a_row >= VOIDS_BEFORE_PAUSE:
            self.pause("Samples keep going missing. Check the headset's link, then resume.")
        else:
            self._abandon_trial("Samples went missing during the task.", None)
            self._settle()

    def tick(self, witnessed_s: float) -> None:
        """Up to `witnessed_s`, the EEG is recorded and the screen is known to have been in view."""
        screen, timing = self.screen, self._timing
        if screen is None:
            return
        if timing.shown_s is None:
            if self._clock() - timing.sent_s > SHOWN_LIMIT_S:
                self.pause(NOT_SEEN)
            return
        ends_s = timing.shown_s + screen.phase.seconds
        if self._clock() < ends_s:
            return
        if screen.asked and screen.phase.kind == "task":
            if witnessed_s < ends_s:
                return
            self._keep(screen.asked)
        if timing.later:
            self._show(timing.later.popleft(), screen.asked, timing.later)
        else:
            self._next_trial()

    def snapshot(self) -> dict[str, Any]:
        counted = [place for place, trial in enumerate(self.trials) if not trial.practice]
        asked = self.screen and self.screen.asked
        voidable = asked if asked and asked.cue_seen and not asked.kept else self._last_kept
        return {
            "state": self.state,
            "reason": self.reason,
            "done": len(set(counted) - set(self._queue)),
            "total": len(counted),
            "block": self._block,
            "blocks": self.trials[-1].block,
            "left_s": round(len(self._queue) * self.protocol.trial_s),
            "screen": self._describe_screen(),
            "outcome": self._outcome,
            "voidable": voidable and {"serial": voidable.serial, "label": self._label(voidable)},
        }

    def _describe_screen(self) -> dict[str, Any] | None:
        if self.screen is None:
            return None
        phase, asked = self.screen.phase, self.screen.asked
        described = {"serial": self.screen.serial, **phase.model_dump(exclude={"shows_cue"})}
        if asked:
            trial = self.trials[asked.place]
            described |= {"place": asked.place, "practice": trial.practice}
            if phase.shows_cue:
                cued = self.protocol.trial_class(trial.class_name)
                described |= {"symbol": cued.symbol, "text": cued.instruction or cued.name}
        return described

    def _show(self, phase: Phase, asked: Asked | None, later: Iterable[Phase]) -> None:
        self.screen = Screen(next(self._serials), phase, asked)
        self._timing = _Timing(self._clock(), later=deque(later))

    def _next_trial(self) -> None:
        self.screen = None
        if not self._queue:
            self.state = "done"
        elif self.trials[self._queue[0]].block > self._block:
            self.state = "break"
        else:
            first, *later = self.protocol.phases
            self._show(first, Asked(next(self._serials), self._queue[0]), later)

    def _settle(self) -> None:
        """A moment's rest after a trial that was cut, before the next begins."""
        self._show(
            Phase(kind="break", seconds=min(self.protocol.task_s, RESUME_LEAD_IN_S)), None, ()
        )

    def _keep(self, asked: Asked) -> None:
        assert asked.mark is not None and asked.task_at_s is not None
        self._outputs.task_ended()
        self._outputs.keep(asked.mark, self._label(asked), asked.place, asked.task_at_s)
        asked.kept, self._last_kept, self._voids_in_a_row = True, asked, 0
        self._queue.remove(asked.place)
        self._outcome = {"result": "kept", "label": self._label(asked)}
        self._log("trial", place=asked.place, label=self._label(asked), shown_s=asked.task_at_s)

    def _abandon_trial(self, reason: str, by: str | None) -> None:
        asked = self.screen and self.screen.asked
        if not asked or asked.kept:
            return
        self._outputs.task_ended()
        # A trial whose class was never drawn can simply be the next one again.
        if asked.cue_seen or (self.screen and self.screen.phase.shows_cue):
            self._queue.remove(asked.place)
            self._void(asked, reason, by)

    def _void(self, asked: Asked, reason: str, by: str | None) -> None:
        if asked.mark is not None:
            self._outputs.discard(asked.mark, self._label(asked), self._clock())
        # Somewhere in what is left of the block, so that the participant cannot foresee it.
        room = sum(self.trials[place].block <= self._block for place in self._queue)
        self._queue.insert(self._random.randint(min(1, room), room), asked.place)
        self._outcome = {"result": "void", "label": self._label(asked)}
        self._log("void", place=asked.place, label=self._label(asked), reason=reason, by=by)

    def _label(self, asked: Asked) -> str:
        trial = self.trials[asked.place]
        return f"practice/{trial.class_name}" if trial.practice else trial.class_name
