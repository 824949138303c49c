"""Pick one of a few taught places with two classes, by asking until one is certain."""

import random
from collections.abc import Collection, Mapping, Sequence
from statistics import median
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from common.errors import InputError
from robots.assistance.questions import Splitting
from robots.base import MOST_GOALS, START, Robot, State, untaught
from robots.choosing.errands import ERRANDS, ArmErrand, Errand, errand_for
from robots.tasks.base import NO_COMMAND, Attempt, Briefing, Goal
from robots.tasks.cued import UNDECIDED, VERDICT_S, Cued, CuedSettings
from robots.tasks.scripted import Script

LONGEST_NAME = 30


class ChooseSettings(CuedSettings):
    goals: int = Field(4, ge=2, le=MOST_GOALS, title="Goals")
    names: str = Field(
        "", title="Their names", description="Such as tea, water, phone, book. Empty: the places'."
    )
    classes: str = Field(
        "", title="The two classes", description="Such as left, right. Empty: chosen by name."
    )
    wish: Literal["cued", "free"] = Field(
        "cued", title="The wanted goal", description="Free: the person's own, and not scored."
    )
    most_questions: int = Field(
        60, ge=10, le=500, title="Most questions", description="Then it gives up without moving."
    )
    runs: int = Field(1, ge=1, le=20, title="Runs")
    rest_s: float = Field(2.0, ge=1, le=30, title="Rest before a question (s)")
    cue_s: float = Field(2.5, ge=0.5, le=10, title="Time to find one's goal (s)")
    pace: float = Field(1.0, ge=0.2, le=1.5, title="The robot's speed, as a share of the usual")

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = _listed(self.names)
        if names and not len(names) == len({*names} - {UNDECIDED}) == self.goals:
            raise ValueError(f"Give {self.goals} different names, with commas between them")
        if any(len(name) > LONGEST_NAME for name in names):
            raise ValueError(f"Keep each name within {LONGEST_NAME} characters")
        return self


class Choose(Cued):
    title = "Choose a goal"
    summary = (
        "The screen splits the goals between two classes, and asks until one is certain. "
        "Only then does the robot go there. Works with any two classes."
    )
    robot_kind = "arm"  # of its usual simulator: it runs on every kind in `ERRANDS`
    needs_axes, needs_state, places = ArmErrand.needs_axes, ArmErrand.needs_state, (START,)
    uses_spare_places = True
    report_view = live_view = "choose"
    Settings = ChooseSettings
    settings: ChooseSettings
    questions: Splitting

    def __init__(self, settings: ChooseSettings, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        pair = _pair(_listed(settings.classes), briefing.classes)
        if briefing.open_loop:
            raise InputError(
                f"A replay cannot answer the questions of “{self.title}”. Rehearse with the "
                "recording instead, or choose another task."
            )
        self.scored = settings.wish == "cued"
        if not (self.scored or briefing.needs_screen):
            raise InputError(
                "Only a person at a headset has a wish of their own. Set wish to cued."
            )
        # Its own generator, so that the coins say nothing of the order of the cues.
        self.questions = Splitting(pair, random.Random(f"coins {briefing.seed}"))
        self.most_questions = settings.most_questions
        self._errand: Errand | None = None  # until the robot has shown which kind it is
        self._place_of: dict[str, str] = {}  # by goal
        self._chosen = ""

    @classmethod
    def misfit(cls, robot: type[Robot], reported: Collection[str] | None = None) -> str | None:
        if robot.kind in ERRANDS:
            return cls.lack(robot, reported, ERRANDS[robot.kind])
        return super().misfit(robot, reported)

    def problem(self, robot: State) -> str | None:
        errand = errand_for(robot)
        needed = (START, *self._goals(errand).values())
        return untaught(robot, errand.teachable, needed) or errand.problem(robot)

    def script(self) -> Script[None]:
        if self._errand is None:
            errand = errand_for(self.robot)
            self._errand, self._place_of = errand(self, self.settings.pace), self._goals(errand)
            self.cues, self.mover = tuple(self._place_of), errand.mover
            self.deal()
        return super().script()

    def instruction(self, cue: str) -> tuple[Goal, Goal]:
        text = f"Which side is “{cue}” on?" if cue else "Which side is your goal on?"
        action = self.questions.classes.get(cue, NO_COMMAND)
        return Goal(text=text, symbol="attention"), Goal(
            action, text="Answer now", symbol="attention"
        )

    @classmethod
    def chance(cls, measures: Mapping[str, Any]) -> tuple[float, float]:
        return 1 / measures["goals"], 1 / measures["goals"]

    def get_ready(self) -> Script[None]:
        self._chosen = ""
        self.questions.classes = {}
        if not self.scored:  # someone who wants nothing is asked nothing
            self.goal = Goal(text="Think of what you want")
            yield from self.ask("Has the participant a goal in mind?", "Start asking")

    def respond(self, cue: str, decided: str) -> Script[None]:
        assert self._errand
        self._chosen, self.goal = decided, Goal(text=f"Chosen: {decided}")
        if (yield from self._errand.go(self._place_of[decided])):
            assert self.measures is not None
            self.measures["arrived_s"] = round(self.now_s - self._began_s, 2)
            if not self.scored:
                yield from self.ask(f"The {self.mover} is at “{decided}”.", "Bring it back")
            yield from self.conclude(True, f"Has the {self.mover} reached “{decided}”?")
        else:
            yield from self.conclude(False, "The fingers closed on nothing.")
        yield from self.wait(VERDICT_S)
        yield from self.come_back()

    def come_back(self, *, watched: bool = False) -> Script[None]:
        assert self._errand
        return self._errand.come_back(watched=watched)

    def view(self) -> State:
        if not self._place_of:
            return {}
        wanted, shares = self.measures and self.measures["cue"], self.questions.posterior.shares
        asking = self.goal.symbol == "attention"
        goals = [
            {
                "name": name,
                "place": place,
                "class": self.questions.classes.get(name) if asking else None,
                "share": round(shares.get(name, 0.0), 2) if self.measures else 0.0,
            }
            for name, place in self._place_of.items()
        ]
        return super().view() | {
            "goals": goals,
            "places": {place: name for name, place in self._place_of.items()},
            "pair": self.questions.pair,
            "asked": self.asked,
            "cued": self._place_of.get(wanted or ""),
            "chosen": self._place_of.get(self._chosen),
        }

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        counted = (one.measures for one in attempts if one.outcome != "void")
        times_s = [measures["arrived_s"] for measures in counted if "arrived_s" in measures]
        return super().report(attempts) | {
            "goals": attempts[0].measures["goals"] if attempts else None,
            "median_time_s": round(median(times_s), 1) if times_s else None,
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        seconds = report["median_time_s"]
        timed = (
            [f"From the first question to the goal took {seconds:g} s (median)."] if seconds else []
        )
        return [*super().told(report), *timed]

    def _goals(self, errand: type[Errand]) -> dict[str, str]:
        """Each goal's place, by its name."""
        usual = dict(list(errand.goals().items())[: self.settings.goals])
        return dict(zip(_listed(self.settings.names) or usual.values(), usual, strict=True))


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _pair(asked: Sequence[str], classes: Sequence[str]) -> tuple[str, str]:
    """As set, else a left and a right, else the first two with rest last. Left comes first."""
    if len(classes) < 2:
        raise InputError(
            "Choosing needs a model with two classes. Train one, such as left against right, or "
            "choose another task."
        )
    if asked:
        if len(asked) != 2 or len({*asked} & {*classes}) != 2:
            raise InputError(f"Name two different ones of these classes: {', '.join(classes)}.")
        return asked[0], asked[1]
    for name in sorted(classes, key=lambda name: ("look" in name, len(name))):
        if "left" in name and (other := name.replace("left", "right")) in classes:
            return name, other
    first, second, *_ = sorted(classes, key=lambda name: name == NO_COMMAND)
    return first, second
