"""The settings that every windowed decoder has: its preprocessing and its decisions."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from common.settings import Settings


class WindowedSettings(Settings):
    """The settings of a `WindowedDecoder`. Each field's name ends in its unit, if it has one."""

    channels: str = Field(
        default="motor",
        title="Channels",
        description="motor (the sensorimotor ones present), paper (those but FCz), all, or names "
        "such as C3,Cz,C4",
    )
    low_hz: float = Field(
        default=8.0,
        ge=0.1,
        title="Band from (Hz)",
        description="Under 6 Hz, eye movements can pass for motor activity",
    )
    high_hz: float = Field(
        default=30.0, gt=0, title="Band to (Hz)", description="At most 0.4 of the working rate"
    )
    band_filter: Literal["butterworth", "fir"] = Field(
        default="butterworth", title="Band filter", description="fir is of order 50, with Hamming"
    )
    filter_order: int = Field(
        default=4, ge=1, le=8, title="Filter order", description="Of the Butterworth filter"
    )
    notch_hz: float = Field(
        default=0.0,
        ge=0,
        le=1000,
        title="Mains notch (Hz)",
        description="50 or 60, applied before resampling; 0 for none",
    )
    ica: bool = Field(
        default=False,
        title="Remove eye components",
        description="ICA of the training trials finds those that resemble Fp1 or Fp2",
    )
    common_average: bool = Field(
        default=False, title="Common average", description="Take the channels' mean from each"
    )
    clean_from: Literal["used", "all"] = Field(
        default="used",
        title="Clean from",
        description="The channels for ICA and the average. The model then needs them live",
    )
    rate_hz: float = Field(
        default=100.0,
        ge=50,
        le=1000,
        title="Working rate (Hz)",
        description="Every signal is resampled to this",
    )
    step_s: float = Field(
        default=0.1, ge=0.02, le=5, title="Step (s)", description="Time between live decisions"
    )
    smoothing_s: float = Field(
        default=0.5,
        ge=0,
        le=10,
        title="Smoothing (s)",
        description="For a model that cannot learn rest: the time over which windows are averaged",
    )
    confidence: float | None = Field(
        default=None,
        ge=0,
        lt=1,
        title="Confidence",
        description="The threshold for a command, from 0 to 1. Empty: 0.5, where held-out rest "
        "keeps under the ceiling on false commands",
    )
    recentre: bool = Field(
        default=False,
        title="Re-centre",
        description="Follow the day's signal during a run, with no labels, so that the model "
        "lasts to another day",
    )
    artefact_ratio: float = Field(
        default=5.0,
        gt=1,
        title="Artefact limit",
        description="No command from a window that peaks this many times higher than in training",
    )

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.low_hz >= self.high_hz:
            raise ValueError("low_hz must be under high_hz. Lower it, or raise high_hz")
        if self.high_hz > 0.4 * self.rate_hz:
            raise ValueError(
                f"high_hz can be at most {0.4 * self.rate_hz:g} at a working rate of "
                f"{self.rate_hz:g} Hz. Lower it, or raise rate_hz"
            )
        return self


def with_default(settings: type[Settings], name: str, default: Any) -> Any:
    """For a subclass: that field, with its title and limits, under another default."""
    field = settings.model_fields[name]
    changed = Field(default=default, title=field.title, description=field.description)
    changed.metadata.extend(field.metadata)
    return changed
