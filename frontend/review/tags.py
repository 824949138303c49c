"""Template tags for every list and page that shows a score."""

from typing import Any

from django import template

from sessions.review.freshness import is_out_of_date

register = template.Library()
register.filter(is_out_of_date)


@register.inclusion_tag("review/out_of_date.html")
def out_of_date(result: Any) -> dict[str, bool]:
    """The badge, if the recordings behind a model, comparison or cell have changed."""
    return {"out_of_date": is_out_of_date(result)}
