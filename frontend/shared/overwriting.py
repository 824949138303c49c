"""Keeping a form from undoing what was saved in another window while it was open."""

import json
from typing import Any, TypeVar

from django.forms import BaseForm, BoundField
from django.utils.text import Truncator

Form = TypeVar("Form", bound=BaseForm)


def guarded(form: Form) -> Form:
    """Call it before validating. The page sends back the values that it showed, as `seen`.

    A field that only the other window changed keeps that change. One that both changed is an error.
    """
    now = {_key(field): _text(field.field.prepare_value(field.initial)) for field in _fields(form)}
    vars(form)["seen"] = json.dumps(now)
    if "seen" not in form.data:
        return form
    try:
        seen = dict(json.loads(form.data["seen"]))
    except (ValueError, TypeError, RecursionError):
        seen = {}
    if seen.keys() != now.keys():
        form.add_error(None, "This was changed in another window. Check it, and save again.")
        return form
    data, clashes = form.data.copy(), []  # type: ignore[attr-defined]
    for field in _fields(form):
        before, stored, typed = seen[_key(field)], now[_key(field)], _text(field.data)
        if stored not in (before, typed):
            if typed == before:
                data[field.html_name] = stored
            else:
                clashes.append((field, stored))
    form.data = data
    for field, stored in clashes:
        choices = getattr(field.field, "choices", ())
        shown = next((str(label) for value, label in choices if str(value) == stored), stored)
        form.add_error(
            field.name,
            f"This was changed in another window, to “{Truncator(shown).chars(500)}”. "
            "Save again to replace that.",
        )
    return form


def _fields(form: BaseForm) -> list[BoundField]:
    return [form[name] for name in form.fields]


def _key(field: BoundField) -> str:
    """A numbered field stands for another event once its file has been read again."""
    return f"{field.name} {field.field.widget.attrs.get('data-event', '')}".strip()


def _text(value: Any) -> str:
    return "" if value is None or value is False else str(value).replace("\r\n", "\n").strip()
