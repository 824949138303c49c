"""Cued attempts in runs of ten, each trial giving one decision (Jeong et al. 2020, MDCBN)."""

import random
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Any, ClassVar

from pydantic import Field

from common.errors import InputError
from common.settings import Settings
from robots.base import EEG_AGE_LIMIT_S
from robots.tasks.base import (
    NO_COMMAND,
    Attempt,
    Briefing,
    CuedTrial,
    Decision,
    Goal,
    Outcome,
    with_interval,
)
from robots.tasks.scripted import Script, Scripted

# For a decoder that steps every 0.5 s, this takes in the paper's three sub-trials.
AROUND_WINDOW_S = 0.75
LATEST_SHOWING_S = 1.0
MOST_REPEATS = 4
RELAX = Goal(text="Relax", symbol="cross")
SUCCESS, FAILURE = "Success", "Failure"


class CuedSettings(Settings):
    runs: int = Field(3, ge=1, le=20, title="Runs")
    trials: int = Field(10, ge=1, le=100, title="Attempts in a run")
    rest_s: float = Field(4.0, ge=1, le=30, title="Rest before a cue (s)")
    cue_s: float = Field(3.0, ge=0.5, le=10, title="Warning of the cue (s)")
    task_s: float = Field(
        4.0, ge=1, le=20, title="Time to imagine (s)", description="As in the calibration."
    )
    break_s: float = Field(
        15.0,
        ge=0,
        le=600,
        title="Break between runs (s)",
        description="With a real robot, the operator ends each break.",
    )


class ShowsCues(Scripted):
    """A task whose go cues count from when a participant's screen drew them."""

    _shown_s: float | None = None  # set it to None with each new cue

    def shown(self, serial: int, time_s: float | None) -> None:
        if not (serial and serial == self.goal.serial and self.briefing.needs_screen):
            return
        if time_s is None:
            self.breaks += 1
        elif self._shown_s is None:
            self._shown_s = time_s

    def _onset_s(self, given_s: float) -> float:
        return min(max(given_s, self._shown_s or given_s), given_s + LATEST_SHOWING_S)

    def _seen(self, given_s: float) -> bool:
        in_time = self._shown_s is not None and self._shown_s <= given_s + LATEST_SHOWING_S
        return in_time or not self.briefing.needs_screen


class Cued(ShowsCues):
    cues: ClassVar[tuple[str, ...]]
    later_cues: ClassVar[tuple[str, ...]] = ()  # what follows the first in each attempt
    # The most that a decoder can average while it ignores the EEG, by favouring the cued classes.
    chance_ceiling: ClassVar[float]
    protocol: ClassVar[str]  # the calibration that gives the right classes
    self_paced = False
    report_view = "cued"
    beeps: ClassVar[bool] = False
    Settings: ClassVar[type[CuedSettings]] = CuedSettings
    settings: CuedSettings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        needed = (*self.cues, *self.later_cues)
        if missing := [name for name in needed if name not in briefing.classes]:
            raise InputError(
                f"“{self.title}” needs a model with the classes {', '.join(needed)}, and this one "
                f"lacks {', '.join(missing)}. Train one on the {self.protocol} protocol, or choose "
                "another task."
            )
        self.planned = briefing.attempts or settings.runs * settings.trials
        self._random = random.Random(briefing.seed)
        self._order = balanced_order(self.cues, self.planned, settings.trials, self._random)
        self.measures: dict[str, Any] | None = None  # of the open attempt
        self._done = self._rested_after = 0
        self._began_s = 0.0
        self._heard: list[tuple[float, Decision]] | None = None  # only while a trial listens
        self._note = ""

    @abstractmethod
    def instruction(self, cue: str) -> tuple[str, str]:
        """The text and the symbol."""

    @abstractmethod
    def get_ready(self) -> Script[None]: ...

    @abstractmethod
    def respond(self, cue: str, decided: str) -> Script[None]:
        """Move as decided, call `conclude`, and come back."""

    def attempts_in_order(self) -> Script[None]:
        while self.briefing.open_loop:
            yield from self.get_ready()
            decided = yield from self.trial("")
            yield from self.respond(decided if decided in self.cues else "", decided)
        while self._done < len(self._order):
            yield from self._rest_between_runs()
            yield from self.get_ready()
            cue = self._order[self._done]
            yield from self.respond(cue, (yield from self.trial(cue)))

    def trial(self, cue: str) -> Script[str]:
        """One decision. Without a usable one the cue is given again, so none is ever guessed."""
        if self.briefing.open_loop:
            return (yield from self._next_command())
        repeats = 0
        while not (windows := (yield from self._listen(cue))):
            assert self.measures is not None
            self.measures["repeated"] += 1
            if (repeats := repeats + 1) % MOST_REPEATS == 0:
                yield from self.ask(
                    f"{MOST_REPEATS} trials gave no decision. {self._note}", "Go on"
                )
        assert self.measures is not None
        means = {name: sum(one[name] for one in windows) / len(windows) for name in windows[0]}
        decided = max(means, key=means.__getitem__)
        self._note, self.goal = "", Goal(text=f"Decoded: {decided}")
        self.measures["trials"].append(
            {"cue": cue, "decided": decided, "probabilities": means, "windows": len(windows)}
        )
        return decided

    def conclude(self, achieved: bool, question: str = "") -> Script[None]:
        """On hardware the operator has the last word, but cannot pass a wrong decision."""
        if self.measures is None:
            return
        achieved = achieved and not self._decided_wrongly()
        self.measures["missed"] = not achieved
        if self.briefing.real:
            last = self.measures["trials"][-1]
            wrong = f"The cue was “{last['cue']}”, and the decision “{last['decided']}”."
            text = wrong if self._decided_wrongly() else question
            choices = (SUCCESS, FAILURE) if achieved else (FAILURE,)
            achieved = (yield from self.ask(text, *choices)) == SUCCESS
            self.measures["confirmed"] = True
        self._close("success" if achieved else "failure")

    def abandon(self, *, failed: bool = False) -> None:
        """A wrong decision or a missed grasp has already failed: a stop must not erase that."""
        if self.measures is not None:
            failed = failed or self.measures.get("missed") or self._decided_wrongly()
            self._close("failure" if failed else "void")

    def decide(self, decision: Decision, now_s: float) -> None:
        super().decide(decision, now_s)
        if self._heard is not None:
            self._heard.append((now_s if decision.time_s is None else decision.time_s, decision))

    def cut(self, now_s: float) -> None:
        super().cut(now_s)
        self.now_s, self._heard = now_s, None
        self.abandon()

    def view(self) -> dict[str, Any]:
        if self.briefing.open_loop:
            return {}
        run, attempt = divmod(min(self._done, len(self._order) - 1), self.settings.trials)
        return {"progress": f"Run {run + 1}, attempt {attempt + 1}", "note": self._note}

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        trials = [trial for attempt in attempts for trial in attempt.measures["trials"]]
        right = sum(trial["cue"] == trial["decided"] for trial in trials)
        confusion: dict[str, Counter[str]] = {}
        for trial in trials:
            confusion.setdefault(trial["cue"], Counter())[trial["decided"]] += 1
        runs: dict[int, list[Attempt]] = {}
        for attempt in attempts:
            runs.setdefault(attempt.measures["run"], []).append(attempt)
        score = super().report
        classes = attempts[0].measures["classes"] if attempts else None
        return with_interval(score(attempts)) | {
            "chance_level": classes and classes ** -(1 + len(cls.later_cues)),
            "chance_ceiling": cls.chance_ceiling,
            "runs": [{"run": number, **score(some)} for number, some in runs.items()],
            "decisions": len(trials),
            "decision_accuracy": right / len(trials) if trials else None,
            "confusion": {cue: dict(counts) for cue, counts in confusion.items()},
            "repeated_trials": sum(attempt.measures["repeated"] for attempt in attempts),
        }

    def _listen(self, cue: str) -> Script[list[Mapping[str, float]]]:
        text, symbol = self.instruction(cue)
        self.goal = RELAX
        yield from self.wait(self.settings.rest_s)
        self._open(cue)
        breaks = self.breaks
        self.goal = Goal(text=f"Next: {text.lower()}", symbol=symbol, beep=self.beeps)
        yield from self.wait(self.settings.cue_s)
        given_s, self._shown_s, self._heard = self.now_s, None, []
        self.goal = Goal(cue, text=text, symbol=symbol, serial=self.next_serial())
        while True:
            cue_s = self._onset_s(given_s)
            middle_s = cue_s + self.briefing.window_stop_s
            newest_s = self._heard[-1][0] if self._heard else cue_s
            over = max(newest_s, self.now_s - EEG_AGE_LIMIT_S) >= middle_s + AROUND_WINDOW_S
            if imagined := self.now_s >= cue_s + self.settings.task_s:
                self.goal = RELAX
            if self.breaks != breaks or (over and imagined):
                break
            yield {}
        heard, self._heard = self._heard, None
        if self.breaks != breaks:
            self._note = "The EEG or the participant's screen broke off, so the cue is given again."
            return []
        if not self._seen(given_s):
            self._note = "No participant's screen showed the cue in time. Open one."
            return []
        self.cued.append(CuedTrial(cue, cue_s, self.settings.task_s))
        self._note = "The decoder gave no usable window near the trial's end. Check the signal."
        return [
            decision.probabilities
            for time_s, decision in heard
            if decision.probabilities and -AROUND_WINDOW_S < time_s - middle_s <= AROUND_WINDOW_S
        ]

    def _next_command(self) -> Script[str]:
        """A replay follows no cue of ours, so its next confident decision is taken."""
        while True:
            breaks, self._heard = self.breaks, []
            yield {}
            heard, self._heard = self._heard, None
            if heard and heard[-1][1].label != NO_COMMAND and self.breaks == breaks:
                return heard[-1][1].label

    def _rest_between_runs(self) -> Script[None]:
        run, attempt = divmod(self._done, self.settings.trials)
        if attempt or self._rested_after == self._done:
            return
        self.goal = Goal(text=f"Run {run} is done. Take a break.")
        if self.briefing.real:
            yield from self.ask(f"Run {run} is done.", f"Start run {run + 1}")
        else:
            yield from self.wait(self.settings.break_s)
        self._rested_after = self._done

    def _open(self, cue: str) -> None:
        if self.measures is None:
            self._began_s = self.now_s
            self.measures = {
                "run": self._done // self.settings.trials + 1,
                "cue": cue,
                "classes": len(self.briefing.classes),
                "trials": [],
                "repeated": 0,
            }

    def _decided_wrongly(self) -> bool:
        assert self.measures is not None
        return any(trial["cue"] != trial["decided"] for trial in self.measures["trials"])

    def _close(self, outcome: Outcome) -> None:
        assert self.measures is not None
        self.attempts.append(Attempt(outcome, self.now_s - self._began_s, self.measures))
        self.measures = None
        if outcome != "void":
            self._done += 1
            return
        # The cue comes again, somewhere in the rest of its run.
        run_end = (self._done // self.settings.trials + 1) * self.settings.trials
        later = self._random.randrange(self._done, min(run_end, len(self._order)))
        self._order.insert(later, self._order.pop(self._done))


def balanced_order(cues: Sequence[str], count: int, run: int, rng: random.Random) -> list[str]:
    """No cue comes more than once more than another, in each run and over them all."""
    dealt = list(islice(cycle(rng.sample(cues, len(cues))), count))
    runs = (dealt[first : first + run] for first in range(0, count, run))
    return [cue for one in runs for cue in rng.sample(one, len(one))]
