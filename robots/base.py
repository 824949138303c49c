"""The one interface behind which a simulator and a real driver look alike."""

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


class DriverError(Exception):
    """The robot cannot be reached or reports a fault. The message says what to check."""


class Hazard(DriverError):
    """The robot met something that needs a person. The message is the stop's whole reason."""


@dataclass(frozen=True)
class Button:
    label: str
    key: str  # a KeyboardEvent.code


@dataclass(frozen=True)
class Axis:
    name: str  # with its unit, as in `forward_m_s`
    limit: float
    positive: Button
    negative: Button | None = None  # None: it has one way only


@dataclass(frozen=True)
class Place:
    """Somewhere that an operator teaches, by driving the robot there."""

    name: str
    label: str
    help: str
    kept: bool = True  # from one run to the next


@dataclass(frozen=True)
class Check:
    """One line of the checklist before a decoder is armed.

    The supervisor allows driving by hand whatever fails, but the robot itself may refuse: a Pi
    whose wiring check has not passed makes no motion at all.
    """

    name: str
    label: str  # what should be so, as in "The servos are awake"
    passed: bool
    cure: str = ""  # shown while it has not passed
    required: bool = True  # False: advice, since the robot keeps itself safe meanwhile
    confirm: str = ""  # the label of a button, with which the operator may vouch for it


class Robot(ABC):
    """Only the supervisor calls a robot, one call at a time. No call but `connect` may block."""

    title: ClassVar[str]
    kind: ClassVar[str]  # picks the tasks that fit it and the view that draws it
    axes: ClassVar[tuple[Axis, ...]]
    real: ClassVar[bool] = False
    latches_on_any_gap: ClassVar[bool] = False  # true of real arms
    places: ClassVar[tuple[Place, ...]] = ()
    reports: ClassVar[tuple[str, ...] | None] = None  # its state's keys; None: not declared
    Settings: ClassVar[type[Settings]] = Settings

    def __init__(self, settings: Any, clock: Clock) -> None:
        self.settings = settings
        self.clock = clock
        self.taught: dict[str, list[float]] = {}  # by the place's name; replaced, never changed
        self.rig_folder: Path | None = None  # for what no run may show, such as a Pi's secret
        self.expected: Collection[str] = ()  # the places that this run's task needs
        self.confirmed: frozenset[str] = frozenset()  # checks that the operator vouches for

    @classmethod
    def state_keys(cls) -> Collection[str] | None:
        """None for hardware that does not declare them, which is asked once it is connected."""
        return cls.reports

    @abstractmethod
    def send(self, motion: Motion) -> None:
        """Move for at most `COMMAND_LIFE_S`."""

    @abstractmethod
    def halt(self) -> None:
        """Stand still at once, keeping any grip. Safe at any time, even before `connect`."""

    @abstractmethod
    def state(self) -> State:
        """Where the robot is. Raises `DriverError` when that is no longer known."""

    def confine(self, motion: Motion) -> Motion:
        """What is left of `motion` when it may not leave the workspace before it expires."""
        return motion

    def checks(self) -> Sequence[Check]:
        """What must hold while a decoder is armed, as things stand now. Asked at every tick."""
        return ()

    def connect(self) -> None:  # noqa: B027  (a simulator has nothing to connect)
        """Reach the hardware, without moving it."""

    def arrange(self, scene: str) -> None:  # noqa: B027  (hardware is laid out by hand)
        """Lay out a simulator's world for a task, with the robot at its start."""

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
        self.halt()
