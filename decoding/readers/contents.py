"""What a format's reader finds, before the rules that all formats share are applied."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.recording import Choice, Event

NO_EVENTS = "none"  # as `Options.event_column`
BLOCK_VALUES = 2**20  # handled at a time, so that memory stays flat

Stored = NDArray[np.float64]  # signals × samples, the numbers as the file has them
Load = Callable[[Sequence[int], int, int], Stored]  # (rows, start, stop); a fresh array each time

# A trigger rests at zero; for a label, zero is a class like any other; status is BioSemi's word.
Role = Literal["eeg", "other", "trigger", "label", "status"]


class Question(InputError):
    """The file leaves something open that the user must say.

    Parameters
    ----------
    message : str
        What is missing, and how to give it.
    option : str
        The argument of `read` that answers it, such as "unit" or "rate_hz".
    """

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


class NotThisFormat(InputError):
    """A reader's reason for finding no recording. The caller adds which formats there are."""


@dataclass(frozen=True)
class Options:
    unit: str | None = None
    rate_hz: float | None = None
    event_column: str | None = None
    xdf_stream: str | None = None
    guess: bool = False
    marker_stream: str | None = None
    variables: Mapping[str, str] = field(default_factory=dict)  # by what they hold
    cache: Path | None = None

    @property
    def wants_no_events(self) -> bool:
        return (self.event_column or "").strip().lower() == NO_EVENTS


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str = ""  # of stored × gain + offset, as the file spells it
    gain: float = 1.0
    offset: float = 0.0
    role: Role | None = None  # None leaves it to the name and the unit
    site: str = ""  # the electrode, where the device fixes it and the name does not say
    names_events: bool = False  # its events are labelled `NAME 3`, not `3`
    marked_bad: bool = False


@dataclass
class Contents:
    rate_hz: float
    n_samples: int
    signals: list[Signal]
    load: Load
    events: list[Event] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sample_files: list[Path] = field(default_factory=list)  # if not the file that was opened
    lost_s: dict[int, float] = field(default_factory=dict)  # gap -> its length, where known
    usual_unit: str | None = None  # the format's custom, for signals that state none
    events_chosen: bool = False  # the reader has already followed `Options.event_column`
    simulated: bool = False
    simulation: dict[str, Any] | None = None
    actions: dict[str, str] = field(default_factory=dict)
    format: str = ""
    if_filtered: str = ""  # a warning, for when the EEG is seen to be high-passed
    # For `Recording.source`.
    side_files: list[Path] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # if they are not just the signals
    event_columns: list[str] = field(default_factory=list)
    streams: list[str] = field(default_factory=list)
    marker_streams: list[str] = field(default_factory=list)
    stream_in_doubt: bool = False
    labels: dict[str, str] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)
    choices: dict[str, Choice] = field(default_factory=dict)
    listed_events: list[Event] | None = None  # from a side file, in place of the file's own


def blocks(start: int, stop: int, n_signals: int) -> Iterator[tuple[int, int]]:
    step = max(1, BLOCK_VALUES // max(1, n_signals))
    return ((first, min(first + step, stop)) for first in range(start, stop, step))


def damaged(fault: str) -> InputError:
    return InputError(f"{fault}. The file is damaged: copy or export it again.")


def cut_short(found_s: float, expected_s: float | None = None) -> str:
    expected = "" if expected_s is None else f" of the expected {expected_s:g} s"
    return f"The file is cut short: found {found_s:g} s{expected}. What is there was read."


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message: the first few, and nothing that could steer a terminal."""
    every = [name[:40] if name.isprintable() else repr(name[:40]) for name in names]
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def noted_actions(note: Mapping[str, object]) -> dict[str, str]:
    """`Recording.actions`, from JSON that bciweb left in a file. A file may hold anything there."""
    noted = note.get("actions")
    pairs = noted.items() if isinstance(noted, dict) else ()
    return {text: action for text, action in pairs if isinstance(action, str)}
