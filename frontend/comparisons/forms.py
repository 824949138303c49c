from collections.abc import Sequence
from typing import Any

from django import forms

from common.errors import InputError
from decoding.comparison.design import SPLITS, make_design, shared_window_s
from decoding.comparison.presets import PRESETS, preset_named
from decoding.decoders import DECODERS
from frontend.shared.fields import NOTES, offer
from frontend.training.forms import PlanFields, decoder_choices, initial_profiles
from sessions.comparisons.models import Comparison
from sessions.studies.models import Session


class ComparisonForm(forms.ModelForm):
    class Meta:
        model = Comparison
        fields = ["name", "notes"]
        widgets = {"notes": NOTES}


class CompareForm(PlanFields):
    """Once valid, `design` and `chosen` are what to queue."""

    preset = forms.ChoiceField(required=False, choices=[(name, name) for name in PRESETS])
    sessions = forms.TypedMultipleChoiceField(
        coerce=int,
        required=False,
        error_messages={"invalid_choice": "A chosen session is gone. Check the ticks below."},
    )
    unlisted = forms.MultipleChoiceField(required=False, choices=Session.Kind.choices)
    decoders = forms.MultipleChoiceField(required=False)
    recipe = forms.ChoiceField(
        choices=[("default", "Our defaults"), ("paper", "As the paper has it")],
        initial="default",
        label="Recipes",
    )
    split = forms.ChoiceField(
        choices=[
            (name, "Random trials (optimistic)" if name == "random" else name.capitalize())
            for name in SPLITS
        ],
        initial=SPLITS[0],
        label="Hold out by",
    )

    def __init__(self, data: Any, offered: Sequence[Session], initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.offered = offered
        ticked = data.getlist("decoders") if data else []
        # A decoder whose fields were not sent keeps its defaults.
        sent = [name for name in ticked if any(key.startswith(f"set-{name}-") for key in data)]
        self.choices = decoder_choices(data, sent, initial.get("settings", {}))
        rows = [row for session in offered for row in session.recordings.all()]
        offer(self, "sessions", [session.pk for session in offered])
        offer(self, "decoders", DECODERS.names())
        channels = {name for row in rows for name in row.summary.get("other_channels", ())}
        offer(self, "targets", sorted(channels))

    @property
    def ticked(self) -> set[int]:
        values = {str(value) for value in self["sessions"].value() or ()}
        return {session.pk for session in self.offered if str(session.pk) in values}

    @property
    def chosen(self) -> list[Session]:
        return [one for one in self.offered if one.pk in self.cleaned_data["sessions"]]

    def clean(self) -> None:
        edited = [choice for choice in self.choices if choice.settings.is_bound]
        if self.errors or not all(choice.settings.is_valid() for choice in edited):
            raise forms.ValidationError("Some values need mending. They are marked below.")
        typed = self.cleaned_data
        names = list(dict.fromkeys(typed["decoders"]))
        if len(names) < 2:
            raise forms.ValidationError("A comparison needs different decoders. Tick at least two.")
        # Only what was changed, so that the rest follows the preset and the recipe.
        settings = {
            choice.name: {
                name: value
                for name, value in choice.settings.cleaned_data.items()
                if value != choice.settings.fields[name].initial
            }
            for choice in edited
        }
        for choice in self.choices:
            asked = self.profile_settings(choice).items()
            changed = {name: value for name, value in asked if value not in ("", "bell")}
            settings[choice.name] = settings.get(choice.name, {}) | changed
        default_s = preset_named(typed["preset"]).window_s or shared_window_s(names)
        shared = {key: typed[key] for key in ("preset", "recipe", "seed", "split", "targets")}
        try:
            self.design = make_design(
                names, settings=settings, window_s=self.window_s(default_s), **shared
            )
        except InputError as refusal:
            raise forms.ValidationError(str(refusal)) from None


def repeated(comparison: Comparison) -> dict[str, Any]:
    """The form's values for the same comparison again."""
    design = comparison.design
    first, jobs = design["plans"][0], comparison.study.jobs.filter(cell__comparison=comparison)
    plain = make_design(comparison.decoders, preset=design["preset"], recipe=design["recipe"])
    return {
        **{key: design[key] for key in ("preset", "recipe")},
        **{key: first[key] for key in ("seed", "split", "targets")},
        **dict(zip(("window_start_s", "window_end_s"), first["window_s"], strict=True)),
        "decoders": comparison.decoders,
        "sessions": list(jobs.values_list("recordings__session", flat=True).distinct()),
        **initial_profiles({k: v for plan in design["plans"] for k, v in plan["settings"].items()}),
        "settings": {
            plan["decoder"]: {
                name: value
                for name, value in plan["settings"].items()
                if value != plain.plan_of(plan["decoder"]).settings.get(name)
            }
            for plan in design["plans"]
        },
    }
