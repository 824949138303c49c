"""A cued test of every command, with the car standing still (An et al., experiment B)."""

import random
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from pydantic import Field

from common.errors import InputError
from common.settings import Settings
from robots.car.tasks.gestures import GESTURES, Answer, GestureTask
from robots.tasks.base import Attempt, Briefing, CuedTrial, Outcome, with_interval
from robots.tasks.cued import balanced_order
from robots.tasks.scripted import Script


class CommandsSettings(Settings):
    each: int = Field(50, ge=1, le=200, title="Cues for each command")
    lead_in_s: float = Field(
        15.0,
        ge=1,
        le=600,
        title="Rest before the first cue (s)",
        description="Make it minutes long to count false commands at rest well.",
    )
    task_s: float = Field(4.0, ge=1, le=20, title="Time for a command (s)")
    rest_s: float = Field(2.0, ge=1, le=30, title="Rest between cues (s)")


class Commands(GestureTask):
    title = "Cued test of the commands"
    summary = "The screen asks for each gesture many times, in random order. The car stands still."
    self_paced = False
    report_view = "commands"
    Settings = CommandsSettings
    settings: CommandsSettings

    def __init__(self, settings: CommandsSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        gestures = [name for name in GESTURES if name in briefing.classes]
        if len(gestures) < 2:
            raise InputError(
                f"“{self.title}” needs a model of at least two of {', '.join(GESTURES)}. Train "
                "one on the hybrid or hybrid-quick protocol, or choose another task."
            )
        if briefing.open_loop:
            raise InputError(
                "A recording cannot follow cues. Choose a headset or a simulated participant; a "
                "model's page has this table for held-out recordings."
            )
        self.planned = count = briefing.attempts or settings.each * len(gestures)
        self._order = balanced_order(gestures, count, count, random.Random(briefing.seed))
        self._gestures, self._done = gestures, 0
        self._open: dict[str, Any] | None = None
        self._began_s: float | None = None

    def script(self) -> Script[None]:
        settings = self.settings
        while self._done < len(self._order):
            idle_s, idle = yield from self._idle(0 if self._done else settings.lead_in_s)
            self._began_s = self.now_s if self._began_s is None else self._began_s
            cue = self._order[self._done]
            self._open = {"cue": cue, "choices": len(self._gestures), "rest_s": idle_s}
            self._open |= {"before": idle, "during": [], "after": [], "delay_s": None}
            self._open |= {"at_s": round(self.now_s - self._began_s, 2), "task_s": settings.task_s}
            self._score((yield from self.answer_to(cue, settings.task_s, settings.rest_s)))

    def cut(self, now_s: float) -> None:
        wrong, self.wrong_so_far = self.wrong_so_far, False
        settled, self.settled = self.settled, None
        super().cut(now_s)
        if settled and self._open is not None:
            self.cued.append(CuedTrial(settled.cue, settled.shown_s, self.settings.task_s))
            self._score(settled)
        elif self._open is not None:
            self._close("failure" if wrong else "void")

    def view(self) -> dict[str, Any]:
        place = min(self._done + 1, len(self._order))
        return super().view() | {"progress": f"Cue {place} of {len(self._order)}"}

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        counted = [one for one in attempts if one.outcome != "void"]
        rest_s = sum(one.measures["rest_s"] for one in attempts)
        false = sum(len(_false_commands(one.measures)) for one in attempts)
        commands = []
        for name in GESTURES:
            if some := [one for one in counted if one.measures["cue"] == name]:
                delays_s = [one.measures["delay_s"] for one in some if one.outcome == "success"]
                commands.append(
                    with_interval(super().report(some))
                    | {
                        "command": name,
                        "late": sum(_came_late(one.measures) for one in some),
                        "delay_s": median(delays_s) if delays_s else None,
                        "longest_delay_s": max(delays_s, default=None),
                    }
                )
        return with_interval(super().report(attempts)) | {
            "chance_level": 1 / attempts[0].measures["choices"] if attempts else None,
            "commands": commands,
            "false_commands": false,
            "rest_s": round(rest_s, 1),
            "false_commands_per_min": 60 * false / rest_s if rest_s else None,
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        lines = [
            f"{one['command']}: {one['successes']}/{one['attempts']}"
            + (f", after {one['delay_s']:.2f} s" if one["delay_s"] is not None else "")
            for one in report["commands"]
        ]
        return [*lines, f"{report['false_commands']} false in {report['rest_s']:g} s of rest."]

    def _idle(self, seconds: float) -> Script[tuple[float, list[str]]]:
        """How long the decoder was heard at rest, and what it said."""
        rested_s, said, self.heard = 0.0, [], []
        while rested_s < seconds or self.settling:
            yield from self.relax(1e-6)
            rested_s += self.turn_s * bool(seconds)
            said += [name for name, _ in self.heard if seconds]
            self.heard = []
        return round(rested_s, 2), said

    def _score(self, answer: Answer) -> None:
        assert self._open is not None
        assert self._began_s is not None
        self._open |= {"during": answer.during, "after": answer.after, "delay_s": answer.delay_s}
        self._open["at_s"] = round(answer.shown_s - self._began_s, 2)
        rested_s = self.now_s - answer.shown_s - self.settings.task_s
        self._open["rest_s"] = round(self._open["rest_s"] + max(rested_s, 0), 2)
        self._close("success" if answer.right else "failure")

    def _close(self, outcome: Outcome) -> None:
        assert self._open is not None
        for part in ("during", "after"):
            self._open[part] = [list(one) for one in self._open[part]]
        self.attempts.append(Attempt(outcome, self.settings.task_s, self._open))
        self._open = None
        self._done += outcome != "void"


def _came_late(measures: Mapping[str, Any]) -> bool:
    """Nothing while the cue showed, and then the right command: a miss, but not a false one."""
    after = [name for name, delay_s in measures["after"] if delay_s > 0]
    return not measures["during"] and after[:1] == [measures["cue"]]


def _false_commands(measures: Mapping[str, Any]) -> list[str]:
    outside = measures["before"] + [name for name, _ in measures["after"]]
    if _came_late(measures):
        outside.remove(measures["cue"])
    return list(outside)
