"""A list to choose one row from, which shows the first few and finds the rest by a search."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.urls import reverse

from sessions.recordings.models import Recording
from sessions.studies.models import Session, Study

MOST_OPTIONS = 100


def _marked(text: str, row: Any) -> str:
    return f"{text}{' (simulated)' if row.simulated else ''}"


@dataclass(frozen=True)
class Kind:
    rows: Callable[[Study], QuerySet[Any]]
    label: Callable[[Any], str]
    searched: tuple[str, ...]

    def find(self, study: Study, text: str) -> QuerySet[Any]:
        rows = self.rows(study)
        for word in text.replace("\0", "").split()[:5]:
            rows = rows.filter(
                Q(*((f"{one}__icontains", word) for one in self.searched), _connector="OR")
            )
        return rows


def _sessions(study: Study, simulated: list[bool]) -> QuerySet[Session]:
    rows = Session.objects.filter(subject__study=study, subject__simulated__in=simulated)
    return rows.select_related("subject").order_by("subject__code", "date", "pk")


KINDS = {
    "subjects": Kind(lambda study: study.subjects.all(), str, ("code",)),
    "models": Kind(
        lambda study: study.models.defer("score", "curves"),
        lambda row: _marked(str(row), row),
        ("name",),
    ),
    "recordings": Kind(
        lambda study: (
            Recording.objects.filter(session__subject__study=study, status=Recording.Status.READY)
            .select_related("session__subject")
            .order_by("session__subject__code", "name")
        ),
        lambda row: _marked(f"{row.session.subject}: {row}", row),
        ("name", "session__subject__code"),
    ),
    **{
        name: Kind(
            partial(_sessions, simulated=simulated),
            lambda row: f"{row.subject} · {row}",
            ("name", "subject__code"),
        )
        for name, simulated in (
            ("sessions", [False]),
            ("simulated-sessions", [True]),
            ("all-sessions", [False, True]),
        )
    },
}


def first_of(rows: QuerySet[Any], also: int = 0) -> tuple[list[Any], bool]:
    """And whether there are more. Only their keys are sorted, since whole rows are large."""
    keys = list(rows.values_list("pk", flat=True)[: MOST_OPTIONS + 1])
    return list(rows.filter(pk__in=[*keys[:MOST_OPTIONS], also])), len(keys) > MOST_OPTIONS


def pick_from(form: forms.BaseForm, name: str, study: Study, kind: str) -> None:
    """The field takes any row of that kind, whether it was listed or searched for."""
    field, value = form.fields[name], str(form[name].value())
    assert isinstance(field, forms.ModelChoiceField)
    field.queryset = rows = KINDS[kind].rows(study)
    shown, more = first_of(rows, int(value) if value.isdecimal() and len(value) < 16 else 0)
    blank = [] if field.empty_label is None else [("", field.empty_label)]
    field.widget.choices = [*blank, *((row.pk, KINDS[kind].label(row)) for row in shown)]
    if more:
        field.widget.attrs["data-search"] = reverse("choices", args=[study.pk, kind])
