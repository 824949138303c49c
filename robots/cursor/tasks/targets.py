"""Hit the lit one of four targets with the cursor (Kilmarx et al. 2018)."""

from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from pydantic import Field

from robots.cursor.field import SIDES
from robots.cursor.tasks.base import CursorTask
from robots.cursor.tasks.report import gains_in_words, gains_report
from robots.cursor.tasks.settings import CursorSettings
from robots.tasks.base import Attempt, Briefing, Outcome, Task, with_interval
from robots.tasks.cued import balanced_order
from robots.tasks.scripted import Script


class TargetsSettings(CursorSettings):
    trials: int = Field(40, ge=1, le=1000, title="Trials")
    rest_s: float = Field(3.0, ge=1, le=30, title="Rest between trials (s)")


class Targets(CursorTask):
    title = "Hit the targets"
    summary = (
        "Steer a cursor to the lit one of four targets, with a velocity or any classifier. "
        "A model with one axis gets two targets."
    )
    robot_kind = "screen"
    report_view = "targets"
    Settings = TargetsSettings
    settings: TargetsSettings

    def __init__(self, settings: TargetsSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self.planned = count = briefing.attempts or settings.trials
        # Shuffled as a whole: in short blocks, the last target of each could be foreseen.
        self._order = balanced_order(self.steering.sides, count, count, self.random)
        self._open = False

    def script(self) -> Script[None]:
        yield from self.calibrate()
        while self.briefing.open_loop:
            yield from self.trial("", None, lit=False)
            yield from self.rest(self.settings.rest_s)
        assert self.planned
        while self._order:
            self.progress = f"Trial {self.planned - len(self._order) + 1} of {self.planned}"
            self._open = True
            trial = yield from self.trial("Hit the lit target", self._order[0], lit=True)
            self._close("success" if trial["touched"] == self._order[0] else "failure", trial)
            self._order.pop(0)
            yield from self.rest(self.settings.rest_s)

    def cut(self, now_s: float) -> None:
        if self._open:
            self._close("void", self.trial_so_far)
            self._order.insert(self.random.randrange(len(self._order)), self._order.pop(0))
        super().cut(now_s)

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        sides = attempts[0].measures["sides"] if attempts else ()
        by_side = {
            side: _score([one for one in attempts if one.measures["target"] == side])
            for side in SIDES
            if side in sides
        }
        return with_interval(_score(attempts)) | {
            "chance_level": 1 / len(sides) if sides else None,
            "by_direction": by_side,
            **gains_report(attempts, [[one.measures] for one in attempts]),
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        sides = report["by_direction"].items()
        hits = ", ".join(f"{side} {one['successes']}/{one['attempts']}" for side, one in sides)
        lines = [f"Hits: {hits}. Wrong targets: {report['wrong_targets']}."]
        if report["successes"]:
            lines.append(f"A hit took {report['median_time_to_hit_s']:g} s (median).")
        return [*lines, gains_in_words(report)]

    def _close(self, outcome: Outcome, trial: dict[str, Any]) -> None:
        measures = {"target": self._order[0], "sides": self.steering.sides, **trial}
        self.attempts.append(Attempt(outcome, measures.pop("seconds"), measures | self.set_up()))
        self._open = False


def _score(attempts: Sequence[Attempt]) -> dict[str, Any]:
    hits_s = [one.seconds for one in attempts if one.outcome == "success"]
    missed = [one.measures["touched"] for one in attempts if one.outcome == "failure"]
    return Task.report(attempts) | {
        "wrong_targets": len(missed) - missed.count(None),
        "timeouts": missed.count(None),
        "median_time_to_hit_s": round(median(hits_s), 2) if hits_s else None,
    }
