"""A task done by a person's own held-out recordings, in a watched run or on a virtual clock."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from common.errors import InputError
from decoding.progress import Progress, Report, portion, portions, silent
from decoding.rehearsal.continuous import ContinuousParticipant
from decoding.rehearsal.cued import CuedParticipant
from decoding.rehearsal.participant import RehearsedParticipant
from decoding.rehearsal.stock import Stock, pooled
from rig.drive.virtual import (
    TURN_S,
    USUAL_ATTEMPTS,
    ParticipantSource,
    VirtualClock,
    run_task,
)
from rig.sources.base import SourceInfo
from robots.catalogue import ROBOTS, TASKS, simulator_named
from robots.tasks.base import NO_COMMAND, Attempt, Briefing, Task
from robots.tasks.cued import Cued
from robots.tasks.rehearsed import rehearsed_report

MOST_FALSE_STARTS = 3
LONGEST_TURN_S = 0.45  # EEG any older would halt the robot
REPORT_S = 5.0  # of virtual time


def participant_for(
    task: type[Task], stock: Stock, seed: int, *, blind: bool = False, watches: bool = False
) -> RehearsedParticipant:
    if issubclass(task, Cued):
        return CuedParticipant(stock, seed, blind=blind, watches=watches)
    return ContinuousParticipant(stock, seed, blind=blind, holds=task.holds_commands)


class Rehearsal:
    """Between a task and its participant. Call `follow` after every turn of the loop."""

    def __init__(self, task: Task, participant: RehearsedParticipant) -> None:
        self._task, self._participant = task, participant
        self._noted = self._false_starts = 0

    def follow(self, now_s: float) -> None:
        task, deck = self._task, self._participant.deck
        if not deck.ran_out:
            self._note_attempts()
            self._participant.intend(task.goal.action, task.goal.serial)
        if deck.ran_out:
            self._give_up(now_s)

    def pause(self) -> None:
        """In place of `follow` while the decoder is not armed: what is played uses nothing up."""
        self._note_attempts()
        self._participant.intend(NO_COMMAND, 0)
        self._participant.next_attempt()

    def end(self, now_s: float) -> None:
        self._task.end(now_s)
        self._note_attempts()

    def _give_up(self, now_s: float) -> None:
        """The attempt has failed. As a void one, it would take the doubtful out of the score."""
        task, lacking = self._task, self._participant.deck.ran_out
        task.cut(now_s)
        self._false_starts = 0 if task.attempts[self._noted :] else self._false_starts + 1
        if self._false_starts >= MOST_FALSE_STARTS:
            raise InputError(
                f"The recordings have too little “{lacking}” for “{task.title}” to begin an "
                "attempt. Add recordings, or choose another task."
            )
        task.attempts[self._noted :] = [
            Attempt("failure", one.seconds, {**one.measures, "ran_out": lacking})
            for one in task.attempts[self._noted :]
        ]
        self._note_attempts()
        self._participant.next_attempt()
        if task.planned and sum(one.outcome != "void" for one in task.attempts) >= task.planned:
            task.finished = True

    def _note_attempts(self) -> None:
        attempts = self._task.attempts
        if len(attempts) == self._noted:
            return
        played: dict[str, list[str]] = {}
        for take in self._participant.deck.played:
            played.setdefault(take.class_name, []).append(take.name)
        attempts[self._noted :] = [
            replace(one, measures={**one.measures, "played": played})
            for one in attempts[self._noted :]
        ]
        self._noted = len(attempts)
        self._participant.next_attempt()


@dataclass(frozen=True)
class Asked:
    """What to rehearse. With `blind`, the trials are of any class, whatever is wanted."""

    task: str
    attempts: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    robot: str | None = None
    seed: int = 0
    blind: bool = False


def attempts_at(asked: Asked, stock: Stock, report: Report = silent) -> list[Attempt]:
    """On a simulator, faster than real time."""
    task_type, model = TASKS.get(asked.task), stock.model
    briefing = Briefing.of(model.card, seed=asked.seed, attempts=asked.attempts)
    task = task_type(task_type.Settings.parse(asked.settings), briefing)
    participant = participant_for(task_type, stock, asked.seed, blind=asked.blind)
    task.prepare()
    clock, robot_type = VirtualClock(), ROBOTS.get(simulator_named(task_type, asked.robot))
    info = SourceInfo("Rehearsed participant", stock.rate_hz, participant.channels)
    source, rehearsal = ParticipantSource(participant, info, clock), Rehearsal(task, participant)
    count = asked.attempts or task.planned or USUAL_ATTEMPTS
    reported_s = -math.inf

    def follow() -> None:
        nonlocal reported_s
        if task.prompt and task.prompt.choices == ("Go on",):  # until the trials run out
            task.answer(task.prompt.serial, "Go on", clock())
        rehearsal.follow(clock())
        if isinstance(task, Cued):
            source.turn_s = min(max(task.still_until_s - clock(), TURN_S), LONGEST_TURN_S)
        if clock() - reported_s >= REPORT_S:
            reported_s = clock()
            report(Progress(len(task.attempts) / count, "rehearsing"))

    robot = robot_type(robot_type.Settings(), clock)
    run_task(source, model, task, robot, count, follow, participant.stream())
    return task.attempts


def scored(
    asked: Asked,
    stocks: Sequence[Stock],
    report: Report = silent,
    check: Callable[[dict[str, Any]], None] = lambda score: None,
) -> tuple[dict[str, Any], list[Attempt]]:
    """The task's report with its chance level, and the attempts. A stock is of one model.

    `check` may refuse the report, before its chance level takes as long again.
    """
    task_type, whole = TASKS.get(asked.task), pooled(stocks)
    cued = issubclass(task_type, Cued)
    # One unbroken signal has one model, so only a cued attempt can draw on every fold.
    parts = [whole] if cued else stocks
    each = replace(asked, attempts=asked.attempts and math.ceil(asked.attempts / len(parts)))

    def made(blind: bool, report: Report) -> list[Attempt]:
        return [
            attempt
            for at, (part, told) in enumerate(portions(report, parts))
            for attempt in attempts_at(replace(each, seed=each.seed + at, blind=blind), part, told)
        ]

    details = made(asked.blind, portion(report, 0, 1 if cued else 0.5))
    score = rehearsed_report(task_type, details) | {"chance_from": "guessing"}
    check(score)
    if score.get("chance_level") is None:
        blind = details if asked.blind else made(True, portion(report, 0.5, 1, "at no skill"))
        score["chance_level"] = task_type.report(blind)["success_rate"]
        score["chance_from"] = "as many attempts with trials of any class"
    return score, details


def rehearse(asked: Asked, whole: Stock, report: Report = silent) -> dict[str, Any]:
    """The result, as `bciweb drive --participant --json` prints it."""
    score, details = scored(asked, [whole], report)
    recordings = dict.fromkeys(take.span.recording for take in whole.trials)
    return {
        "task": asked.task,
        "robot": simulator_named(TASKS.get(asked.task), asked.robot),
        "decoder": whole.model.card["decoder"],
        **whole.model.overrides.model_dump(),
        "simulated": whole.simulated,
        "participant": {
            "recordings": [recording.name for recording in recordings],
            "trial_counts": whole.counts,
            "rest_s": round(whole.rest_s, 1),
            "balanced_accuracy": whole.balanced_accuracy(),
            "zero_skill": asked.blind,
        },
        **score,
        "details": [asdict(attempt) for attempt in details],
        "warnings": list(dict.fromkeys(whole.warnings)),
    }
