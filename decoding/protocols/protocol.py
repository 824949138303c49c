"""What a protocol holds, and the checks on one that a researcher has edited."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.channels import standard_name
from decoding.protocols.actions import CURSORS, GESTURES, Action, Cursor, Symbol

VERSION = 1
LONGEST_HOURS = 4
MOST_CHANNELS = 256
MOST_TRIALS = 1000  # a class

PhaseKind = Literal["rest", "cross", "cue", "prepare", "task", "return", "break"]


def _checked_name(name: str) -> str:
    # Names end up in event labels, file names and `--labels a=b,c=d`.
    if not re.fullmatch(r"\w[\w-]{0,39}", name):
        raise ValueError("use 1 to 40 letters, digits, hyphens or underscores, with no spaces")
    return name


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise ValueError(f"The {what} {name!r} is listed twice. Rename or remove one")
        seen.add(name.casefold())


class TrialClass(Settings):
    """One class of a protocol's trials.

    Parameters
    ----------
    name : str
        The label of its events: up to 40 letters, digits, hyphens or underscores.
    count : int
        Its trials in a calibration run, without practice.
    instruction : str
        What the participant is asked to do.
    symbol : str
        What the cue screen draws: one of `Symbol`.
    action : str
        What the simulated participant does: one of `ACTIONS`.
    """

    name: str = Field(title="Name", description="The label of its events")
    count: int = Field(ge=1, le=MOST_TRIALS, title="Trials")
    instruction: str = Field(default="", max_length=300, title="Instruction")
    symbol: Symbol = Field(title="Symbol")
    action: Action = Field(default="rest", title="What the simulated participant does")

    _name_is_plain = field_validator("name")(_checked_name)

    @property
    def is_gesture(self) -> bool:
        """Whether it is done with the jaw or the eyes, and so is no task for a motor decoder."""
        return self.action in GESTURES

    @property
    def cursor(self) -> Cursor | None:
        """The moving cursor that it shows, if it shows one."""
        return CURSORS.get(self.symbol)

    @property
    def follows_cursor(self) -> bool:
        return self.action in CURSORS


class Phase(Settings):
    """One part of every trial.

    Parameters
    ----------
    kind : {"rest", "cross", "cue", "prepare", "task", "return", "break"}
        A trial has exactly one task, and its event marks the start of that.
    seconds : float
        Its length, from 0.1 to 600.
    beep : bool
        It starts with a beep.
    shows_cue : bool
        It shows the class. The task, or a phase before it, must.
    """

    kind: PhaseKind = Field(title="Kind")
    seconds: float = Field(ge=0.1, le=600, title="Seconds")
    beep: bool = Field(default=False, title="Starts with a beep")
    shows_cue: bool = Field(default=False, title="Shows the class")


class Protocol(Settings):
    """The cues and timing of a calibration run.

    Parameters
    ----------
    version : int
        Of this format.
    name, title : str
        For commands and files, and for pages.
    instructions : str
        Shown before the start.
    classes : tuple of TrialClass
        At least one.
    phases : tuple of Phase
        The parts of each trial, in order.
    lead_in_s : float
        Seconds before the first trial.
    block_trials : int
        Trials between breaks.
    practice_trials : int
        For each class. They come first, and are not learnt from.
    montage : tuple of str
        The simulated headset's electrodes, by their 10-05 names.
    rate_hz : float
        The simulated headset's samples per second.
    decoder : str
        The name of the decoder to train by default.
    targets : tuple of str
        The channels to regress: "vel_x" and "vel_y", where a class shows a moving cursor.
    rest_between : bool
        Time outside the tasks counts as rest.
    """

    version: int = Field(default=VERSION, ge=1)
    name: str = Field(title="Name")
    title: str = Field(min_length=1, max_length=100, title="Title")
    instructions: str = Field(
        default="", max_length=4000, title="Instructions, shown before the start"
    )
    classes: tuple[TrialClass, ...]
    phases: tuple[Phase, ...]
    lead_in_s: float = Field(default=5.0, ge=0, le=600, title="Seconds before the first trial")
    block_trials: int = Field(default=20, ge=1, le=10_000, title="Trials between breaks")
    practice_trials: int = Field(default=1, ge=0, le=20, title="Practice trials a class")
    montage: tuple[str, ...] = Field(title="The simulated headset's electrodes")
    rate_hz: float = Field(ge=64, le=5000, title="The simulated headset's rate")
    decoder: str = Field(default="", max_length=100, title="Default decoder")
    targets: tuple[str, ...] = Field(default=(), title="Channels to regress")
    rest_between: bool = Field(default=False, title="Time outside the tasks counts as rest")

    _name_is_plain = field_validator("name")(_checked_name)

    @property
    def class_names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.classes)

    @property
    def actions(self) -> dict[str, str]:
        """By class."""
        return {one.name: one.action for one in self.classes}

    @property
    def n_trials(self) -> int:
        """Without practice."""
        return sum(one.count for one in self.classes)

    @property
    def trial_s(self) -> float:
        return sum(phase.seconds for phase in self.phases)

    @property
    def task_s(self) -> float:
        return self.phases[self._task_index].seconds

    @property
    def task_onset_s(self) -> float:
        """From the start of a trial to its event."""
        return sum(phase.seconds for phase in self.phases[: self._task_index])

    @property
    def duration_s(self) -> float:
        """Without practice or the breaks between blocks."""
        return self.lead_in_s + self.n_trials * self.trial_s

    @property
    def _task_index(self) -> int:
        return [phase.kind for phase in self.phases].index("task")

    def trial_class(self, name: str) -> TrialClass:
        if name not in self.class_names:
            choices = ", ".join(self.class_names)
            raise InputError(f"{self.name} has no class {name!r}. Choose one of: {choices}.")
        return self.classes[self.class_names.index(name)]

    def edited(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return self.parse(self.model_dump() | changes)

    def with_trials(self, count: int) -> Self:
        """A copy with `count` trials of every class."""
        if not 1 <= count <= MOST_TRIALS:
            raise InputError(f"A class cannot have {count} trials. Ask for 1 to {MOST_TRIALS}.")
        return self.edited(classes=[one.model_dump() | {"count": count} for one in self.classes])

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        if not isinstance(values, Mapping):
            raise InputError("A protocol is one JSON object. Start from a copy of a built-in one.")
        # Ahead of the other checks, whose complaints about a newer format would mislead.
        version = values.get("version")
        if isinstance(version, int) and version > VERSION:
            raise InputError(_too_new(version) + ".")
        return super().parse(values)

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.version > VERSION:
            raise ValueError(_too_new(self.version))
        self._check_phases()
        self._check_classes()
        self._check_channels()
        if self.duration_s > LONGEST_HOURS * 3600:
            raise ValueError(
                f"This would take {self.duration_s / 3600:.1f} hours, and the limit is "
                f"{LONGEST_HOURS}. Use fewer or shorter trials, over several sessions"
            )
        return self

    def _check_phases(self) -> None:
        tasks = [phase.kind for phase in self.phases].count("task")
        if tasks != 1:
            raise ValueError(f"A trial has {tasks} task phases. Give it exactly one")
        if not any(phase.shows_cue for phase in self.phases[: self._task_index + 1]):
            raise ValueError(
                "The participant is never told what to do. Show the class in the task phase "
                "or in one before it"
            )

    def _check_classes(self) -> None:
        if not self.classes:
            raise ValueError("There are no classes. Add at least one")
        _refuse_repeats("class", self.class_names)
        for one in self.classes:
            target = one.cursor and one.cursor.target
            if target and target not in self.targets:
                raise ValueError(
                    f"The class {one.name!r} shows a moving cursor. Add {target} to the targets"
                )
            if one.follows_cursor and one.action != one.symbol:
                raise ValueError(
                    f"The class {one.name!r} follows a cursor that it does not show. "
                    f"Set its symbol to {one.action}, or choose another action"
                )
        shown = {one.cursor.target for one in self.classes if one.cursor}
        for target in self.targets:
            if target not in shown:
                symbols = " or ".join(f"{name} (for {one.target})" for name, one in CURSORS.items())
                raise ValueError(
                    f"No class gives the target {target!r}. Remove it, or add a class with the "
                    f"symbol {symbols}"
                )

    def _check_channels(self) -> None:
        if not 1 <= len(self.montage) <= MOST_CHANNELS:
            raise ValueError(
                f"The montage has {len(self.montage)} electrodes. Give it 1 to {MOST_CHANNELS}"
            )
        if not all(name.strip() for name in self.montage):
            raise ValueError("An electrode of the montage has no name. Name it or remove it")
        _refuse_repeats("channel", [*map(standard_name, self.montage), *self.targets])

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        """Count classes and phases from one, as the person editing them does."""
        parts: dict[str, tuple[str, type[Settings]]] = {
            "classes": ("Class", TrialClass),
            "phases": ("Phase", Phase),
        }
        place = fault["loc"]
        if len(place) < 2 or place[0] not in parts:
            return super()._explain(fault)
        word, part = parts[place[0]]
        return f"{word} {place[1] + 1}: {part._explain({**fault, 'loc': place[2:]})}"


def _too_new(version: int) -> str:
    return (
        f"This protocol has format version {version}, and this bciweb reads up to {VERSION}. "
        "Update bciweb"
    )
