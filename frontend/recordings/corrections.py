"""How a file is read: the answer to its question, or a correction."""

import re
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db import transaction

from decoding.channels import position_2d
from decoding.trials.file_classes import classes_from, usual_class
from frontend.recordings.forms import class_field
from sessions.imports.adding import correct
from sessions.recordings.models import Recording
from sessions.recordings.services import with_same_layout

AS_IT_SAYS = "As the file says"
CHOICE = "choose_"  # starts the name of the field for each of `read`'s `variables`
OWN_COLUMNS = ("unit", "rate_hz", "event_column", "xdf_stream")
MOST_CHOICES = 12


class CorrectionForm(forms.Form):
    """How a file is read. If its import asked a question, only what answers that."""

    unit = forms.ChoiceField(required=False, label="Unit")
    rate_hz = forms.FloatField(
        required=False,
        min_value=1,
        max_value=100_000,
        label="Rate (Hz)",
        widget=forms.NumberInput(attrs={"placeholder": AS_IT_SAYS}),
    )
    event_column = forms.CharField(
        required=False, max_length=200, widget=forms.TextInput(attrs={"placeholder": AS_IT_SAYS})
    )
    xdf_stream = forms.CharField(required=False, max_length=200, label="Stream")
    marker_stream = forms.CharField(required=False, max_length=200)
    channel_names = forms.CharField(
        required=False,
        max_length=40_000,
        label="Channels",
        help_text="Their names in the file’s order, with - for one that is not EEG.",
        widget=forms.TextInput(
            attrs={"placeholder": AS_IT_SAYS, "autocomplete": "off", "size": 36}
        ),
    )

    def __init__(
        self, data: Any = None, recording: Recording | None = None, prefix: str | None = None
    ) -> None:
        from decoding.readers import UNITS

        self.recording = recording = recording or Recording()
        super().__init__(data, initial=typed_in(corrections_in(recording)), prefix=prefix)
        question, summary = recording.question, recording.summary
        self._units = [(unit, unit.replace("u", "µ")) for unit in UNITS]
        self._offer("unit", [("", AS_IT_SAYS), *self._units])
        if columns := summary.get("columns"):
            self._offer_columns(columns, AS_IT_SAYS)
        streams = question.get("streams") or summary.get("xdf_streams", [])
        self._offer("xdf_stream", [(name, name) for name in streams])
        markers = summary.get("marker_streams", [])
        self._offer("marker_stream", [("", "All of them"), *((name, name) for name in markers)])
        self._add_choices((question or summary).get("choices", {}))
        self._add_class()
        asked = question.get("option")
        if asked in ("table", "arrays"):
            self._ask_to_confirm(question)
        elif asked == "unit":
            self._ask_for_unit()
        few = {"xdf_stream": len(streams) < 2, "marker_stream": len(markers) < 2}
        for name, field in self.fields.items():
            if name == asked:
                field.required = name != "channel_names"
            elif few.get(name) or (asked in self.fields and not self._lacks_names(name)):
                field.widget = forms.HiddenInput()

    def corrections(self) -> dict[str, Any]:
        """For `correct`, or as a new row's fields."""
        typed = self.cleaned_data
        names = typed["channel_names"]
        parts = re.split(r"[,;\t]" if re.search(r"[,;\t=]", names) else r"\s+", names)
        chosen = ((name.removeprefix(CHOICE), typed[name]) for name in typed if CHOICE in name)
        reading = {
            "marker_stream": typed["marker_stream"],
            "channel_names": [part.strip() for part in parts] if names else [],
            "variables": {name: value for name, value in chosen if value},
            "file_class": typed["file_class"].lower(),
        }
        given = {name: value for name, value in reading.items() if value}
        return {name: typed[name] for name in OWN_COLUMNS} | {"reading": given}

    def corrections_for(self, other: Recording) -> dict[str, Any]:
        """For a file of the same layout. It keeps what was not changed here, and its own class."""
        own = self.corrections()
        before, now = typed_in(corrections_in(self.recording)), typed_in(own)
        if self.recording.question:
            before = dict.fromkeys(before, "")
        changed = {
            name: now.get(name) for name in before | now if before.get(name) != now.get(name)
        }
        if changed.pop("file_class", None):
            paths = [PurePath(self.recording.name), PurePath(other.name)]
            ours, theirs = classes_from(paths, "name")
            if ours == now["file_class"] and not other.reading.get("file_class"):
                changed["file_class"] = theirs
        changed = {name: value for name, value in changed.items() if value or before.get(name)}
        form = CorrectionForm(typed_in(corrections_in(other)) | changed)
        assert form.is_valid(), "each value has been accepted once"
        return form.corrections()

    def preview_columns(self) -> Iterator[tuple[str, str]]:
        question = self.recording.question
        return zip(question.get("columns", ()), question.get("roles", ()), strict=True)

    def preview_variables(self) -> Iterator[tuple[str, str, list[str]]]:
        """Each one's name, what it is, and what it is proposed for."""
        question = self.recording.question
        chosen = {role: one["chosen"].split("+") for role, one in question["choices"].items()}
        for name, what in question["variables"].items():
            yield name, what, [role for role, names in chosen.items() if name in names]

    def _lacks_names(self, field: str) -> bool:
        channels = self.recording.question.get("eeg_channels", ())
        return field == "channel_names" and not any(map(position_2d, channels))

    def _add_choices(self, offered: Mapping[str, Any]) -> None:
        """A blank takes the proposal. One that was given stays, whatever is offered now."""
        start = self.add_prefix(CHOICE)
        sent = [
            name.removeprefix(start) for name in self.data if re.fullmatch(f"{start}[a-z]+", name)
        ]
        given = self.recording.reading.get("variables", {})
        for role in [*dict.fromkeys([*offered, *given, *sent])][:MOST_CHOICES]:
            choice = offered.get(role, {"options": {}, "chosen": ""})
            options = {given[role]: ""} | choice["options"] if role in given else choice["options"]
            shown = {
                value: what if role == "axes" and what else f"{value} ({what})" if what else value
                for value, what in options.items()
            }
            first = (
                "As proposed" if role in given else f"{shown.get(choice['chosen'])}, as proposed"
            )
            choices = [("", first), *shown.items()]
            is_open = len(options) > 1 or role in given
            self.fields[CHOICE + role] = forms.CharField(
                required=False,
                max_length=1000,
                label="Rate from" if role == "rate" else role.capitalize(),
                widget=forms.Select(choices=choices) if is_open else forms.HiddenInput(),
            )

    def _add_class(self) -> None:
        recording = self.recording
        field = self.fields["file_class"] = class_field("the whole file", "")
        field.label, field.help_text = "Class of the whole file", "In place of its events."
        field.widget.attrs = {"placeholder": "None", "autocomplete": "off", "autocapitalize": "off"}
        if recording.question.get("n_events") == 0 and not self.initial["file_class"]:
            self.initial["file_class"] = usual_class(PurePath(recording.name).stem)

    def _offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        if isinstance(field, forms.ChoiceField):
            field.choices = choices
        else:
            field.widget = forms.Select(choices=choices)

    def _offer_columns(self, columns: list[str], automatic: str) -> None:
        from decoding.readers.contents import NO_EVENTS

        named = [(name, name) for name in dict.fromkeys(columns)]
        self._offer("event_column", [("", automatic), *named, (NO_EVENTS, "No events")])

    def _ask_for_unit(self) -> None:
        self.fields["unit"].required = True
        self._offer("unit", [("", "Choose…"), *self._units])

    def _ask_to_confirm(self, preview: dict[str, Any]) -> None:
        """A blank keeps what was found, and says what that is."""
        rate_hz, found = preview["rate_hz"], ", ".join(preview.get("event_columns", ()))
        hint = "Such as 128" if rate_hz is None else f"{rate_hz:g}, as found"
        self.fields["rate_hz"].widget.attrs["placeholder"] = hint
        is_chosen = self.data.get(self.add_prefix(CHOICE + "rate")) not in (None, "", "none")
        self.fields["rate_hz"].required = rate_hz is None and not is_chosen
        if preview["unit_in_doubt"]:
            self._ask_for_unit()
        elif unit := dict(self._units).get(preview["unit"]):
            self._offer("unit", [("", f"{unit}, as found"), *self._units])
        if "columns" in preview:
            self._offer_columns(preview["columns"], f"{found}, as found" if found else "None found")
        else:
            self.fields["event_column"].widget = forms.HiddenInput()
        self.order_fields(["rate_hz"])


@transaction.atomic
def correct_with(form: CorrectionForm, user: User, *, for_all: bool) -> None:
    """Read its recording again, and with `for_all` each of the study's that is like it."""
    row = form.recording
    keys = [other.pk for other in with_same_layout(row)] if for_all else []
    for other in Recording.objects.filter(pk__in=keys):
        correct(other, user=user, **form.corrections_for(other))
    correct(row, user=user, **form.corrections())


def corrections_in(row: Recording) -> dict[str, Any]:
    return {name: getattr(row, name) for name in (*OWN_COLUMNS, "reading")}


def typed_in(corrections: Mapping[str, Any]) -> dict[str, Any]:
    """The form's values for these corrections."""
    reading = corrections.get("reading", {})
    return {
        **{name: corrections.get(name) for name in OWN_COLUMNS},
        **{name: reading.get(name) or "" for name in ("marker_stream", "file_class")},
        **{CHOICE + role: value for role, value in (reading.get("variables") or {}).items()},
        "channel_names": ", ".join(reading.get("channel_names") or ()),
    }
