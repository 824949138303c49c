"""What the pages of every kind of row have in common: lists, editing and deleting."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import Q, QuerySet
from django.forms import BaseForm, ModelForm
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse

from common.errors import InputError
from frontend.access import SignedIn, study_of
from frontend.rules import RULES, Rule
from frontend.shared.losses import Losses
from frontend.shared.overwriting import guarded
from sessions.erasure import deleting
from sessions.studies.services import save_edits

PAGE_ROWS = 50
TABLE_ROWS = 120  # of results, which are best read whole


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def page_of(request: HttpRequest, rows: QuerySet) -> Page:
    return Paginator(rows, PAGE_ROWS).get_page(request.GET.get("page"))


def page_across(request: HttpRequest, tables: Iterable[Sized]) -> Page:
    """One page for several tables, each of which shows `rows|on:page`."""
    longest = max(map(len, tables), default=0)
    return Paginator(range(longest), TABLE_ROWS).get_page(request.GET.get("page"))


def matching(request: HttpRequest, rows: QuerySet, code: str = "code") -> QuerySet:
    """Those whose subject's code has any of the parts that `?q=` lists."""
    parts = filter(None, map(str.strip, request.GET.get("q", "").split(",")[:200]))
    return rows.filter(Q(*((f"{code}__icontains", part) for part in parts), _connector="OR"))


@contextmanager
def refusal_as_message(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except InputError as refusal:
        messages.error(request, str(refusal))


@contextmanager
def refusal_as_error(form: BaseForm, field: str | None = None) -> Iterator[None]:
    try:
        yield
    except InputError as refusal:
        form.add_error(field, str(refusal))


def edit(request: SignedIn, row: Any, form_class: type[ModelForm], section: str) -> HttpResponse:
    """The page that edits a row. It links to the route `<noun>_delete`."""
    form = guarded(form_class(posted(request), instance=type(row).objects.get(pk=row.pk)))
    if form.is_valid():
        save_edits(form.save(commit=False), form.fields, by=request.user)
        return redirect(row)
    noun = row._meta.verbose_name
    context = {
        "title": f"Edit the {noun}",
        "row": row,
        "form": form,
        "study": study_of(row),
        "section": section,
    }
    rule = RULES[f"{noun}_delete"]
    if isinstance(rule, Rule) and request.role.covers(rule.role):
        context["delete_url"] = reverse(f"{noun}_delete", args=[row.pk])
    return render(request, "edit.html", context)


def delete(request: SignedIn, row: Any, section: str, then: str) -> HttpResponse:
    """Show what would go with the row; on a POST, delete it and go to the URL `then`."""
    noun = row._meta.verbose_name
    context = {"row": row, "noun": noun, "study": study_of(row), "section": section}
    if blockers := Losses(row).blockers():
        return render(request, "delete.html", context | {"blockers": blockers})
    if request.method == "POST":
        done = f"Deleted the {noun} “{row}”."
        deleting.delete(row, by=request.user)
        messages.success(request, done)
        return redirect(then)
    doomed = Losses(row)
    context["leaves_results"] = doomed.leaves_results()
    context["cancelled"] = doomed.cancelled_jobs()
    context |= {"losses": doomed.told(), "kept_models": doomed.kept_models()}
    return render(request, "delete.html", context)


def refusing(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Answer a user's mistake in the form that `request` in http.js shows."""

    @wraps(view)
    def answer(*arguments: Any, **keywords: Any) -> HttpResponse:
        try:
            return view(*arguments, **keywords)
        except InputError as refusal:
            return JsonResponse({"error": str(refusal)}, status=400)

    return answer


def public_link(request: SignedIn, path: str) -> str:
    """For someone else, who cannot open the 127.0.0.1 that a laptop's owner is using."""
    return settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
