"""Cued attempts in runs of ten (Jeong et al. 2020, MDCBN).

In the paper each trial gives one decision. With assistance, trials go on until a goal is certain.
"""

import math
import random
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle, islice
from statistics import fmean
from typing import Any, ClassVar

from pydantic import Field

from common.settings import Settings
from robots.assistance.questions import Questions
from robots.base import EEG_AGE_LIMIT_S
from robots.tasks.assisted import assistance_of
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
from robots.tasks.scripted import Blocked, Script, Scripted

NEAR_WINDOW_S = 0.3  # a decision that ends further from the scored window's end is not used
UNDECIDED = "undecided"
VERDICT_S = 2.0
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
    """Only `questions` decides, and only `respond` moves. With assistance neither gets the cue."""

    cues: tuple[str, ...]  # the goals of an attempt's first decision
    mover = "arm"
    self_paced = False
    report_view = "cued"
    beeps: ClassVar[bool] = False
    Settings: ClassVar[type[CuedSettings]] = CuedSettings
    settings: CuedSettings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self.planned = briefing.attempts or settings.runs * settings.trials
        self.questions: Questions | None = None  # None without assistance
        self.most_questions = 1
        self.measures: dict[str, Any] | None = None  # of the open attempt
        self.scored = True
        self.asked = 0  # towards the open decision
        self._random = random.Random(briefing.seed)
        self._order: list[str] = []
        self._done = self._rested_after = 0
        self._began_s = 0.0
        self._heard: list[tuple[float, Decision]] | None = None  # only while a trial listens
        self._note = ""

    @abstractmethod
    def instruction(self, cue: str) -> tuple[Goal, Goal]:
        """The warning and the go cue, for someone who wants that goal."""

    @classmethod
    @abstractmethod
    def chance(cls, measures: Mapping[str, Any]) -> tuple[float, float]:
        """An attempt's success rate by guessing, and at most by favouring what is cued."""

    @abstractmethod
    def get_ready(self) -> Script[None]: ...

    @abstractmethod
    def respond(self, cue: str, decided: str) -> Script[None]:
        """Move as decided, call `conclude`, and come back. Assisted, `cue` is just `decided`."""

    @abstractmethod
    def come_back(self, *, watched: bool = False) -> Script[None]:
        """To the start, from wherever the robot is. `watched`: hold-to-run."""

    def deal(self) -> None:
        """Draw the order of `cues`."""
        assert self.planned
        self._order = balanced_order(self.cues, self.planned, self.settings.trials, self._random)

    def script(self) -> Script[None]:
        while True:
            try:
                self.goal = Goal(text=f"The {self.mover} is getting ready")
                yield from self.come_back(watched=self.briefing.real)
                yield from self._attempts_in_order()
                yield from self.come_back()
                return
            except Blocked as blocked:
                self.abandon(failed=True)
                self.goal = Goal(text="Relax")
                cure = "Drive it clear by hand, or teach its places again."
                yield from self.ask(
                    f"The {self.mover} cannot go on: {blocked}. {cure}", "Try again"
                )

    def trial(self, cue: str, goals: Sequence[str]) -> Script[str]:
        """One decision, or `UNDECIDED`. With assistance it is one of `goals`."""
        if self.briefing.open_loop:
            return (yield from self._next_command())
        self.asked = 0
        if self.questions:
            decided = yield from self._ask_until_certain(cue, goals, self.questions)
            shares = self.questions.posterior.shares
        else:
            shares = dict((yield from self._answer_to(cue, insist=True)) or {})
            decided = max(shares, key=shares.__getitem__, default=UNDECIDED)
        assert self.measures is not None
        text = "Not sure, so nothing moves" if decided == UNDECIDED else f"Decoded: {decided}"
        self._note, self.goal = "", Goal(text=text)
        self.measures["trials"].append(
            {"cue": cue, "decided": decided, "probabilities": shares, "asked": self.asked}
        )
        return decided

    def conclude(self, achieved: bool, question: str = "") -> Script[None]:
        """On hardware the operator has the last word, but cannot pass a wrong decision."""
        if self.measures is None:
            return
        if not self.scored:
            self._close("success")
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
        self.now_s, self._heard, self.window_end_s = now_s, None, None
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
        level, ceiling = cls.chance(attempts[0].measures) if attempts else (None, None)
        counted = [one.measures for one in attempts if one.outcome != "void"]
        endings = [_ending(measures) for measures in counted]
        asked = [len(measures.get("answers", measures["trials"])) for measures in counted]
        return with_interval(score(attempts)) | {
            **assistance_of(attempts),
            "chance_level": level,
            "chance_ceiling": ceiling,
            "wrong_rate": endings.count("wrong") / len(endings) if endings else None,
            "undecided_rate": endings.count(UNDECIDED) / len(endings) if endings else None,
            "questions": fmean(asked) if asked else None,
            "runs": [{"run": number, **score(some)} for number, some in runs.items()],
            "decisions": len(trials),
            "decision_accuracy": right / len(trials) if trials else None,
            "confusion": {cue: dict(counts) for cue, counts in confusion.items()},
            "repeated_trials": sum(attempt.measures["repeated"] for attempt in attempts),
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        if not (report["assisted"] and report["attempts"]):
            return []
        line = f"Wrong: {report['wrong_rate']:.0%}. Undecided: {report['undecided_rate']:.0%}."
        if report["questions"]:
            line += f" An attempt took {report['questions']:.1f} trials on average."
        return [line]

    def _attempts_in_order(self) -> Script[None]:
        while self.briefing.open_loop:
            yield from self.get_ready()
            decided = yield from self._next_command()
            yield from self.respond(decided if decided in self.cues else "", decided)
        while self._done < len(self._order):
            yield from self._rest_between_runs()
            yield from self.get_ready()
            cue = self._order[self._done] if self.scored else ""
            if (decided := (yield from self.trial(cue, self.cues))) == UNDECIDED:
                self._close("failure")
                yield from self.wait(VERDICT_S)
            else:
                yield from self.respond(decided if self.questions else cue, decided)

    def _ask_until_certain(
        self, cue: str, goals: Sequence[str], questions: Questions
    ) -> Script[str]:
        questions.begin(goals)
        while self.asked < self.most_questions and not questions.hopeless:
            questions.pose()
            if probabilities := (yield from self._answer_to(cue, insist=False)):
                questions.hear(probabilities)
            if questions.certain:
                return questions.certain
        return UNDECIDED

    def _answer_to(self, cue: str, *, insist: bool) -> Script[Mapping[str, float] | None]:
        """A trial that broke off is given again. So, on `insist`, is one with no usable window."""
        repeats = 0
        while True:
            followed, probabilities = yield from self._listen(cue)
            assert self.measures is not None
            if probabilities or (followed and not insist):
                self.asked += 1
                self.measures["answers"].append(probabilities and dict(probabilities))
                return probabilities
            self.measures["repeated"] += 1
            if (repeats := repeats + 1) % MOST_REPEATS == 0:
                text = f"{MOST_REPEATS} trials gave no decision. {self._note}"
                yield from self.ask(text, "Go on")

    def _listen(self, cue: str) -> Script[tuple[bool, Mapping[str, float] | None]]:
        """Whether the cue was followed to its end, and what its scored window gave."""
        warning, go = self.instruction(cue)
        self.goal = RELAX
        yield from self.wait(self.settings.rest_s)
        self._open(cue)
        breaks, self.goal = self.breaks, replace(warning, beep=self.beeps)
        yield from self.wait(self.settings.cue_s)
        given_s, self._shown_s, self._heard = self.now_s, None, []
        self.goal = replace(go, serial=self.next_serial())
        task_s = max(self.settings.task_s, self.briefing.window_stop_s)
        while True:
            cue_s = self._onset_s(given_s)
            end_s = self.window_end_s = cue_s + self.briefing.window_stop_s
            newest_s = self._heard[-1][0] if self._heard else -math.inf
            over = max(newest_s, self.now_s - EEG_AGE_LIMIT_S - NEAR_WINDOW_S) >= end_s
            self.still_until_s = cue_s + task_s
            if imagined := self.now_s >= cue_s + task_s:
                self.goal = RELAX
            if self.breaks != breaks or (over and imagined):
                break
            yield {}
        heard, self._heard, self.window_end_s = self._heard, None, None
        if self.breaks != breaks:
            self._note = "The EEG or the participant's screen broke off, so the cue is given again."
            return False, None
        if not self._seen(given_s):
            self._note = "No participant's screen showed the cue in time. Open one."
            return False, None
        if self.scored:
            self.cued.append(CuedTrial(go.action, cue_s, task_s))
        near = [
            one for one in heard if one[1].probabilities and abs(one[0] - end_s) <= NEAR_WINDOW_S
        ]
        _, decision = min(near, key=lambda one: abs(one[0] - end_s), default=(0, Decision()))
        unusable = "The decoder gave no usable window at the trial's end. Check the signal."
        self._note = "" if decision.probabilities else unusable
        return True, decision.probabilities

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
                "answers": [],  # what each trial's window gave
                "repeated": 0,
                "assisted": self.questions is not None,
                "goals": len(self.cues),
            }

    def _decided_wrongly(self) -> bool:
        assert self.measures is not None
        return any(trial["cue"] != trial["decided"] for trial in self.measures["trials"])

    def _close(self, outcome: Outcome) -> None:
        assert self.measures is not None
        if self.scored:
            self.attempts.append(Attempt(outcome, self.now_s - self._began_s, self.measures))
        self.measures = None
        if outcome != "void":
            self._done += 1
            return
        # The cue comes again, somewhere in the rest of its run.
        run_end = (self._done // self.settings.trials + 1) * self.settings.trials
        later = self._random.randrange(self._done, min(run_end, len(self._order)))
        self._order.insert(later, self._order.pop(self._done))


def _ending(measures: Mapping[str, Any]) -> str:
    trials = measures["trials"]
    missed = {trial["decided"] for trial in trials if trial["decided"] != trial["cue"]}
    if missed - {UNDECIDED}:
        return "wrong"
    return UNDECIDED if missed or not trials or measures.get("ran_out") else "right"


def balanced_order(cues: Sequence[str], count: int, run: int, rng: random.Random) -> list[str]:
    """No cue comes more than once more than another, in each run and over them all."""
    dealt = list(islice(cycle(rng.sample(cues, len(cues))), count))
    runs = (dealt[first : first + run] for first in range(0, count, run))
    return [cue for one in runs for cue in rng.sample(one, len(one))]
