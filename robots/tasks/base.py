"""The base of every task, what a task is given, and what it gives back.

Every time is in seconds on the rig's clock, which may run faster than real time. An attempt's
`Outcome` is "success", "failure" or, if it was cut from outside and does not count, "void".
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from common.errors import InputError
from common.settings import Settings
from common.statistics import wilson_interval
from robots.base import Button, Motion, Robot, State

NO_COMMAND = "rest"

Outcome = Literal["success", "failure", "void"]


@dataclass(frozen=True)
class Briefing:
    """What a task knows of the decoder that will drive it.

    Parameters
    ----------
    classes : tuple of str
        A classifier's classes. Empty for a velocity decoder.
    velocity_axes : tuple of str
        A velocity decoder's targets, in the order of `Decision.velocity`.
    window_s : float
        How much EEG one decision looks back on.
    open_loop : bool
        The EEG is a replay, which cannot pursue a goal and so is not scored.
    seed : int
        For all of the task's random choices.
    window_stop_s : float
        When a training window ended, counted from its cue.
    real : bool
        The robot is hardware, with an operator beside it.
    needs_screen : bool
        A person gives the EEG, so a cue counts only once a screen has shown it.
    keys : bool
        This is a reference run: the decisions are the task's `keys`, with no EEG.
    attempts : int or None
        How many to make, in place of the number that the task's settings ask for.
    cued_only : bool
        The model could not learn rest, so it would command while the person idles.
    """

    classes: tuple[str, ...] = ()
    velocity_axes: tuple[str, ...] = ()
    window_s: float = 0.0
    open_loop: bool = False
    seed: int = 0
    window_stop_s: float = 0.0
    real: bool = False
    needs_screen: bool = False
    keys: bool = False
    attempts: int | None = None
    cued_only: bool = False

    @classmethod
    def of(cls, card: Mapping[str, Any], **circumstances: Any) -> "Briefing":
        """From a model's card."""
        start_s, stop_s = card["window_s"]
        axes = tuple(card.get("targets", ()))
        classes = () if axes else tuple(card["classes"])  # with targets, they only name its trials
        circumstances["cued_only"] = card.get("details", {}).get("quiet", True) is None
        return cls(classes, axes, stop_s - start_s, window_stop_s=stop_s, **circumstances)


@dataclass(frozen=True)
class Decision:
    """One output of the decoder. One that cannot be trusted has only `time_s`.

    Parameters
    ----------
    label : str
        The class that is commanded, or `NO_COMMAND`.
    probabilities : mapping of str to float, or None
        A classifier's, by class.
    velocity : tuple of float, or None
        A value for each of `Briefing.velocity_axes`, in the unit of the training targets.
    time_s : float or None
        The time of the newest sample behind it.
    """

    label: str = NO_COMMAND
    probabilities: Mapping[str, float] | None = None
    velocity: tuple[float, ...] | None = None
    time_s: float | None = None


@dataclass(frozen=True)
class Goal:
    """What a participant should be trying now.

    Parameters
    ----------
    action : str
        The class that a simulated participant tries. It also goes out as an LSL cue.
    velocity : tuple of float, or None
        What a simulated participant imagines: right, then up, in half screen widths a second.
    text, symbol : str
        The words and the picture on the participant's screen. Symbols are those of protocols.
    serial : int
        Above 0 on a go cue, which a screen reports through `Task.shown` once it has drawn it.
    beep : bool
        Whether the screen beeps.
    """

    action: str = NO_COMMAND
    velocity: tuple[float, ...] | None = None
    text: str = ""
    symbol: str = ""
    serial: int = 0
    beep: bool = False


@dataclass(frozen=True)
class Prompt:
    """Something that a task asks of the operator, who replies through `Task.answer`.

    Parameters
    ----------
    serial : int
        New for each prompt, so that a late or doubled click cannot answer the next.
    text : str
        The question.
    choices : tuple of str
        The labels of its buttons.
    held : bool
        Hold-to-run: the robot is to move only while the one choice keeps arriving.
    """

    serial: int
    text: str
    choices: tuple[str, ...]
    held: bool = False


@dataclass(frozen=True)
class Attempt:
    """One try at a task's goal, as it is logged and scored.

    Parameters
    ----------
    outcome : {"success", "failure", "void"}
        A void attempt was cut short from outside, and does not count.
    seconds : float
        How long it took.
    measures : mapping
        JSON: whatever else `Task.report` needs.
    """

    outcome: Outcome
    seconds: float
    measures: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class CuedTrial:
    """A cue that was seen and followed to its end, so that its EEG can be trained on.

    Parameters
    ----------
    label : str
        The cued class, which labels the event in the run's recording.
    shown_s, seconds : float
        When the cue was drawn, and how long it was followed.
    """

    label: str
    shown_s: float
    seconds: float


@dataclass(frozen=True)
class Scene:
    """What a simulator lays out.

    Parameters
    ----------
    name : str
        Passed to `Robot.arrange`.
    serial : int
        A new one puts everything back, the robot too.
    """

    name: str = ""
    serial: int = 0


class Task(ABC):
    """Turns decisions into motion. A task implements `decide`, `advance`, `hold` and `cut`.

    It lives in the control loop's thread, and is advanced only while decoding may move the robot.
    The constructor raises `InputError` when the briefing does not fit the task.

    Parameters
    ----------
    settings : Settings
        An instance of the class's own `Settings`.
    briefing : Briefing
        The decoder and the circumstances of the run.

    Attributes
    ----------
    title, summary : str
        Its name and a sentence for forms. The attributes down to `Settings` are set on the class.
    robot_kind : str
        The `Robot.kind` that it drives.
    needs_axes, needs_state, places : tuple of str
        The axes that it moves, the state keys that it reads, and the places that must be taught.
        It is offered only with robots that have them all.
    self_paced : bool
        True if any decision may move the robot; False if only a cued trial or a picked target does.
    halts_on : str
        The class that alone ends a motion which goes on by itself, if there is one.
    holds_commands : bool
        A command lasts as long as the person keeps it up, so re-centring would cancel it. If
        False, a gesture gives one brief command, and fewer come while the person idles.
    dials : mapping of str to (float, float)
        What `adjust` takes, with the lowest and highest value of each.
    keys : mapping of str to Button
        By decision label, for a task that has a reference run on keys.
    keys_only : bool
        It takes no model, and is offered only with the keyboard as its source.
    compared_on : tuple of str
        The settings that a reference run must share with a decoded one.
    Settings : type
        Declares its settings, from which forms, flags and the API are made.
    attempts : list of Attempt
        Append each as it ends. The rig reads this and the rest after every turn of the loop.
    cued : list of CuedTrial
        Append each as it ends.
    scene : Scene
        What a simulator is to lay out.
    goal : Goal
        What the participant is to try now.
    prompt : Prompt or None
        What the operator is being asked.
    planned : int or None
        How many attempts it makes, if it ends by itself.
    window_end_s : float or None
        Set it to get one more decision, from the window that ends exactly then. Only a decoder of
        windows gives it, and it has probabilities but no label.
    finished : bool
        Set it to end the run.
    """

    title: ClassVar[str]
    summary: ClassVar[str]
    robot_kind: ClassVar[str]
    needs_axes: ClassVar[tuple[str, ...]] = ()
    needs_state: ClassVar[tuple[str, ...]] = ()
    self_paced: ClassVar[bool] = True
    halts_on: ClassVar[str] = ""
    holds_commands: ClassVar[bool] = True
    places: ClassVar[tuple[str, ...]] = ()
    uses_spare_places: ClassVar[bool] = False  # its pages then offer to teach them
    report_view: ClassVar[str] = ""  # `templates/NAME.html` in its package shows its report
    live_view: ClassVar[str] = ""  # `static/NAME.js` in its package runs on both live pages
    dials: ClassVar[Mapping[str, tuple[float, float]]] = {}
    keys: ClassVar[Mapping[str, Button]] = {}
    keys_only: ClassVar[bool] = False
    compared_on: ClassVar[tuple[str, ...]] = ()
    Settings: ClassVar[type[Settings]] = Settings

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        if self.self_paced and briefing.cued_only and not briefing.open_loop:
            raise InputError(
                f"“{self.title}” is self-paced, and this model had too little rest to learn from. "
                "Choose a cued task, or train with a rest class or with 4 s between the tasks."
            )
        self.settings = settings
        self.briefing = briefing
        self.attempts: list[Attempt] = []
        self.cued: list[CuedTrial] = []
        self.scene = Scene()
        self.goal = Goal()
        self.prompt: Prompt | None = None
        self.planned: int | None = None
        self.window_end_s: float | None = None
        self.finished = False

    @classmethod
    def misfit(cls, robot: type[Robot], reported: Collection[str] | None = None) -> str | None:
        """Why it cannot work with that robot. `reported` is the state of one that is connected."""
        if robot.kind != cls.robot_kind:
            return f"“{cls.title}” is a task for another robot. Choose one that fits."
        return cls.lack(robot, reported, cls)

    @classmethod
    def lack(cls, robot: type[Robot], reported: Collection[str] | None, needs: Any) -> str | None:
        """What the robot lacks of the `needs_axes`, `needs_state` and `places` of `needs`."""
        if reported is None and needs.needs_state:
            try:
                reported = robot.state_keys()
            except Exception as error:  # this runs a plug-in's simulator, while a form is drawn
                return f"“{robot.title}” fails as it starts ({error!r}). Mend its package."
        lacking = {*needs.needs_axes} - {axis.name for axis in robot.axes}
        lacking |= {*needs.places} - {place.name for place in robot.places}
        lacking |= set() if reported is None else {*needs.needs_state} - {*reported}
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
        """Take in one fresh decision.

        Parameters
        ----------
        decision : Decision
            The decoder's output. Stale ones never arrive.
        now_s : float
            The time.
        """

    @abstractmethod
    def advance(self, robot: State, now_s: float) -> Motion:
        """Say how the robot should move now. Called at least 20 times a second.

        Parameters
        ----------
        robot : dict
            The robot's state.
        now_s : float
            The time.

        Returns
        -------
        mapping of str to float
            A speed by axis name, in that axis's unit. A missing axis stands still.
        """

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
        """Score the attempts. It uses nothing else, so a crashed run's log still gives a score.

        Parameters
        ----------
        attempts : sequence of Attempt
            All so far, void ones included.

        Returns
        -------
        dict
            JSON, with ``attempts``, ``successes``, ``void`` and ``success_rate`` (from 0 to 1, or
            None). A subclass adds its own measures.
        """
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
    if not score["attempts"]:
        return {**score, "ci95": None}
    limits = wilson_interval(score["successes"], score["attempts"])
    return {**score, "ci95": [round(limit, 4) for limit in limits]}
