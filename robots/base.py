"""The one interface behind which a simulator and a real driver look alike.

A `Motion` maps the names of a robot's axes to speeds, each in the unit that ends its name, and
expires after `COMMAND_LIFE_S` seconds. A `State` is a JSON object. A `Clock` is a function that
gives the time in seconds.
`docs/extending.md` lists the axes, state keys and methods that each built-in task needs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from common.settings import Settings

Clock = Callable[[], float]  # seconds, never running backwards
Motion = Mapping[str, float]  # a velocity by axis name; a missing axis is still
State = dict[str, Any]  # JSON

# A robot that hears nothing for this long stops by itself. Senders repeat a motion to keep it.
COMMAND_LIFE_S = 0.25
EEG_AGE_LIMIT_S = 0.5  # EEG older than this moves nothing


class DriverError(Exception):
    """The robot cannot be reached or reports a fault. The message says what to check."""


class Hazard(DriverError):
    """The robot met something that needs a person. The message is the stop's whole reason."""


@dataclass(frozen=True)
class Button:
    """A control for driving by hand.

    Parameters
    ----------
    label : str
        Its text on the page.
    key : str
        Its key, as a browser's ``KeyboardEvent.code``, such as ``"ArrowUp"``.
    """

    label: str
    key: str


@dataclass(frozen=True)
class Axis:
    """One way in which a robot moves.

    Parameters
    ----------
    name : str
        Its key in a motion. It ends in its unit, as in ``"forward_m_s"``.
    limit : float
        The highest speed either way, in that unit. The supervisor clamps every command to it.
    positive, negative : Button
        What drives it by hand each way. Without `negative`, only one way has a button.
    """

    name: str
    limit: float
    positive: Button
    negative: Button | None = None


@dataclass(frozen=True)
class Place:
    """Somewhere that an operator teaches, by driving the robot there.

    Parameters
    ----------
    name : str
        Its key in `Robot.taught`.
    label, help : str
        Its title on the page, and how to position the robot for it.
    kept : bool
        Whether the rig keeps it from one run to the next.
    spare : bool
        True if only `choose` uses it, so that the other tasks' pages leave it out.
    """

    name: str
    label: str
    help: str
    kept: bool = True
    spare: bool = False


START = "start"
MOST_GOALS = 8


def numbered_places(help: str, *, first: int = 1, kept: bool = True) -> tuple[Place, ...]:
    """Goals for `choose`."""
    numbers = range(first, MOST_GOALS + 1)
    return tuple(Place(f"place_{n}", f"Place {n}", help, kept, spare=True) for n in numbers)


def untaught(robot: State, places: Sequence[Place], needed: Collection[str]) -> str | None:
    """What to tell an operator who has not taught all that are `needed`."""
    taught = robot.get("taught", {})
    if missing := [f"“{one.label}”" for one in places if one.name in {*needed} - {*taught}]:
        return f"Teach {', '.join(missing)} first: arm for driving by hand, and go there."
    return None


@dataclass(frozen=True)
class Check:
    """One line of the checklist before a decoder is armed.

    The supervisor allows driving by hand whatever fails, but the robot itself may refuse: a Pi
    whose wiring check has not passed makes no motion at all.

    Parameters
    ----------
    name : str
        Identifies it in `Robot.confirmed`.
    label : str
        What should be so, as in "The servos are awake".
    passed : bool
        Whether that is so now.
    cure : str
        What to do about it, shown until it passes.
    required : bool
        False makes it advice, for a robot that keeps itself safe meanwhile.
    confirm : str
        The label of a button with which the operator may vouch for it, if there is to be one.
    """

    name: str
    label: str
    passed: bool
    cure: str = ""
    required: bool = True
    confirm: str = ""


class Robot(ABC):
    """The base of every robot. A driver implements `send`, `halt` and `state`.

    Only the supervisor calls a robot, one call at a time. No call but `connect` may block.

    Parameters
    ----------
    settings : Settings
        An instance of the class's own `Settings`.
    clock : callable
        Gives the time in seconds. It may run faster than real time.

    Attributes
    ----------
    title : str
        Its name in forms. This and the attributes down to `Settings` are set on the class.
    kind : str
        Picks the tasks that fit it, as their `robot_kind`.
    axes : tuple of Axis
        The ways in which it moves.
    real : bool
        True for hardware, which needs a person at the rig and the checklist.
    latches_on_any_gap : bool
        True if any break in the EEG must stop it until it is reset, as for real arms.
    places : tuple of Place
        What an operator may teach it. With any, implement `here`.
    reports : tuple of str or None
        The keys of its state, or None if they are known only once it is connected.
    Settings : type
        Declares its settings, from which forms, flags and the API are made.
    taught : dict of str to list of float
        What `here` gave, by place. It is replaced and never changed, so any thread may read it.
    rig_folder : Path or None
        The rig's own folder, for what no run may show, such as a Pi's secret.
    expected : collection of str
        The places that this run's task needs.
    confirmed : frozenset of str
        The names of the checks that the operator has vouched for.
    """

    title: ClassVar[str]
    kind: ClassVar[str]
    axes: ClassVar[tuple[Axis, ...]]
    real: ClassVar[bool] = False
    latches_on_any_gap: ClassVar[bool] = False
    places: ClassVar[tuple[Place, ...]] = ()
    reports: ClassVar[tuple[str, ...] | None] = None
    Settings: ClassVar[type[Settings]] = Settings

    def __init__(self, settings: Any, clock: Clock) -> None:
        self.settings = settings
        self.clock = clock
        self.taught: dict[str, list[float]] = {}
        self.rig_folder: Path | None = None
        self.expected: Collection[str] = ()
        self.confirmed: frozenset[str] = frozenset()

    @classmethod
    def state_keys(cls) -> Collection[str] | None:
        """The state's keys. None for hardware that does not declare them in `reports`."""
        return cls.reports

    @abstractmethod
    def send(self, motion: Motion) -> None:
        """Start moving, and stop unaided after `COMMAND_LIFE_S` unless another motion is sent.

        Parameters
        ----------
        motion : mapping of str to float
            A speed by axis name, already clamped and confined. A missing axis stands still.
        """

    @abstractmethod
    def halt(self) -> None:
        """Stand still at once, keeping any grip. Safe at any time, even before `connect`."""

    @abstractmethod
    def state(self) -> State:
        """Where the robot is now.

        Returns
        -------
        dict
            JSON, with the boolean ``"moving"`` and the keys that its tasks name in `needs_state`.

        Raises
        ------
        DriverError
            When that is no longer known. The supervisor then stops the robot.
        """

    def confine(self, motion: Motion) -> Motion:
        """Keep the robot in its workspace. The supervisor calls this before each `send`.

        Parameters
        ----------
        motion : mapping of str to float
            The speeds that are asked for, by axis name.

        Returns
        -------
        mapping of str to float
            The speeds that are safe for the next `COMMAND_LIFE_S`.
        """
        return motion

    def checks(self) -> Sequence[Check]:
        """What must hold while a decoder is armed, as things stand now. Asked at every tick."""
        return ()

    def connect(self) -> None:  # noqa: B027  (a simulator has nothing to connect)
        """Reach the hardware, without moving it."""

    def arrange(self, scene: str) -> None:  # noqa: B027  (hardware is laid out by hand)
        """Lay out a simulator's world for a task, with the robot at its start.

        Parameters
        ----------
        scene : str
            The `name` of the task's `Scene`.
        """

    def await_halt(self) -> bool:
        """Whether the hardware has answered the last `halt`. Any thread; it may wait a moment."""
        return True

    def here(self) -> list[float]:
        """What to keep for a place that is taught now. A robot with `places` has this."""
        raise NotImplementedError

    @property
    def identity(self) -> str:
        """Tells apart two robots of one type on one rig. Empty: nothing taught is kept."""
        return ""

    def link_report(self) -> dict[str, str]:
        """How well the hardware answers, as lines for the operator. Any thread."""
        return {}

    def close(self) -> None:
        """Halt, and let go of the hardware. Called even if `connect` failed."""
        self.halt()
