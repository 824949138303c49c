"""What a task is given, and what it gives back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from common.settings import Settings
from robots.base import Button, Motion, Robot, State

NO_COMMAND = "rest"

Outcome = Literal["success", "failure", "void"]


@dataclass(frozen=True)
class Briefing:
    """What a task knows of the decoder that will drive it."""

    classes: tuple[str, ...] = ()
    velocity_axes: tuple[str, ...] = ()
    window_s: float = 0.0  # how much EEG one decision looks back on
    open_loop: bool = False  # a replay, which cannot pursue a goal and so is not scored
    seed: int = 0
    window_stop_s: float = 0.0  # when a training window ended, counted from its cue
    real: bool = False  # the robot is hardware, with an operator beside it
    needs_screen: bool = False  # a person gives the EEG, so a cue counts once it was shown
    keys: bool = False  # a reference run: the decisions are the task's `keys`, with no EEG
    attempts: int | None = None  # in place of the number that the task's settings ask for

    @classmethod
    def of(cls, card: Mapping[str, Any], **circumstances: Any) -> "Briefing":
        """From a model's card."""
        start_s, stop_s = card["window_s"]
        axes = tuple(card.get("targets", ()))
        classes = () if axes else tuple(card["classes"])  # with targets, they only name its trials
        return cls(classes, axes, stop_s - start_s, window_stop_s=stop_s, **circumstances)


@dataclass(frozen=True)
class Decision:
    label: str = NO_COMMAND
    probabilities: Mapping[str, float] | None = None
    velocity: tuple[float, ...] | None = None
    time_s: float | None = None  # of the newest sample behind it


@dataclass(frozen=True)
class Goal:
    """What a participant should be trying now."""

    action: str = NO_COMMAND
    velocity: tuple[float, ...] | None = None
    text: str = ""
    symbol: str = ""  # a picture for the participant's screen, as in a protocol
    serial: int = 0  # set on a go cue, which a screen reports when it has drawn it
    beep: bool = False


@dataclass(frozen=True)
class Prompt:
    """Something that a task asks of the operator."""

    serial: int  # so that a late or doubled click cannot answer the next prompt
    text: str
    choices: tuple[str, ...]
    held: bool = False  # hold-to-run: the robot moves only while its one choice keeps arriving


@dataclass(frozen=True)
class Attempt:
    outcome: Outcome
    seconds: float
    measures: Mapping[str, Any] = field(default_factory=dict)  # JSON


@dataclass(frozen=True)
class CuedTrial:
    """A cue that was seen and followed to its end, so that its EEG can be trained on."""

    label: str
    shown_s: float
    seconds: float


@dataclass(frozen=True)
class Scene:
    """What a simulator lays out. A new serial puts everything back, the robot too."""

    name: str = ""
    serial: int = 0


class Task(ABC):
    """Lives in the control loop's thread, and is advanced only while decoding may move the robot.

    The constructor raises `InputError` when the briefing does not fit the task.
    """

    title: ClassVar[str]
    summary: ClassVar[str]
    robot_kind: ClassVar[str]
    needs_axes: ClassVar[tuple[str, ...]] = ()  # of the robot's, those that it moves
    needs_state: ClassVar[tuple[str, ...]] = ()  # of the robot's state, the keys that it reads
    # Any decision may move the robot. False: only a cued trial's, or a target that was picked.
    self_paced: ClassVar[bool] = True
    halts_on: ClassVar[str] = ""  # the class that alone ends a motion which goes on by itself
    holds_commands: ClassVar[bool] = False  # for so long that re-centring would cancel them
    places: ClassVar[tuple[str, ...]] = ()  # of the robot's, those that must have been taught
    report_view: ClassVar[str] = ""  # names a template that shows the rest of its report
    live_view: ClassVar[str] = ""  # names a script in `live/tasks/`, for both live pages
    dials: ClassVar[Mapping[str, tuple[float, float]]] = {}  # what `adjust` takes, with its range
    keys: ClassVar[Mapping[str, Button]] = {}  # by decision, if it has a reference run
    compared_on: ClassVar[tuple[str, ...]] = ()  # settings that a reference run must share
    Settings: ClassVar[type[Settings]] = Settings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        self.settings = settings
        self.briefing = briefing
        self.attempts: list[Attempt] = []
        self.cued: list[CuedTrial] = []
        self.scene = Scene()
        self.goal = Goal()
        self.prompt: Prompt | None = None
        self.planned: int | None = None  # how many attempts it makes, if it ends by itself
        self.finished = False

    @classmethod
    def misfit(cls, robot: type[Robot], reported: Collection[str] | None = None) -> str | None:
        """Why it cannot work with that robot. `reported` is the state of one that is connected."""
        if robot.kind != cls.robot_kind:
            return f"“{cls.title}” is a task for another robot. Choose one that fits."
        if reported is None and cls.needs_state:
            reported = robot.state_keys()
        lacking = {*cls.needs_axes} - {axis.name for axis in robot.axes}
        lacking |= {*cls.places} - {place.name for place in robot.places}
        lacking |= set() if reported is None else {*cls.needs_state} - {*reported}
        if not lacking:
            return None
        return (
            f"“{cls.title}” needs {', '.join(sorted(lacking))}, which “{robot.title}” lacks. "
            "Choose another task or robot."
        )

    @classmethod
    def recentring(cls, asked: bool | None, *, open_loop: bool = False) -> bool | None:
        """Whether a run re-centres its model. None leaves that as the model has it."""
        return False if asked is None and cls.holds_commands and not open_loop else asked

    @abstractmethod
    def decide(self, decision: Decision, now_s: float) -> None:
        """Take in one fresh decision."""

    @abstractmethod
    def advance(self, robot: State, now_s: float) -> Motion:
        """The motion wanted now. Called at least 20 times a second."""

    @abstractmethod
    def hold(self, now_s: float) -> None:
        """The EEG broke off: forget every decision, and want no motion until the next one."""

    @abstractmethod
    def cut(self, now_s: float) -> None:
        """Someone or something outside took over: as `hold`, and an open attempt is void."""

    def prepare(self) -> None:  # noqa: B027
        """Slow work, before the loop starts."""

    def end(self, now_s: float) -> None:
        """The run is over."""
        self.cut(now_s)

    def answer(self, serial: int, choice: str, time_s: float) -> None:  # noqa: B027
        """The operator's answer to `prompt`. An empty choice lets go of a held one."""

    def adjust(self, dial: str, value: float, now_s: float) -> None:  # noqa: B027
        """The operator set one of `dials`, within its range. The robot may be disarmed."""

    def shown(self, serial: int, time_s: float | None) -> None:  # noqa: B027
        """A participant's screen drew this go cue then, or with None, has been hidden."""

    def problem(self, robot: State) -> str | None:
        """Why the task cannot start with the robot as it is. Any thread."""
        return None

    def view(self) -> State:
        """What the robot's picture shows besides the robot."""
        return {}

    @classmethod
    def report(cls, attempts: Sequence[Attempt]) -> dict[str, Any]:
        """The score. It depends on the attempts alone, so a crashed run's log still gives it."""
        outcomes = [attempt.outcome for attempt in attempts]
        counted = len(outcomes) - outcomes.count("void")
        return {
            "attempts": counted,
            "successes": outcomes.count("success"),
            "void": outcomes.count("void"),
            "success_rate": outcomes.count("success") / counted if counted else None,
        }

    @classmethod
    def told(cls, report: Mapping[str, Any]) -> list[str]:
        """The task's own measures, as lines for a terminal."""
        return []


def with_interval(score: Mapping[str, Any]) -> dict[str, Any]:
    """A report, with Wilson's 95% interval for its success rate."""
    successes, count, z = score["successes"], score["attempts"], 1.959964
    if not count:
        return {**score, "ci95": None}
    middle = (successes + z * z / 2) / (count + z * z)
    half = z * math.sqrt(successes * (count - successes) / count + z * z / 4) / (count + z * z)
    return {**score, "ci95": [round(abs(middle - half), 4), round(middle + half, 4)]}
