from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django import forms

from common.errors import InputError
from decoding.decoders import DECODERS, DEFAULT_DECODER
from decoding.plan import SPLITS, Plan
from frontend.shared.declared import fields_of
from frontend.shared.fields import NOTES, offer
from sessions.recordings.models import Recording
from sessions.runs.arm_profiles import recorded_profiles
from sessions.studies.models import Study
from sessions.training.models import TrainedModel

GROUPS = ("Classes", "Classes or velocity", "Velocity")


class ModelForm(forms.ModelForm):
    class Meta:
        model = TrainedModel
        fields = ["name", "notes"]
        widgets = {"notes": NOTES}


@dataclass(frozen=True)
class DecoderChoice:
    name: str
    decoder: Any
    settings: forms.Form

    def words(self) -> dict[str, str]:
        """A template cannot look inside the class: it would call it."""
        return {"title": self.decoder.title, "summary": self.decoder.summary}

    @property
    def has_profiles(self) -> bool:
        return self.decoder.profile_choice(self.decoder.Settings.model_construct()) is not None

    @property
    def group(self) -> str:
        if not self.decoder.regresses:
            return GROUPS[0]
        return GROUPS[1] if self.decoder.classifies() else GROUPS[2]


def decoder_choices(
    data: Any, chosen: Sequence[str], earlier: dict[str, Any]
) -> list[DecoderChoice]:
    """In groups. Only the `chosen` take `data`; `earlier` has initial settings by decoder."""
    choices = []
    for name in DECODERS.names():
        decoder = DECODERS.get(name)
        settings = forms.Form(
            data if name in chosen else None, prefix=f"set-{name}", initial=earlier.get(name)
        )
        settings.fields.update(fields_of(decoder.Settings))
        choices.append(DecoderChoice(name, decoder, settings))
        if choices[-1].has_profiles:
            del settings.fields["profiles"], settings.fields["profile_table"]
    return sorted(choices, key=lambda choice: GROUPS.index(choice.group))


def decoder_facts(choices: Sequence[DecoderChoice]) -> dict[str, Any]:
    """For a form's script."""
    return {
        one.name: {
            "window": one.decoder.default_window_s,
            "regresses": one.decoder.regresses,
            "needsTargets": one.decoder.needs_targets,
            "donors": one.decoder.takes_donors,
            "profiles": one.has_profiles,
            "classifies": one.decoder.classifies(),
            **one.words(),
        }
        for one in choices
    }


def initial_profiles(settings: dict[str, Any]) -> dict[str, Any]:
    table = settings.get("profile_table")
    return {"profiles": "table" if table else settings.get("profiles"), "profile_table": table}


def _seconds(label: str) -> forms.FloatField:
    return forms.FloatField(required=False, label=f"{label} (s from the cue)")


PROFILES = [
    ("bell", "A smooth bell"),
    ("executed", "The subject’s executed reaches"),
    ("table", "A robot’s own, from a table"),
]


class PlanFields(forms.Form):
    """What a training and a comparison both ask."""

    window_start_s = _seconds("Window start")
    window_end_s = _seconds("Window end")
    seed = forms.IntegerField(initial=0, min_value=0, max_value=2**32 - 1)
    name = forms.CharField(
        required=False, max_length=200, widget=forms.TextInput(attrs={"placeholder": "Automatic"})
    )
    targets = forms.MultipleChoiceField(
        required=False,
        widget=forms.CheckboxSelectMultiple,
        label="Channels to regress",
        help_text="Tick none to decode the labelled classes.",
    )
    profiles = forms.ChoiceField(
        required=False,
        choices=PROFILES,
        label="Velocity of each direction",
        help_text="Executed reaches need the channels vel_x, vel_y and vel_z. An arm’s own are "
        "listed once it has run “Record velocity profiles”.",
    )
    profile_table = forms.CharField(
        required=False,
        max_length=1_000_000,
        widget=forms.Textarea(attrs={"rows": 4, "placeholder": "direction,vel_x,vel_y,vel_z"}),
        label="Table of velocities",
        help_text="Each direction’s rows are evenly spaced through the window.",
    )

    recorded: Mapping[str, tuple[str, str]] = {}

    def offer_profiles_of(self, study: Study) -> None:
        """Before the form is checked: those that the study's runs recorded from an arm."""
        self.recorded = recorded_profiles(study)
        field = self.fields["profiles"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [*PROFILES, *((key, title) for key, (title, _) in self.recorded.items())]
        for key, (_, table) in self.recorded.items():
            if table == self.initial.get("profile_table"):
                self.initial["profiles"] = key

    def profile_settings(self, choice: DecoderChoice) -> dict[str, Any]:
        """These are asked once, in plain view, rather than among each decoder's settings."""
        source, table = self.cleaned_data["profiles"], self.cleaned_data["profile_table"]
        if not choice.has_profiles:
            return {}
        if source in self.recorded:
            source, table = "table", self.recorded[source][1]
        if source == "table" and not table:
            raise forms.ValidationError("The table of velocities is empty. Paste it in.")
        return {
            "profiles": "executed" if source == "executed" else "bell",
            "profile_table": table if source == "table" else "",
        }

    def window_s(self, default_s: tuple[float, float]) -> tuple[float, float] | None:
        start_s, end_s = self.cleaned_data["window_start_s"], self.cleaned_data["window_end_s"]
        if start_s is None and end_s is None:
            return None
        return default_s[0] if start_s is None else start_s, default_s[
            1
        ] if end_s is None else end_s


class TrainForm(PlanFields):
    """Once valid, `plan`, `chosen` and `chosen_donors` are what to queue."""

    recordings = forms.TypedMultipleChoiceField(
        coerce=int,
        required=False,
        error_messages={"invalid_choice": "A chosen recording is gone. Check the ticks below."},
    )
    donors = forms.TypedMultipleChoiceField(
        coerce=int,
        required=False,
        error_messages={"invalid_choice": "A chosen donor is gone. Check the ticks below."},
    )
    decoder = forms.ChoiceField(initial=DEFAULT_DECODER)
    pool_kinds = forms.BooleanField(required=False, label="Pool executed and imagined")
    split = forms.ChoiceField(
        choices=[(name, name.capitalize()) for name in SPLITS],
        initial="recording",
        label="Hold out by",
    )

    def __init__(
        self,
        data: Any,
        offered: Sequence[Recording],
        ticked: Sequence[int],
        earlier: dict[str, Any],
        possible_donors: Sequence[Recording] = (),
    ) -> None:
        """`earlier` is a plan to start from, as JSON, with its `donors`; it may be empty."""
        start_s, end_s = earlier.get("window_s") or (None, None)
        initial = {"recordings": ticked, "window_start_s": start_s, "window_end_s": end_s}
        super().__init__(
            data, initial=earlier | initial | initial_profiles(earlier.get("settings", {}))
        )
        self.offered, self.possible_donors = offered, possible_donors
        self.decoders = decoder_choices(
            data,
            [data.get("decoder")] if data else [],
            {earlier["decoder"]: earlier["settings"]} if earlier else {},
        )
        channels = {name for row in offered for name in row.summary.get("other_channels", ())}
        offer(self, "recordings", [row.pk for row in offered])
        offer(self, "donors", [row.pk for row in possible_donors])
        offer(self, "decoder", DECODERS.names())
        offer(self, "targets", sorted(channels))

    @property
    def ticked(self) -> set[int]:
        return self._ticked("recordings", self.offered)

    @property
    def ticked_donors(self) -> set[int]:
        return self._ticked("donors", self.possible_donors)

    @property
    def chosen(self) -> list[Recording]:
        return [row for row in self.offered if row.pk in self.cleaned_data["recordings"]]

    @property
    def chosen_donors(self) -> list[Recording]:
        return [row for row in self.possible_donors if row.pk in self.cleaned_data["donors"]]

    def _ticked(self, field: str, rows: Sequence[Recording]) -> set[int]:
        values = {str(value) for value in self[field].value() or ()}
        return {row.pk for row in rows if str(row.pk) in values}

    def clean(self) -> None:
        if self.errors:
            raise forms.ValidationError("Some values need mending. They are marked below.")
        typed = self.cleaned_data
        choice = next(one for one in self.decoders if one.name == typed["decoder"])
        if not choice.settings.is_valid():
            raise forms.ValidationError("Some settings need mending. They are marked below.")
        plan = {name: typed[name] for name in ("decoder", "seed", "split", "targets", "pool_kinds")}
        plan["settings"] = choice.settings.cleaned_data | self.profile_settings(choice)
        plan["window_s"] = self.window_s(choice.decoder.default_window_s)
        try:
            self.plan = Plan.parse(plan)
        except InputError as refusal:
            raise forms.ValidationError(str(refusal)) from None
