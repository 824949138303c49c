"""The hybrid decoder's settings."""

import math
from typing import Literal

from pydantic import Field

from common.settings import Settings
from decoding.decoders.lstm_cnn.classifier import Kind
from decoding.decoders.network import NetworkSettings
from decoding.decoders.windowed_settings import with_default

Switch = Literal["auto", "on", "off"]
BAND_HZ = (1.0, 40.0)
STEP_S = 0.5


class HybridSettings(Settings):
    recipe: Literal["default", "paper"] = Field(
        default="default",
        title="Recipe",
        description="paper has the published sizes, and waits for a whole window to name a look",
    )
    channels: str = Field(
        default="headset",
        title="Channels",
        description="headset (all of up to 16, or else the most useful), all, or names such as "
        "Fz,C3,C4",
    )
    recogniser: Kind = Field(
        default="lstm-cnn", title="State recogniser", description="Tells the four states apart"
    )
    denoiser: Switch = Field(
        default="auto",
        title="Denoiser",
        description="auto switches it off if it does harm on the inner folds",
    )
    actor_critic: Switch = Field(
        default="auto",
        title="Actor-critic",
        description="auto switches it off if it does harm on the inner folds",
    )
    imagery_hits: float = Field(
        default=0.7,
        gt=0,
        le=1,
        title="Imagery hits wanted",
        description="With a number of false positives: the threshold is the strictest that "
        "gives this share on the inner folds",
    )
    false_imagery_per_min: float | None = Field(
        default=None,
        ge=0,
        le=20,
        title="Imagery false positives per minute",
        description="Empty: gather evidence, under every decoder's ceiling. A number: judge "
        "whole windows, and allow so many at rest on the inner folds",
    )
    longest_look_s: float = Field(
        default=15.0,
        ge=2,
        le=120,
        title="Longest look (s)",
        description="For this long after a look, an opposite one is the eyes' return",
    )
    epochs: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        title="Epochs",
        description="Of the state recogniser and the two classifiers. Empty: each one's own",
    )
    updates: int = Field(
        default=100,
        ge=1,
        le=100_000,
        title="Updates",
        description="Batches for the denoiser and for the actor-critic",
    )
    device: Literal["auto", "cpu"] = with_default(NetworkSettings, "device", "auto")

    @property
    def paper(self) -> bool:
        return self.recipe == "paper"

    @property
    def rate_hz(self) -> float:
        return 250.0 if self.paper else 100.0

    def window_samples(self, window_s: tuple[float, float]) -> int:
        return math.floor((window_s[1] - window_s[0]) * self.rate_hz + 1e-9)
