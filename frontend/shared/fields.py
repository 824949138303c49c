from collections.abc import Sequence
from typing import Any

from django import forms

from decoding.simulation.variants import USUAL, VARIANTS

NOTES = forms.Textarea(attrs={"rows": 3})


def offer(form: forms.Form, name: str, values: Sequence[Any]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = [(value, value) for value in values]


def variant_field() -> forms.Field:
    """Of the simulated participant."""
    return forms.TypedChoiceField(
        choices=VARIANTS,
        required=False,
        empty_value=USUAL,
        help_text="The others are harder cases for steering by looks.",
    )
