"""Tags and filters for the templates of every feature."""

import re
from typing import Any

from django import template
from django.urls import reverse

register = template.Library()


@register.inclusion_tag("parts/breadcrumbs.html")
def breadcrumbs(row: Any, page: str = "") -> dict[str, Any]:
    """The way from the first page to `row`, or to the page of `row` that is called `page`."""
    trail = []
    while row is not None:
        trail.append((str(row), row.get_absolute_url()))
        row = getattr(row, "parent", getattr(row, "study", None))
    trail = [("Studies", reverse("home")), *reversed(trail)]
    return {"links": trail if page else trail[:-1], "current": page or trail[-1][0]}


@register.inclusion_tag("parts/simulated.html")
def simulated(row: Any) -> dict[str, bool]:
    """The badges, if `row` is simulated or rehearsed."""
    return {name: getattr(row, name, False) for name in ("simulated", "rehearsed")}


@register.filter
def percent(fraction: Any) -> str:
    return f"{fraction:.0%}" if isinstance(fraction, int | float) else "–"


@register.filter
def decimals(number: Any, places: int = 3) -> str:
    if not isinstance(number, int | float):
        return "–"
    return f"{number:z.{places}f}".replace("-", "−")


@register.filter
def p_value(p: Any) -> str:
    return "<\xa00.001" if isinstance(p, float) and p < 0.001 else decimals(p)


@register.filter
def at(mapping: Any, key: str) -> Any:
    return mapping.get(key) if isinstance(mapping, dict) else None


@register.filter
def on(rows: list[Any], page: Any) -> list[Any]:
    """Those on a page of `page_across`; all of them in a report, which has no pages."""
    return rows[page.start_index() - 1 : page.end_index()] if page else rows


@register.filter
def duration(seconds: Any) -> str:
    if not isinstance(seconds, int | float):
        return "–"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min")] if hours else [(minutes, "min"), (rest, "s")]
    return " ".join(f"{count}\xa0{unit}" for count, unit in parts if count) or "0\xa0s"


@register.filter
def pairs(mapping: Any) -> list[tuple[Any, Any]]:
    """For users' keys: `mapping.items` would find a class that is named "items"."""
    return list((mapping or {}).items())


@register.filter
def for_page(message: str) -> str:
    """A reader's message names the command line's flags; a recording's page has fields instead."""
    message = message.replace("--xdf-stream", "the Stream field")
    message = re.sub(
        r"--choose (\w+)=(?= |NAME)(NAME)?", lambda m: f"the {m[1].title()} field", message
    )
    message = message.replace("--choose corrects", "“Correct how it is read” changes")
    for flag in ("--unit", "--rate", "--event-column", "--marker-stream", "--channels"):
        message = message.replace(flag, f"the {flag[2:].replace('-', ' ').capitalize()} field")
    return message
