"""The settings of `lagged-linear`."""

from typing import Literal

from pydantic import Field

from common.settings import Settings


class LaggedLinearSettings(Settings):
    recipe: Literal["default", "paper"] = Field(
        default="default",
        title="Recipe",
        description="paper: 13 lags over 0.1 s, under a fourth-order 1 Hz low-pass",
    )
    channels: str = Field(
        default="all", title="Channels", description="all, motor, or names such as C3,Cz,C4"
    )
    low_pass_hz: float | None = Field(
        default=None,
        ge=0.1,
        le=8,
        title="Low-pass (Hz)",
        description="Empty: inner folds choose 1, 2 or 4",
    )
    filter_order: int = Field(
        default=2, ge=1, le=8, title="Filter order", description="A higher one delays the cursor"
    )
    lag_s: float | None = Field(
        default=None,
        ge=0,
        le=2,
        title="Lags (s)",
        description="The past that each step sees. Empty: inner folds choose 0.1 or 0.5",
    )
    lags: int = Field(
        default=5, ge=1, le=20, title="Number of lags", description="Evenly spaced over that time"
    )
    drift_s: float = Field(
        default=30.0,
        ge=0.5,
        le=3600,
        title="Drift (s)",
        description="Each channel's mean over about this long is taken for drift. A velocity "
        "that is held fades as slowly",
    )
    learn_from: Literal["trials", "signal"] = Field(
        default="trials",
        title="Learn from",
        description="signal adds the time between the trials",
    )
    step_s: float = Field(
        default=0.04, ge=0.01, le=0.05, title="Step (s)", description="Time between live velocities"
    )
    artefact_ratio: float = Field(
        default=5.0,
        gt=1,
        title="Artefact limit",
        description="No motion from a potential this many times larger than in training",
    )
