"""Move a block with the servo arm, choosing each movement by a target (Kilmarx et al. 2018)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any, Self

from pydantic import Field, model_validator

from common.errors import InputError
from robots.base import Motion, State
from robots.cursor.field import SIDES
from robots.cursor.tasks.base import RELAX
from robots.cursor.tasks.report import gains_in_words, gains_report
from robots.cursor.tasks.settings import CursorSettings
from robots.servo.moves import DONE, LOST, MOVES, Move, Situation
from robots.servo.robot import JOINTS
from robots.servo.tasks.base import ServoTask, ServoTaskSettings
from robots.tasks.base import Attempt, Briefing, Goal, Outcome, with_interval
from robots.tasks.scripted import Blocked, Script

ANGLES_STEP_S = 0.1
BETWEEN_RUNS_S = 4.0
OUT_OF_REACH, GAVE_UP, GO_ON = "Block out of reach", "Gave up", "Go on"
MOVED, TOO_MANY = "Block moved", "Out of trials"


class SequenceSettings(ServoTaskSettings, CursorSettings):
    runs: int = Field(10, ge=1, le=100, title="Runs")
    pause_s: float = Field(
        7.0, ge=1, le=60, title="Time between trials (s)", description="The arm moves in it."
    )
    most_trials: int = Field(
        18, ge=6, le=200, title="Most trials in a run", description="Then it has failed."
    )
    left_target: Move = Field("turn left", title="The left target makes it")
    right_target: Move = Field("turn right", title="The right target makes it")
    top_target: Move = Field("rise", title="The top target makes it")
    bottom_target: Move = Field("grasp or release", title="The bottom target makes it")

    @model_validator(mode="after")
    def _check_map(self) -> Self:
        if lacking := [move for move in MOVES if move not in self.moves().values()]:
            raise ValueError(
                f"No target makes the arm {lacking[0]}. Give each a movement of its own"
            )
        return self

    def moves(self) -> dict[str, Move]:
        return {side: getattr(self, f"{side}_target") for side in SIDES}


class MoveBlock(ServoTask):
    title = "Move the block"
    summary = (
        "Each target that the cursor touches starts a movement of the arm. With the usual map, "
        "left, bottom, top, right, bottom, top carries the block from left to right."
    )
    report_view = "sequence"
    Settings = SequenceSettings
    settings: SequenceSettings

    def __init__(self, settings: SequenceSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        if len(self.steering.sides) < len(SIDES):
            raise InputError(
                f"“{self.title}” needs all four targets, and this model steers along one axis. "
                "Train one with two velocities or four classes, or choose “Hit the targets”."
            )
        self.planned = briefing.attempts or settings.runs
        self._moves = settings.moves()
        self._chance = settings.chance(settings.most_trials)
        self._now = Situation()
        self._measures: dict[str, Any] | None = None  # of the open attempt
        self._began_s = 0.0
        self._let_go_at_right = False
        self._spots_m: dict[str, list[float]] = {}

    def script(self) -> Script[None]:
        assert self.planned
        yield from self.calibrate()
        while (done := sum(one.outcome != "void" for one in self.attempts)) < self.planned:
            try:
                self.progress = (
                    "" if self.briefing.open_loop else f"Run {done + 1} of {self.planned}"
                )
                yield from self.get_ready(f"Start run {done + 1}")
                ending = yield from self._attempt(done + 1)
                self._close("success" if ending == MOVED else "failure", ending)
                self.goal = Goal(text=ending)
                yield from self.wait(BETWEEN_RUNS_S)
            except Blocked as blocked:
                self._close("failure", "The arm was blocked")
                self.goal = RELAX
                yield from self.ask(f"The arm cannot go on. {blocked}", "Try again")

    def advance(self, robot: State, now_s: float) -> Motion:
        self._spots_m = self._spots_m or self.spots_m(robot)
        motion = super().advance(robot, now_s)
        self._note_angles()
        return motion

    def cut(self, now_s: float) -> None:
        """A run that was already beyond saving has failed: a stop must not erase that."""
        self.now_s = now_s
        if self._measures:
            way = self.poses.shortest_way(self._now)
            if way is None:
                self._close("failure", OUT_OF_REACH)
            elif len(self._measures["trials"]) + len(way) > self.settings.most_trials:
                self._close("failure", TOO_MANY)
        self._close("void", "Cut from outside")
        super().cut(now_s)

    def view(self) -> State:
        chosen = [trial["touched"] for trial in self._measures["trials"]] if self._measures else []
        return super().view() | {"moves": self._moves, "chosen": chosen, "spots_m": self._spots_m}

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        counted = [one for one in attempts if one.outcome != "void"]
        won = [one for one in counted if one.outcome == "success"]
        trials = [trial for one in counted for trial in one.measures["trials"]]
        return with_interval(super().report(attempts)) | {
            "chance_level": attempts[0].measures["chance"] if attempts else None,
            "sequences": [_initials(one.measures["trials"]) for one in counted],
            "without_mistakes": sum(not one.measures["mistakes"] for one in won),
            "median_time_s": round(median(one.seconds for one in won), 1) if won else None,
            "trials": len(trials),
            "mistakes": sum(one.measures["mistakes"] for one in counted),
            "timeouts": sum(trial["touched"] is None for trial in trials),
            **gains_report(attempts, [one.measures["trials"] for one in attempts]),
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        lines = [f"Run {number}: {one}" for number, one in enumerate(report["sequences"], 1)]
        if report["successes"]:
            lines.append(f"A successful run took {report['median_time_s']:g} s (median).")
        return [*lines, gains_in_words(report)]

    def _attempt(self, number: int) -> Script[str]:
        """How it ended."""
        self._now, self._began_s, self._let_go_at_right = Situation(), self.now_s, False
        opened: dict[str, Any] = {"run": number, "trials": [], "angles_deg": []}
        self._measures = opened
        while len(opened["trials"]) < self.settings.most_trials:
            called = yield from self._unless_called_off(self._choose_and_move(opened["trials"]))
            if ending := called or (yield from self._judge()):
                return ending
        return TOO_MANY

    def _choose_and_move(self, trials: list[dict[str, Any]]) -> Script[None]:
        if trials:
            self.goal = RELAX
            next_s = self._began_s + trials[-1]["ended_s"] + self.settings.pause_s
            yield from self.wait(next_s - self.ready_s - self.now_s)
        before, way = self._now, self.poses.shortest_way(self._now) or []
        wanted = next((side for side, move in self._moves.items() if [move] == way[:1]), None)
        trial = yield from self.trial("Choose a target", wanted, lit=False)
        trials.append(trial | {"ended_s": round(self.now_s - self._began_s, 2), "mistake": False})
        if trial["touched"]:
            self._now = self.poses.after(before, move := self._moves[trial["touched"]])
            rest = self.poses.shortest_way(self._now)
            trials[-1] |= {"move": move, "mistake": rest is None or len(rest) >= len(way)}
            self._let_go_at_right |= before.base == "right" and before.closed > self._now.closed
            self.goal = Goal(text=move.capitalize())
            yield from self.move_to(self._now)

    def _unless_called_off(self, script: Script[None]) -> Script[str]:
        """The ending that the operator called meanwhile, if any."""
        endings = (OUT_OF_REACH, GAVE_UP) if self.briefing.real else (GAVE_UP,)
        attended = self.briefing.real or self.briefing.needs_screen
        with self.offering("If the run has failed, say how.", *endings, when=attended):
            for motion in script:
                yield motion
                if self.chosen:
                    self.clear()
                    return self.chosen
        return ""

    def _judge(self) -> Script[str]:
        """The run's ending, if this is it."""
        if block := self.sensed_block():
            self._now = replace(self._now, block=block)
            return OUT_OF_REACH if block == LOST else MOVED if self._now == DONE else ""
        if self._let_go_at_right and replace(self._now, block=DONE.block) == DONE:
            self._let_go_at_right = False
            question, endings = "Does the block stand at the right?", [MOVED, OUT_OF_REACH]
        elif self._now.block == LOST:
            question, endings = "The arm may have knocked the block away.", [OUT_OF_REACH]
        else:
            return ""
        self.goal, asked_s = RELAX, self.now_s
        answer = yield from self.ask(question, *endings, GO_ON)
        if answer != GO_ON:
            self._began_s += self.now_s - asked_s  # the operator's time is not the participant's
            return answer
        self._now = replace(self._now, block="left")  # nobody knows; that is where it began
        return ""

    def _note_angles(self) -> None:
        """Rows of the time and each joint's angle. A standstill takes only its two ends."""
        if self._measures is None:
            return
        rows, time_s = self._measures["angles_deg"], round(self.now_s - self._began_s, 2)
        row = [time_s, *(round(self.robot["angles_deg"][joint], 1) for joint in JOINTS)]
        if len(rows) > 1 and rows[-2][1:] == rows[-1][1:] == row[1:]:
            rows[-1] = row
        elif not rows or time_s - rows[-1][0] >= ANGLES_STEP_S or rows[-1][1:] == row[1:]:
            rows.append(row)

    def _close(self, outcome: Outcome, ending: str) -> None:
        if self._measures and not self.briefing.open_loop:
            self._note_angles()
            measures = self._measures | self.set_up() | {"ending": ending, "joints": JOINTS}
            measures["chance"] = self._chance
            measures["mistakes"] = sum(trial["mistake"] for trial in self._measures["trials"])
            measures["judged_by_operator"] = self.briefing.real
            self.attempts.append(Attempt(outcome, round(self.now_s - self._began_s, 2), measures))
        self._measures = None


def _initials(trials: Sequence[dict[str, Any]]) -> str:
    """As in the paper's table, with a dash for a trial that ran out of time."""
    return " ".join((trial["touched"] or "-")[0].upper() for trial in trials)
