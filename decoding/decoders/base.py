"""What every decoder is: it fits on recordings, then turns samples into decisions."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from common import settings as declared
from decoding.dataset import Span, TrainingSet
from decoding.progress import Report
from decoding.recording import REST, Event, Recording
from decoding.step import Step
from decoding.velocity.profiles import Profiles

Array = NDArray[np.float64]
Tensors = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Setup:
    """What is fixed before fitting, and stored in the model's card."""

    channels: tuple[str, ...]
    window_s: tuple[float, float]
    classes: tuple[str, ...]
    targets: tuple[str, ...]
    seed: int
    profiles: Profiles | None = None  # given for fitting; the decoder stores what it needs of them


@dataclass(frozen=True)
class Prediction:
    """Of one window: class probabilities, a velocity, or both."""

    probabilities: dict[str, float] | None = None  # in the order of `Setup.classes`
    velocity: Array | None = None  # targets × points, evenly spaced up to the window's last sample

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, (self.probabilities or {}).values())) and (
            self.velocity is None or bool(np.isfinite(self.velocity).all())
        )


class Run(Protocol):
    """A decoder at work on one unbroken, finite signal. After a gap or a NaN a new one starts."""

    def push(self, samples_uv: Array, newest_only: bool) -> list[Step]:
        """The steps that these samples (`Setup.channels` × n) complete, however they are cut up.

        A step may fall on any sample, counted from the run's first. With `newest_only` the caller
        is behind and keeps just the last step, so the others need not be computed.
        """


class Decoder(ABC):
    """Keep a subclass's module light: import PyTorch, SciPy and the like inside its methods."""

    title: ClassVar[str]
    summary: ClassVar[str]
    Settings: ClassVar[type[declared.Settings]]
    default_window_s: ClassVar[tuple[float, float]]
    shortest_window_s: ClassVar[float] = 0.2
    regresses: ClassVar[bool] = False  # whether it takes target channels
    needs_targets: ClassVar[bool] = False  # whether it can only regress
    takes_donors: ClassVar[bool] = False  # whether `fit` learns from `TrainingSet.donors`
    trains_network: ClassVar[bool] = False  # whether a fold is worth a process of its own
    finds_rest: ClassVar[bool] = False  # whether it learns rest from the time between trials
    assessment: ClassVar[str] = ""  # `module:class` of an `Assessment`, for a report of its own
    # Other defaults: for each value of a `recipe` setting, and for when there are target channels.
    recipes: ClassVar[dict[str, dict[str, Any]]] = {}
    target_settings: ClassVar[dict[str, Any]] = {}

    def __init__(self, settings: Any, setup: Setup) -> None:
        self.settings = settings
        self.setup = setup
        # All that fitting learns goes in these two, which are stored in the model file.
        self.tensors: Tensors = {}
        self.details: dict[str, Any] = {}  # JSON; also shown in the card and beside each fold
        self.warnings: list[str] = []  # from fitting, for the user

    @classmethod
    def parse_settings(cls, given: Mapping[str, Any], targets: Sequence[str]) -> declared.Settings:
        """What the user gave, over the recipe's values, over the defaults."""
        fields = cls.Settings.model_fields
        if given.keys() == fields.keys():  # a form gives them all, touched or not
            given = {name: value for name, value in given.items() if value != fields[name].default}
        recipe = cls.recipes.get(str(given.get("recipe")), {})
        return cls.Settings.parse({**(cls.target_settings if targets else {}), **recipe, **given})

    @classmethod
    def abilities(cls, card: Mapping[str, Any]) -> dict[str, Any]:
        """What a real robot must know of the model with this card.

        `fast_classes` are found at their onset, by a detector that waits for no window.
        """
        return {
            "velocity_axes": tuple(card["targets"]),
            "can_rest": cls.finds_rest or REST in card["classes"],
            "fast_classes": (),
        }

    @classmethod
    def channel_notes(cls, settings: Any, channels: Sequence[str]) -> list[str]:
        """What the user should know about the channels that it chose."""
        return []

    @classmethod
    def choose_channels(cls, settings: Any, available: Sequence[str]) -> tuple[str, ...]:
        """Which of the EEG channels that all the recordings have it will use."""
        return tuple(available)

    @classmethod  # noqa: B027 - a decoder may refuse a rate in `start` alone
    def check_rate(cls, settings: Any, rate_hz: float, name: str) -> None:
        """Raise an `InputError` if the signal called `name` has too few samples a second."""

    @classmethod
    def trial_window(
        cls, recording: Recording, event: Event, window_s: tuple[float, float]
    ) -> Span:
        """The samples that make an event's trial. They may lie outside the recording."""
        start = round((event.onset_s + window_s[0]) * recording.rate_hz)
        length = math.ceil((window_s[1] - window_s[0]) * recording.rate_hz - 1e-9)
        return Span(recording, start, start + length)

    @property
    @abstractmethod
    def rate_hz(self) -> float:
        """The rate at which it works. It takes samples at others too."""

    def check(self, training: TrainingSet) -> None:
        """Refuse classes or rates that will not do. Forms ask this too, so read no sample."""
        for source in training.sources:
            self.check_rate(self.settings, source.recording.rate_hz, source.recording.name)

    @abstractmethod
    def fit(self, training: TrainingSet, report: Report) -> None:
        """Fill `tensors` and `details`. The same training set and seed give the same ones."""

    def prepare(self) -> None:  # noqa: B027 - most decoders use their tensors as they are
        """Get ready to decode from `tensors` and `details`, whether just fitted or just loaded."""

    def with_settings(self, changes: Mapping[str, Any]) -> Self:
        """A twin that shares what was fitted, for settings on which fitting does not depend."""
        twin = copy.copy(self)
        twin.settings = self.settings.model_copy(update=changes)
        return twin

    def profile_of(self, class_name: str) -> Array:
        """For a decoder that gives a velocity without target channels: what it aims at."""
        raise NotImplementedError(f"{self.title} has no velocity profiles")

    @abstractmethod
    def start(self, rate_hz: float) -> Run:
        """Begin on a signal at this rate, or raise an `InputError` when the rate will not do."""

    def resume(self, earlier: Run, rate_hz: float) -> Run:
        """Begin again after a gap or a NaN, keeping what `earlier` learnt of the day."""
        return self.start(rate_hz)

    @abstractmethod
    def predict(self, windows: Sequence[Span], report: Report) -> list[Prediction]:
        """What a run would make of each trial's window. Each is finite and holds no gap."""


def prefixed(prefix: str, tensors: Tensors) -> Tensors:
    """A part's tensors, named so that they can be stored beside those of other parts."""
    return {f"{prefix}.{name}": value for name, value in tensors.items()}


def part_of(prefix: str, tensors: Tensors) -> Tensors:
    """What `prefixed` was given; empty if it was not stored."""
    start = f"{prefix}."
    return {name[len(start) :]: one for name, one in tensors.items() if name.startswith(start)}
