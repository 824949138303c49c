"""What commands, pages and reports read from a model's card and score.

A model file may come from anywhere, so both are checked when it is opened.
"""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

Number = float | None  # None where it is undefined
Json = dict[str, JsonValue]


class _Part(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)
    __pydantic_extra__: Json  # which also limits how deeply it nests


class _File(_Part):
    name: str
    checksum: str
    fingerprint: str


class _Recording(_File):
    rate_hz: float = Field(gt=0, le=10**6)
    labels: dict[str, str] = {}
    kind: str = ""


class _Donor(_Part):
    person: str
    recordings: list[_File]
    trial_counts: dict[str, int]
    simulated: bool


class _LeftOut(_Part):
    channels: list[str]
    trials: int


class _Fitted(_Part):
    """A card and a score both say what was fitted, under the same keys."""

    decoder: str
    classes: list[str]
    channels: list[str]
    window_s: tuple[float, float]
    settings: Json
    seed: int
    trial_counts: dict[str, int]
    donors: list[_Donor] = []
    left_out: _LeftOut | None = None
    versions: dict[str, str]
    simulated: bool
    warnings: list[str]


class Card(_Fitted):
    rate_hz: float = Field(gt=0)
    targets: list[str]
    labels: dict[str, str]
    recordings: list[_Recording] = Field(min_length=1)
    n_subjects: int | None = None
    levels_uv: list[float]
    details: Json


class _Fold(_Part):
    name: str
    n_trials: int
    n_training_trials: int
    details: Json


class _Point(_Part):
    confidence: float = Field(ge=0, lt=1)


class _Control(_Part):
    confidence: float
    recentre: bool
    played_min: float
    curve: list[_Point]


class Score(_Fitted):
    summary: str
    n_trials: int
    split: Literal["recording", "session", "subject", "random"]
    folds: list[_Fold]
    optimistic: bool
    control: _Control | None
    balanced_accuracy: Number
    ci95: tuple[float, float] | None
    chance_threshold: Number
    confusion: dict[str, dict[str, int]] | None
    eye_control: Number
    eye_channels: list[str] = []
    eye_correlation: dict[str, Number] | None = None
    correlation: dict[str, Number] = {}
    correlation_ci95: dict[str, tuple[float, float] | None] = {}
    correlation_chance: dict[str, Number] = {}
    correlation_above_chance: dict[str, bool] = {}
    nrmse: dict[str, Number] = {}
    pooled_correlation: Number = None
    pooled_correlation_chance: Number = None
    pooled_nrmse: Number = None
    report_view: str = Field(default="", pattern=r"^[\w-]*$")

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        pooled = {"pooled_correlation", "pooled_correlation_chance", "pooled_nrmse"}
        if self.correlation and (
            self.nrmse.keys() != self.correlation.keys() or pooled - self.model_fields_set
        ):
            raise ValueError("a velocity's score has every measure")
        return self

    def is_of(self, card: Card) -> bool:
        same = ("decoder", "classes", "channels", "window_s", "seed", "trial_counts", "simulated")
        return all(getattr(self, name) == getattr(card, name) for name in same)
