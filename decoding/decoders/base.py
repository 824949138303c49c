"""What every decoder is: it fits on recordings, then turns samples into decisions.

An `Array` is a NumPy array of float64.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from common import settings as declared
from decoding.card import Card
from decoding.dataset import Fold, Span, TrainingSet
from decoding.model_file import Tensors
from decoding.progress import Report
from decoding.recording import REST, Event, Recording
from decoding.step import Step
from decoding.velocity.profiles import ProfileChoice, Profiles

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Setup:
    """What is fixed before fitting, and stored in the model's card.

    Attributes
    ----------
    channels : tuple of str
        The EEG channels that the decoder is given, in the order of the samples' rows.
    window_s : tuple of float
        The start and the end of a trial's window, in seconds from its cue.
    classes : tuple of str
        The classes, in the order of every row of probabilities.
    targets : tuple of str
        The channels to regress, such as `vel_x`. Empty for a classifier.
    seed : int
        For every random number that fitting draws.
    profiles : Profiles or None
        The directions' velocity profiles. They are given for fitting only, so the decoder
        stores what it needs of them.
    """

    channels: tuple[str, ...]
    window_s: tuple[float, float]
    classes: tuple[str, ...]
    targets: tuple[str, ...]
    seed: int
    profiles: Profiles | None = None


@dataclass(frozen=True)
class Prediction:
    """The output for one window: class probabilities, a velocity, or both.

    Attributes
    ----------
    probabilities : dict of str to float, or None
        By class, in the order of `Setup.classes`. They sum to 1.
    velocity : ndarray, shape (n_axes, n_points), or None
        In the unit of the target channels or profiles, at points that are evenly spaced up to
        the window's last sample.
    evidence : list of float, or None
        In a stream, the scores of the window's end for a gesture and for each command. The base
        adds them.
    trusted : bool
        False for a window that a run would not use, such as one with a dead lead.
    """

    probabilities: dict[str, float] | None = None
    velocity: Array | None = None
    evidence: list[float] | None = None
    trusted: bool = True

    def as_run(self) -> "Prediction":
        """What a run would have of it: from a window that it does not trust, nothing."""
        if self.trusted:
            return self
        even = self.probabilities and dict.fromkeys(self.probabilities, 1 / len(self.probabilities))
        return Prediction(even, None if self.velocity is None else 0 * self.velocity, trusted=False)

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, (self.probabilities or {}).values())) and (
            self.velocity is None or bool(np.isfinite(self.velocity).all())
        )


class DecoderStream(Protocol):
    """Online decoding of one unbroken, finite signal. After a gap or a NaN a new one starts."""

    def push(self, samples_uv: Array, newest_only: bool) -> list[Step]:
        """Decode the next samples. How the signal is cut into chunks must make no difference.

        Parameters
        ----------
        samples_uv : ndarray, shape (n_channels, n_samples)
            Unfiltered EEG in µV, with a row for each of `Setup.channels`.
        newest_only : bool
            The caller is behind and keeps only the last step, so the others may be left out.

        Returns
        -------
        list of Step
            The steps that these samples complete. A step may fall on any sample, counted from
            the stream's first.
        """


class Decoder(ABC):
    """The base of every decoder. A subclass writes `rate_hz`, `fit`, `start` and `predict`.

    The web process imports the class, so import PyTorch, SciPy and the like inside its methods.

    Parameters
    ----------
    settings : Settings
        An instance of the class's own `Settings`.
    setup : Setup
        The channels, window, classes and targets.

    Attributes
    ----------
    title, summary : str
        Its name and a sentence about it, for forms and lists.
    default_window_s : tuple of float
        A trial's window when the user gives none, in seconds from the cue.
    shortest_window_s : float
        The shortest window that it accepts, in seconds.
    tensors : dict of str to ndarray
        What fitting learnt. They are stored in the model file.
    details : dict
        What else fitting learnt or chose, as JSON. It is stored, and shown in the model's card.
    warnings : list of str
        Sentences for the user, from fitting.
    """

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
    gaze_classes: ClassVar[tuple[str, ...]] = ()  # those that it reads from the eyes on purpose
    # Other defaults: for each value of a `recipe` setting, and for when there are target channels.
    recipes: ClassVar[dict[str, dict[str, Any]]] = {}
    target_settings: ClassVar[dict[str, Any]] = {}

    def __init__(self, settings: Any, setup: Setup) -> None:
        self.settings = settings
        self.setup = setup
        self.tensors: Tensors = {}
        self.details: dict[str, Any] = {}
        self.warnings: list[str] = []

    @classmethod
    def parse_settings(cls, given: Mapping[str, Any], targets: Sequence[str]) -> declared.Settings:
        """What the user gave, over the recipe's values, over the defaults."""
        fields = cls.Settings.model_fields
        if given.keys() == fields.keys():  # a form gives them all, touched or not
            given = {name: value for name, value in given.items() if value != fields[name].default}
        recipe = cls.recipes.get(str(given.get("recipe")), {})
        return cls.Settings.parse({**(cls.target_settings if targets else {}), **recipe, **given})

    @classmethod
    def classifies(cls) -> bool:
        """Whether it can tell classes apart other than by regressing a velocity."""
        return not cls.regresses

    @classmethod
    def profile_choice(cls, settings: Any) -> ProfileChoice | None:
        """The velocity profiles that these settings ask for; None if it offers no such choice."""
        return None

    @classmethod
    def abilities(cls, card: Card) -> dict[str, Any]:
        """What a real robot must know of the model with this card.

        `fast_classes` are found at their onset, by a detector that waits for no window.
        """
        return {
            "velocity_axes": tuple(card["targets"]),
            "can_rest": cls.finds_rest or REST in card["classes"],
            "fast_classes": (),
        }

    @classmethod
    def assessment(cls) -> "Assessment | None":
        """A new report of its own, for what trial windows alone cannot show."""
        return None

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
        """The sampling rate at which it works, in Hz. It takes samples at other rates too."""

    def check(self, training: TrainingSet) -> None:
        """Refuse classes or rates that will not do. Forms ask this too, so read no sample."""
        for source in training.sources:
            self.check_rate(self.settings, source.recording.rate_hz, source.recording.name)

    @abstractmethod
    def fit(self, training: TrainingSet, report: Report) -> None:
        """Fill `tensors` and `details`. The same training set and seed give the same ones.

        Parameters
        ----------
        training : TrainingSet
            The trials, the signal around them and any donors. Make every choice on its
            `inner_folds()`.
        report : Report
            Takes the progress. Call it often, since it raises when the job is cancelled.
        """

    def with_rest(self, training: TrainingSet, report: Report) -> Self:
        """After `fit`: a twin that has learnt to stay quiet. Trial scores do not need one."""
        return self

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
    def start(self, rate_hz: float) -> DecoderStream:
        """Begin to decode online.

        Parameters
        ----------
        rate_hz : float
            The sampling rate of the samples to come. Raise an `InputError` if it will not do.

        Returns
        -------
        DecoderStream
            With state of its own, so that several streams can share this decoder.
        """

    def resume(self, earlier: DecoderStream, rate_hz: float) -> DecoderStream:
        """Begin again after a gap or a NaN, keeping what `earlier` learnt of the day."""
        return self.start(rate_hz)

    @abstractmethod
    def predict(self, windows: Sequence[Span], report: Report) -> list[Prediction]:
        """Decode trials offline, as a stream would have decoded them.

        Parameters
        ----------
        windows : sequence of Span
            Each trial's samples in its recording. They are finite and hold no gap.
        report : Report
            Takes the progress. Call it often, since it raises when the job is cancelled.

        Returns
        -------
        list of Prediction
            One for each window, in the same order.
        """


class Assessment(ABC):
    """A decoder's own report, gathered on the folds of its score. `Decoder.assessment` makes it."""

    @abstractmethod
    def add(self, decoder: Decoder, fold: Fold, report: Report) -> None:
        """Try this fold's decoder on what the fold holds out."""

    @abstractmethod
    def result(self) -> dict[str, Any]:
        """Keys to add to the score. `warnings` join its own, `report_text` is printed after it,
        and `report_view` names a template in the decoder's package, `templates/NAME.html`."""


def prefixed(prefix: str, tensors: Tensors) -> Tensors:
    """A part's tensors, named so that they can be stored beside those of other parts."""
    return {f"{prefix}.{name}": value for name, value in tensors.items()}


def part_of(prefix: str, tensors: Tensors) -> Tensors:
    """What `prefixed` was given; empty if it was not stored."""
    start = f"{prefix}."
    return {name[len(start) :]: one for name, one in tensors.items() if name.startswith(start)}
