"""Typing in a recording's impedances."""

from typing import Any

from django import forms

from common.errors import InputError
from decoding.preprocessing.impedance import MOST_KOHM, checked_impedance
from sessions.recordings.models import Recording


class ImpedanceForm(forms.Form):
    below_kohm = forms.FloatField(
        required=False, min_value=0.1, max_value=MOST_KOHM, label="Or: all were below"
    )

    def __init__(self, data: Any, recording: Recording) -> None:
        self._known = recording.known_impedance
        super().__init__(data, initial={"below_kohm": self._known.get("below_kohm")})
        names = recording.summary.get("eeg_channels", ())
        self._names = {f"kohm_{number}": name for number, name in enumerate(names)}
        for key, name in self._names.items():
            self.fields[key] = forms.FloatField(
                required=False,
                min_value=0,
                max_value=MOST_KOHM,
                label=name,
                initial=self._known.get("kohm", {}).get(name),
                widget=forms.NumberInput({"aria-label": f"Impedance of {name}"}),
            )

    def electrodes(self) -> list[forms.BoundField]:
        return [self[key] for key in self._names]

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        kohm = {name: typed[key] for key, name in self._names.items() if typed.get(key) is not None}
        measured = bool(self._known.get("measured")) and kohm == self._known["kohm"]
        given = {"kohm": kohm, "below_kohm": typed.get("below_kohm"), "measured": measured}
        try:
            self.impedance = checked_impedance(given, list(self._names.values()))
        except InputError as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return typed
