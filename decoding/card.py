"""The keys of a model's card and of a score, with their meanings. Both are plain JSON.

A key is `NotRequired` where it does not always apply, or where an earlier release did not write it.
"""

import json
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal, NotRequired

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict  # pydantic needs this one before Python 3.12

from common.verdict import Verdict

Number = float | None  # None where it is undefined
Interval = Annotated[list[float], Field(min_length=2, max_length=2)]  # low, high
Split = Literal["recording", "session", "subject", "random"]


class Fingerprinted(TypedDict):
    name: str
    checksum: str  # SHA-256 of the file
    fingerprint: str  # of the samples, whatever file they are in


class Simulation(TypedDict):
    """Enough to make the same simulated participant again."""

    seed: int
    skill: float
    session: int
    variant: NotRequired[str]
    montage: list[str]


class TrainingRecording(Fingerprinted):
    rate_hz: Annotated[float, Field(gt=0, le=10**6)]
    labels: NotRequired[dict[str, str]]  # event text -> class
    kind: NotRequired[str]  # "executed", "imagined", or "" when unknown
    simulation: NotRequired[Simulation | None]


class Donor(TypedDict):
    person: str
    earlier_day: NotRequired[bool]  # not somebody else, but this person before today
    recordings: list[Fingerprinted]
    trial_counts: dict[str, int]  # by class
    interpolated: NotRequired[list[str]]  # channels made from their neighbours
    simulated: bool


class LeftOut(TypedDict):
    """By a review, or by the file's own marks."""

    channels: list[str]
    trials: int


class Fitted(TypedDict):
    """A card and a score both say what was fitted, under the same keys."""

    decoder: str
    classes: list[str]  # in the order of the outputs
    channels: list[str]  # in the order of the inputs
    window_s: Interval  # from the cue
    settings: dict[str, Any]  # the decoder's, with every default filled in
    seed: int
    trial_counts: dict[str, int]  # by class
    donors: list[Donor]
    left_out: LeftOut
    versions: dict[str, str]  # by library
    simulated: bool  # any recording, a donor's included
    warnings: list[str]


class Card(Fitted):
    """Where a model came from: `Model.card`."""

    rate_hz: Annotated[float, Field(gt=0)]  # at which the decoder works
    targets: list[str]  # the channels that it regresses
    labels: dict[str, str]  # the event texts whose class all the recordings agree on
    actions: NotRequired[dict[str, str]]  # by class: what its protocol asked for, where known
    recordings: Annotated[list[TrainingRecording], Field(min_length=1)]
    n_subjects: NotRequired[int | None]  # None unless each is named
    naming: NotRequired[int]  # absent where `C3-P3`, or the socket C3, may stand as C3
    # Of every trial that it learnt from, its donors' too: see `decoding.trials.sketches`.
    trial_sketches: NotRequired[str]
    levels_uv: list[float]  # each channel's usual RMS at 5–35 Hz
    details: dict[str, Any]  # the decoder's own


class FoldScore(TypedDict):
    name: str
    n_trials: int  # held out
    n_training_trials: int
    weights_sha256: str
    details: dict[str, Any]  # the decoder's own
    balanced_accuracy: NotRequired[float]


class ControlPoint(TypedDict):
    """The commands at one threshold."""

    confidence: Annotated[float, Field(ge=0, lt=1)]
    right: float  # share of the cues that got their command and no other, averaged over classes
    wrong: float  # share that got another command
    false_per_min: Number  # false positives per minute of rest
    delay_s: Number  # median, from the cue to its command
    bits_per_min: Number  # Wolpaw's ITR


class Idle(TypedDict):
    """Held-out rest, joined into one long idle, at the threshold that was set on it."""

    idle_per_min: float  # false commands
    idle_share: float  # of the time, with a command on
    steering_share: float  # the same, in a task that is steered by held commands


class Quiet(Idle):
    """A card's `details.quiet`, which is None for a model that could not learn rest."""

    found: float  # share of the held-out gestures that gave any command
    rest_min: float
    false_per_min: float  # in that rest as it was recorded


class Control(TypedDict):
    """The held-out signal, played as a live run."""

    confidence: float  # the model's own threshold
    recentre: bool
    commands: list[str]  # the classes that were cued
    n_cues: int
    played_min: float
    rest_min: float
    curve: list[ControlPoint]
    idle: NotRequired[Idle | None]  # the mean of the folds' models
    # Balanced, of every trial that was played, marked as bad or not; re-centring `on` and `off`.
    trial_accuracy: NotRequired[dict[str, float]]


class Series(TypedDict):
    """Each is axes × points, in the target's unit, or for a path, that times seconds."""

    decoded: list[list[float]]
    target: list[list[float]]


class Velocities(TypedDict):
    axes: list[str]
    trial_s: float  # the time of the last point
    trials: list[dict[str, Any]]  # each a `Series`, with its `class`, `recording` and `onset_s`


class VelocityScore(Verdict, total=False):
    """Only a decoded velocity has these. The first four are by axis; `pooled` joins the axes."""

    correlation: dict[str, Number]  # Pearson's r of decoded and target velocity
    correlation_ci95: dict[str, Interval | None]  # from resampling whole trials
    correlation_chance: dict[str, Number]  # the r that chance exceeds one time in twenty
    nrmse: dict[str, Number]  # root mean square error over the target's range
    pooled_correlation: Number
    pooled_correlation_chance: Number
    pooled_nrmse: Number
    velocities: Velocities  # the first held-out trials, for plots
    paths: dict[str, Series]  # by class: where its mean velocity leads


class Score(Fitted, VelocityScore):
    """What `evaluate` gives. A decoder's `Assessment` may add keys of its own."""

    summary: str  # in plain words
    n_trials: int
    rates_hz: NotRequired[list[float]]  # of the recordings
    split: Split
    folds: list[FoldScore]
    stopped_early: bool  # a calibration run was ended with its running score in view
    control: Control | None
    # These five are None for a decoder that gives no classes. Accuracies are from 0 to 1.
    balanced_accuracy: Number  # the mean of the classes' recalls
    ci95: Interval | None
    chance_threshold: Number  # what guessing exceeds at most one time in twenty
    confusion: dict[str, dict[str, int]] | None  # true class -> predicted class -> trials
    eye_control: Number  # the EOG baseline's balanced accuracy
    files_by_class: NotRequired[dict[str, int]]  # where classes have recordings of their own
    eye_channels: NotRequired[list[str]]  # that it read; with none, it could not be scored
    eye_above_chance: NotRequired[bool]
    eye_correlation: NotRequired[dict[str, Number] | None]  # its r, by target channel
    eye_correlation_chance: NotRequired[dict[str, Number]]
    gaze_is_command: NotRequired[bool]  # so an EOG baseline above chance is no fault
    velocity_target: NotRequired[Literal["channels", "profiles"]]
    report_text: NotRequired[str]  # the decoder's own report, for a terminal
    report_view: NotRequired[Annotated[str, Field(pattern=r"^[\w-]*$")]]  # and for a page


def recordings_behind(card: Card) -> list[Fingerprinted]:
    """All that the model learnt from, its donors' included."""
    return [*card["recordings"], *(one for donor in card["donors"] for one in donor["recordings"])]


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def check(kind: type[Fitted], found: object) -> None:
    """Raise `ValueError` unless this is a `kind`. A model file may come from anywhere."""
    # As JSON, which also refuses NaN and limits how deeply it nests.
    _adapter(kind).validate_json(json.dumps(found, allow_nan=False), strict=True)


def check_score(score: Score, card: Card) -> None:
    """Raise `ValueError` unless the score is whole, and is of the model with this card."""
    check(Score, score)
    needed = {"optimistic"}
    if axes := score.get("correlation"):
        needed |= VelocityScore.__optional_keys__ - Verdict.__optional_keys__
    if needed - score.keys() or (axes and axes.keys() != score["nrmse"].keys()):
        raise ValueError("The score lacks a measure.")
    same = ("decoder", "classes", "channels", "window_s", "seed", "trial_counts", "simulated")
    if any(score.get(key) != card.get(key) for key in same):
        raise ValueError("The score is another model's.")
