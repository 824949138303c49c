from collections.abc import Iterator
from typing import Any

from django import forms

from common.errors import InputError
from common.settings import Settings
from decoding.protocols import Phase, Protocol, TrialClass
from frontend.shared.declared import fields_of

WHOLE = ("title", "instructions", "lead_in_s", "block_trials", "practice_trials")
PARTS: dict[str, tuple[type[Settings], tuple[str, ...]]] = {
    "classes": (TrialClass, ("count", "instruction")),
    "phases": (Phase, ("seconds", "beep", "shows_cue")),
}


class ProtocolForm(forms.Form):
    """Edits timings, counts and words. Once valid, `protocol` is the edited one."""

    def __init__(self, data: Any, protocol: Protocol) -> None:
        super().__init__(data, initial={name: getattr(protocol, name) for name in WHOLE})
        self.protocol = protocol
        declared = fields_of(Protocol)
        self.fields.update({name: declared[name] for name in WHOLE})
        for part, (declaration, names) in PARTS.items():
            for number, item in enumerate(getattr(protocol, part)):
                declared = fields_of(declaration)
                called = item.name if part == "classes" else f"{item.kind} phase"
                for name in names:
                    field = self.fields[f"{part}_{number}_{name}"] = declared[name]
                    field.initial = getattr(item, name)
                    field.widget.attrs["aria-label"] = f"{field.label}: {called}"

    def class_rows(self) -> Iterator[tuple[Any, list[forms.BoundField]]]:
        return self._rows("classes")

    def phase_rows(self) -> Iterator[tuple[Any, list[forms.BoundField]]]:
        return self._rows("phases")

    def _rows(self, part: str) -> Iterator[tuple[Any, list[forms.BoundField]]]:
        for number, item in enumerate(getattr(self.protocol, part)):
            yield item, [self[f"{part}_{number}_{name}"] for name in PARTS[part][1]]

    def clean(self) -> None:
        if self.errors:
            return
        typed = self.cleaned_data
        changes = {name: typed[name] for name in WHOLE}
        changes["instructions"] = changes["instructions"].replace("\r\n", "\n")
        for part, (_, names) in PARTS.items():
            changes[part] = [
                item.model_dump() | {name: typed[f"{part}_{number}_{name}"] for name in names}
                for number, item in enumerate(getattr(self.protocol, part))
            ]
        try:
            self.protocol = self.protocol.edited(**changes)
        except InputError as refusal:
            raise forms.ValidationError(str(refusal)) from None
