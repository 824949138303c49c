import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from django import forms
from django.core.validators import RegexValidator

from decoding.protocols import PROTOCOLS
from decoding.trials import public_sets
from decoding.trials.labels import CLASS_NAME
from frontend.shared.fields import NOTES
from frontend.shared.pickers import pick_from
from sessions.recordings.models import Recording
from sessions.studies.models import Session

MOST_EVENT_KINDS = 300


class RecordingForm(forms.ModelForm):
    session = forms.ModelChoiceField(
        Session.objects.none(), empty_label=None, help_text="Choose another to move it there."
    )

    class Meta:
        model = Recording
        fields = ["name", "session", "notes"]
        widgets = {"notes": NOTES}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        row, kind = self.instance, "sessions"
        if row.session.simulated:  # a person's EEG must be able to leave
            made_up = row.simulation or row.summary.get("file_simulated")
            kind = "simulated-sessions" if made_up else "all-sessions"
        pick_from(self, "session", self.instance.study, kind)


def class_names() -> list[str]:
    """To suggest: those of the protocols."""
    protocols = map(PROTOCOLS.get, PROTOCOLS.names())
    return list(
        dict.fromkeys(name for one in protocols if not one.targets for name in one.class_names)
    )


def commonest_events(counts: Mapping[str, int]) -> list[str]:
    return sorted(text for text, _ in Counter(counts).most_common(MOST_EVENT_KINDS))


def class_field(text: str, initial: str) -> forms.CharField:
    attrs = {
        "aria-label": f"Class of {text}",
        "data-event": text,
        "list": "class-names",
        "placeholder": "not used",
        "autocomplete": "off",
        "autocapitalize": "off",
    }
    plain = RegexValidator(rf"^{CLASS_NAME}$", "Use letters, digits, - and _, with no spaces.")
    return forms.CharField(
        required=False,
        max_length=40,
        validators=[plain],
        initial=initial,
        widget=forms.TextInput(attrs=attrs),
    )


def presets_for(file_name: str, texts: Sequence[str]) -> list[dict[str, str]]:
    """For recordings/presets.html: the label maps that one click fills in."""
    presets = [
        {"title": codes.title, "note": codes.note, "labels": json.dumps(codes.labels(texts))}
        for codes in public_sets.offered(file_name, texts)
    ]
    words = {text: re.sub(r"\W+", "_", text.lower()).strip("_")[:40] for text in texts}
    own = {t: word for t, word in words.items() if re.match(r"(?!(bad|edge)_)[^\W\d]{2}", word)}
    if own and not presets:
        presets.append({"title": "The events’ own names", "note": "", "labels": json.dumps(own)})
    return presets


class LabelForm(forms.Form):
    """A class, or a blank, for each kind of event in a recording."""

    other_event = forms.CharField(
        required=False,
        strip=False,
        widget=forms.TextInput(
            attrs={"aria-label": "Another event", "placeholder": "Another event"}
        ),
    )

    def __init__(self, data: Any, recording: Recording, asked: Iterable[str] = ()) -> None:
        """It lists the commonest events, then rarer ones that have a class or are `asked` for."""
        super().__init__(data)
        self.recording = recording
        common = commonest_events(recording.event_counts)
        rare = sorted(recording.labels.keys() - set(common))[:MOST_EVENT_KINDS]
        wanted = dict.fromkeys([*common, *rare, *asked])
        self.texts = [text for text in wanted if text in recording.event_counts]
        self.fields["other_class"] = class_field("another event", "")
        self.n_hidden = len(recording.event_counts) - len(self.texts)
        self.presets = presets_for(recording.name, self.texts)
        for number, text in enumerate(self.texts):
            self.fields[f"class_{number}"] = class_field(text, recording.labels.get(text, ""))

    def rows(self) -> Iterator[tuple[str, int, forms.BoundField]]:
        for number, text in enumerate(self.texts):
            yield text, self.recording.event_counts[text], self[f"class_{number}"]

    def clean(self) -> None:
        text, name = (self.cleaned_data.get(key) for key in ("other_event", "other_class"))
        if (text or name) and text not in self.recording.event_counts:
            raise forms.ValidationError(
                f"There is no such event as “{text}”. Type its text exactly."
            )

    def labels(self) -> dict[str, str]:
        before = self.recording.labels
        # "Left" must not become a class beside "left", nor "Rest" a command.
        spellings = {name.lower(): name for name in before.values()}
        fields = {text: f"class_{number}" for number, text in enumerate(self.texts)}
        if other := self.cleaned_data["other_event"]:
            fields[other] = "other_class"
        typed = {text: self.cleaned_data[field].lower() for text, field in fields.items()}
        changes = {text: spellings.get(name, name) for text, name in typed.items()}
        present = self.recording.event_counts
        return {text: name for text, name in (before | changes).items() if name and text in present}
