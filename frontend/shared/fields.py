from collections.abc import Sequence
from typing import Any

from django import forms

NOTES = forms.Textarea(attrs={"rows": 3})


def offer(form: forms.Form, name: str, values: Sequence[Any]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = [(value, value) for value in values]
