import re
from collections.abc import Iterator
from itertools import count
from typing import Any

from django import forms

from common.errors import InputError
from decoding.trials.public_sets import EEGMMIDB_SUBJECTS, EEGMMIDB_TASKS
from frontend.recordings.corrections import CorrectionForm
from frontend.recordings.forms import class_field, commonest_events, presets_for
from sessions.imports.batches.placing import (
    ARRANGEMENTS,
    CLASS_SOURCES,
    LONGEST_CODE,
    LONGEST_NAME,
    arrange,
    take_classes,
)
from sessions.imports.batches.proposal import Asked, Place, Proposal
from sessions.recordings.models import Batch, Recording
from sessions.studies.models import Session


class DownloadForm(forms.Form):
    subjects = forms.CharField(
        max_length=1000,
        help_text=f"Numbers from 1 to {EEGMMIDB_SUBJECTS}, such as 1-8, 12.",
        widget=forms.TextInput(attrs={"autocomplete": "off"}),
    )
    tasks = forms.MultipleChoiceField(
        choices=[
            (task, f"{task} (runs {', '.join(map(str, runs))})")
            for task, runs in EEGMMIDB_TASKS.items()
        ],
        initial=list(EEGMMIDB_TASKS)[:1],
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one task."},
    )

    def clean_subjects(self) -> list[int]:
        numbers: set[int] = set()
        text = re.sub(r"\s*[-–]\s*", "-", self.cleaned_data["subjects"].lower())
        for part in filter(None, re.split(r"[,;\s]+", text)):
            found = re.fullmatch(r"s?(\d{1,3})(?:-s?(\d{1,3}))?", part)
            first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
            if not 1 <= first <= last <= EEGMMIDB_SUBJECTS:
                raise forms.ValidationError(
                    f"“{part}” is not a subject from 1 to {EEGMMIDB_SUBJECTS}, nor a range of them."
                )
            numbers.update(range(first, last + 1))
        if not numbers:
            raise forms.ValidationError("Give at least one subject's number.")
        return sorted(numbers)

    def runs(self) -> list[int]:
        return sorted({run for task in self.cleaned_data["tasks"] for run in EEGMMIDB_TASKS[task]})


def answer_form(data: Any, asked: Asked, prefix: str | None = None) -> CorrectionForm:
    """For all the recordings that ask this. Each has a class of its own."""
    form = CorrectionForm(data, Recording(question=asked.question, **asked.answer or {}), prefix)
    form.fields["file_class"].widget = forms.HiddenInput()
    return form


class ProposalForm(forms.Form):
    """The place of each session, the class of each event, and which recordings to take."""

    def __init__(self, data: dict[str, str] | None, proposal: Proposal, batch: Batch) -> None:
        if data is not None and data.get("revision") != str(batch.revision):
            raise InputError("This import was changed in another window. Check it again.")
        super().__init__(data, use_required_attribute=False)
        self.proposal, self.groups = proposal, proposal.sessions()
        self.study = batch.study
        self.known = {subject.code.casefold() for subject in batch.study.subjects.all()}
        self.counts = [proposal.event_counts(number) for number in range(len(proposal.schemes))]
        self.texts = [commonest_events(counts) for counts in self.counts]
        for number, group in enumerate(self.groups):
            self._add_place(number, proposal.entries[group[0]].place)
        for number, scheme in enumerate(proposal.schemes):
            for row, text in enumerate(self.texts[number]):
                self.fields[f"class_{number}_{row}"] = class_field(
                    text, scheme.labels.get(text, "")
                )
        self.class_sources = CLASS_SOURCES
        for number, entry in enumerate(proposal.entries):
            if entry.file_class or not entry.event_counts:
                field = self.fields[f"whole_{number}"] = class_field(entry.name, entry.file_class)
                field.widget.attrs["placeholder"] = "no class"
        self.answers = []
        for number, asked in enumerate(proposal.questions):
            form = answer_form(
                data if f"q{number}-unit" in self.data else None, asked, f"q{number}"
            )
            form.use_required_attribute = False
            self.answers.append(form)
        if data is not None:
            for number, entry in enumerate(proposal.entries):
                entry.included = f"take_{number}" in data

    def _add_place(self, number: int, place: Place) -> None:
        fields = {
            "subject": forms.CharField(max_length=LONGEST_CODE),
            "session": forms.CharField(
                max_length=LONGEST_NAME,
                required=False,
                widget=forms.TextInput(attrs={"placeholder": "Optional"}),
            ),
            "kind": forms.ChoiceField(choices=Session.Kind.choices, label="Movement"),
            "date": forms.DateField(
                required=False,
                input_formats=["%Y-%m-%d"],
                widget=forms.TextInput(attrs={"type": "date"}),
            ),
        }
        for name, field in fields.items():
            field.initial, field.label = getattr(place, name), field.label or name.capitalize()
            self.fields[f"{name}_{number}"] = field

    def clean(self) -> None:
        """A question may be left open, for each recording's page to ask. A wrong value may not."""
        for form in (form for form in self.answers if form.is_bound):
            faults = [one for found in form.errors.as_data().values() for one in found]
            if any(fault.code != "required" for fault in faults) or (faults and form.has_changed()):
                raise forms.ValidationError("An answer is missing or wrong.")

    def questions(self) -> Iterator[tuple[CorrectionForm, list[str]]]:
        for number, form in enumerate(self.answers):
            if names := [one.name for one in self.proposal.included if one.question == number]:
                yield form, names

    def may_take_classes(self) -> bool:
        return any(name.startswith("whole_") for name in self.fields)

    def totals(self) -> dict[str, int]:
        places = {entry.place.key for entry in self.proposal.included}
        return {
            "subjects": len({key[0] for key in places}),
            "sessions": len(places),
            "recordings": len(self.proposal.included),
            "assumed": sum(entry.kind_assumed for entry in self.proposal.included),
        }

    def sessions(self) -> Iterator[dict[str, Any]]:
        for number, group in enumerate(self.groups):
            entries = [self.proposal.entries[one] for one in group]
            yield {
                "fields": [self[f"{name}_{number}"] for name in Place.model_fields],
                "exists": entries[0].place.subject.casefold() in self.known,
                "rows": map(self._row, group),
                "assumed": all(entry.kind_assumed for entry in entries),
                "can_split": len(group) > 1,
            }

    def _row(self, number: int) -> tuple[object, ...]:
        entry, name = self.proposal.entries[number], f"whole_{number}"
        is_open = entry.asks and not self.proposal.corrections_of(entry)["confirmed"]
        field = self[name] if name in self.fields else None
        return number, entry, self.proposal.class_counts(entry), field, is_open

    def schemes(self) -> Iterator[dict[str, Any]]:
        for number, scheme in enumerate(self.proposal.schemes):
            texts, names = self.texts[number], self.proposal.names_with(number)
            yield {
                "scheme": scheme,
                "n_recordings": len(names),
                "presets": [] if scheme.note or scheme.labels else presets_for(names[0], texts),
                "rows": [
                    (text, self.counts[number][text], self[f"class_{number}_{row}"])
                    for row, text in enumerate(texts)
                ],
            }

    def corrected(self, action: str) -> Proposal:
        """With the answers, and then what the button asks: `arrange:HOW`, `classes:SOURCE`
        or `split:NUMBER`.
        """
        proposal, answers = self.proposal, self.cleaned_data
        for number, group in enumerate(self.groups):
            typed = {name: str(answers[f"{name}_{number}"] or "") for name in Place.model_fields}
            for entry in (proposal.entries[one] for one in group):
                entry.kind_assumed &= typed["kind"] == entry.place.kind
                entry.place = Place.model_validate(typed)
        for number, scheme in enumerate(proposal.schemes):
            texts = enumerate(self.texts[number])
            changes = {text: answers[f"class_{number}_{row}"].lower() for row, text in texts}
            scheme.labels = {text: name for text, name in (scheme.labels | changes).items() if name}
        for asked, form in zip(proposal.questions, self.answers, strict=True):
            if form.is_valid():
                asked.answer = form.corrections()
        for number, entry in enumerate(proposal.entries):
            entry.file_class = answers.get(f"whole_{number}", entry.file_class).lower()
        verb, _, what = action.partition(":")
        if verb == "arrange" and what in ARRANGEMENTS:
            arrange(proposal.entries, what)
        elif verb == "classes" and what in CLASS_SOURCES:
            take_classes(proposal, what)
        elif verb == "split" and what.isdecimal() and int(what[:9]) < len(proposal.entries):
            entry = proposal.entries[int(what[:9])]
            entry.place = entry.place.model_copy(update={"session": self._free_name(entry.place)})
        return proposal

    def _free_name(self, place: Place) -> str:
        """For a new session. Not its file's name, which may be a person's."""
        stored = Session.objects.filter(
            subject__study=self.study, subject__code__iexact=place.subject
        )
        taken = {name.casefold() for name in stored.values_list("name", flat=True)}
        taken |= {
            one.place.key[1] for one in self.proposal.entries if one.place.key[0] == place.key[0]
        }
        return next(name for n in count(2) if (name := f"Session {n}").casefold() not in taken)
