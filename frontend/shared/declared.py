"""Form fields made from a `Settings` declaration, so that a plug-in needs no form of its own."""

from functools import cache
from typing import Any

from django import forms

from common.settings import Settings


def fields_of(settings: type[Settings]) -> dict[str, forms.Field]:
    return {name: _field(name, schema) for name, schema in _declared(settings).items()}


@cache
def _declared(settings: type[Settings]) -> dict[str, Any]:
    return dict(settings.model_json_schema()["properties"])


def _field(name: str, schema: dict[str, Any]) -> forms.Field:
    options = schema.get("anyOf", [{}])
    optional = {"type": "null"} in options
    schema = schema | options[0]
    common: dict[str, Any] = {
        "label": schema.get("title", name),
        "help_text": schema.get("description", ""),
        "initial": schema.get("default"),
        "required": not optional,
    }
    if values := schema.get("enum", [schema["const"]] if "const" in schema else []):
        by_text = {str(value): value for value in values}
        choices = [("", "")] * optional + [(text, text) for text in by_text]
        return forms.TypedChoiceField(
            choices=choices, coerce=by_text.__getitem__, empty_value=None, **common
        )
    limits = {"min_value": schema.get("minimum"), "max_value": schema.get("maximum")}
    match schema.get("type"):
        case "boolean":
            common["required"] = False
            return forms.BooleanField(**common)
        case "integer":
            return forms.IntegerField(**limits, **common)
        case "number":
            return forms.FloatField(**limits, **common)
    longest = schema.get("maxLength")
    widget = forms.Textarea(attrs={"rows": 5}) if (longest or 0) > 500 else None
    common["required"] = bool(schema.get("minLength"))
    return forms.CharField(max_length=longest, widget=widget, **common)
