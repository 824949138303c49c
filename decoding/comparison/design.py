"""What a comparison runs on each subject. Light to import."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.comparison.presets import preset_named
from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.plan import Plan
from decoding.trials.defaults import window_in_events

VERSION = 1
SPLITS = ("recording", "session", "random")  # each subject is scored alone
RECIPES = {
    "default": "Each decoder as it works best on a short calibration.",
    "paper": "The published sizes and schedule, and that paper's preprocessing for every decoder.",
}
PREPROCESSING = (
    "channels", "low_hz", "high_hz", "band_filter", "filter_order", "notch_hz", "ica",
    "common_average", "clean_from", "rate_hz",
)  # fmt: skip


class Design(Settings):
    version: int = VERSION
    plans: tuple[Plan, ...]
    preset: str = ""
    recipe: Literal["default", "paper"] = "default"
    labels: dict[str, str] = Field(default_factory=dict)  # if any, in place of the recordings' own
    default_window: bool = Field(default=False, exclude=True)  # until `for_events` settles it

    @property
    def decoders(self) -> list[str]:
        return [plan.decoder for plan in self.plans]

    def plan_of(self, decoder: str) -> Plan:
        return self.plans[self.decoders.index(decoder)]

    def labelled(self, data: Sequence[Labelled]) -> list[Labelled]:
        return [replace(source, labels=self.labels or source.labels) for source in data]

    def for_events(self, data: Sequence[Labelled]) -> Self:
        """With a window that ends with these recordings' task, unless one was asked for."""
        inside = window_in_events(self.plans[0].trial_window_s, self.labelled(data))
        if not (self.default_window and inside):
            return self
        plans = tuple(plan.model_copy(update={"window_s": inside}) for plan in self.plans)
        return self.model_copy(update={"plans": plans})

    @model_validator(mode="before")
    @classmethod
    def _check_version(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("version", VERSION) > VERSION:
            raise InputError("A newer bciweb made this comparison. Update this one to run it.")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.plans) < 2 or len(set(self.decoders)) < len(self.plans):
            raise InputError("A comparison needs different decoders. Choose at least two.")
        if len({(p.trial_window_s, p.split, p.seed, p.targets) for p in self.plans}) > 1:
            raise InputError("Give every decoder the same window, split, seed and targets.")
        if self.plans[0].split not in SPLITS:
            raise InputError(
                f"Each subject is scored alone. Hold out by one of: {', '.join(SPLITS)}."
            )
        for plan in self.plans:
            if DECODERS.get(plan.decoder).needs_targets and not plan.targets:
                raise InputError(
                    f"{plan.decoder} only regresses. Name the target channels, or leave it out."
                )
        if len({plan.profile_choice for plan in self.plans} - {None}) > 1:
            raise InputError(
                "These decoders aim at different velocity profiles, so their errors cannot be "
                "compared. Give them all the same."
            )
        return self


def make_design(
    decoders: Sequence[str] = (),
    *,
    preset: str = "",
    recipe: str = "default",
    settings: Mapping[str, Mapping[str, Any]] | None = None,
    window_s: tuple[float, float] | None = None,
    **shared: Any,
) -> Design:
    """What is given wins over the preset. `settings` go by decoder, and `shared` into each plan."""
    chosen = preset_named(preset)
    names = list(decoders or chosen.decoders)
    if len(names) < 2:
        raise InputError("A comparison needs different decoders. Choose at least two.")
    names.sort(key=lambda name: chosen.decoders.index(name) if name in chosen.decoders else 99)
    published = _published_preprocessing(names) if recipe == "paper" else None
    shared["window_s"] = window_s or chosen.window_s or shared_window_s(names)
    plans = []
    for name in names:
        offered = dict(chosen.settings)
        if published is not None:
            offered = published | {"crop_share": 1} | offered
            offered |= {"recipe": "paper"} if "paper" in DECODERS.get(name).recipes else {}
        fields = DECODERS.get(name).Settings.model_fields
        own = {key: value for key, value in offered.items() if key in fields}
        own |= (settings or {}).get(name, {})
        try:
            plans.append(Plan.parse({"decoder": name, "settings": own, **shared}))
        except InputError as refusal:
            raise InputError(f"For {name}: {refusal}") from None
    design = {"plans": plans, "preset": preset, "recipe": recipe, "labels": chosen.labels}
    return Design.parse(design | {"default_window": not (window_s or chosen.window_s)})


def shared_window_s(decoders: Sequence[str]) -> tuple[float, float]:
    """What the decoders' own windows have in common. Other windows would be other trials."""
    starts, stops = zip(*(DECODERS.get(name).default_window_s for name in decoders), strict=True)
    return max(starts), min(stops)


def _published_preprocessing(names: Sequence[str]) -> dict[str, Any]:
    """That of the first decoder with a paper recipe."""
    for decoder in map(DECODERS.get, names):
        if "paper" in decoder.recipes:
            values = decoder.parse_settings({"recipe": "paper"}, ()).model_dump()
            return {key: values[key] for key in PREPROCESSING if key in values}
    raise InputError(
        f"None of {', '.join(names)} has a paper recipe. Add a decoder that has, such as hf-cnn "
        "or mdcbn, or use the default recipes."
    )
