"""Asking for a comparison, and reading it."""

from contextlib import suppress
from typing import Any

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from common.errors import InputError
from decoding.comparison.design import RECIPES
from decoding.comparison.presets import OWN, PRESETS
from decoding.decoders import DEFAULT_DECODER
from decoding.plan import SPLITS
from frontend.access import SignedIn, find
from frontend.comparisons.forms import CompareForm, ComparisonForm, repeated
from frontend.comparisons.report import Report
from frontend.shared.downloads import send_table
from frontend.shared.pages import (
    delete,
    edit,
    page_across,
    page_of,
    posted,
    refusal_as_error,
    refusal_as_message,
)
from frontend.training import shortlists
from frontend.training.forms import decoder_facts
from sessions.comparisons import services
from sessions.comparisons.models import Cell, Comparison
from sessions.jobs.models import Job
from sessions.review.freshness import judge
from sessions.studies.models import Session, Study

SECTION = "comparisons"


def comparisons(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    rows = study.comparisons.defer("tests").annotate(
        n_subjects=Count("cells__subject", distinct=True),
        n_cells=Count("cells"),
        n_scored=Count("cells", filter=Q(cells__outcome__isnull=False)),
        n_active=Count("cells", filter=Q(cells__job__state__in=Job.ACTIVE)),
        n_failed=Count("cells", filter=Q(cells__job__state=Job.State.FAILED)),
    )
    page = page_of(request, rows.order_by("-pk"))
    judge(page)
    context = {"study": study, "section": SECTION, "page": page}
    return render(request, "comparisons/list.html", context)


def compare(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    offered, rest = shortlists.for_comparing(request, study)
    unlisted = list(rest.order_by("kind").values_list("kind").annotate(Count("pk")))
    initial = _initial(request, study, offered)
    beyond = set(initial["sessions"]) - {session.pk for session in offered}
    initial["unlisted"] = set(rest.filter(pk__in=beyond).values_list("kind", flat=True))
    form = CompareForm(posted(request), offered, initial)
    form.offer_profiles_of(study)
    if form.is_valid():
        name = form.cleaned_data["name"]
        chosen = [*form.chosen, *rest.filter(kind__in=form.cleaned_data["unlisted"])]
        with refusal_as_error(form):
            return redirect(
                services.queue_comparison(chosen, form.design, user=request.user, name=name)
            )
    presets = {"": OWN} | PRESETS
    context = {
        "study": study,
        "section": SECTION,
        "form": form,
        "ticked": form.ticked,
        "cut": bool(unlisted),
        "damaged": shortlists.damaged_in(study),
        "unlisted": unlisted,
        "presets": presets,
        "shortcuts": ["all", *Session.Kind.values, "none"],
        "sessions": [_described(session) for session in offered],
        "compare_data": {
            "splits": SPLITS,
            "recipes": RECIPES,
            "decoders": decoder_facts(form.choices),
            "presets": {
                name: {"decoders": one.decoders, "window": one.window_s}
                for name, one in presets.items()
            },
        },
    }
    return render(request, "comparisons/compare.html", context)


def _initial(request: SignedIn, study: Study, offered: list[Session]) -> dict[str, Any]:
    """As `?again=` has it; otherwise every real session with events, or else every simulated."""
    again = request.GET.get("again", "")
    if again.isdecimal() and len(again) < 16:
        with suppress(Comparison.DoesNotExist, InputError):
            return repeated(study.comparisons.get(pk=again))
    usable = [one for one in map(_described, offered) if one["has_events"] or one["importing"]]
    ticked = [one for one in usable if not one["simulated"]] or usable
    return {"sessions": [one["row"].pk for one in ticked], "decoders": [DEFAULT_DECODER]}


def _described(session: Session) -> dict[str, Any]:
    rows = session.recordings.all()
    counts: dict[str, int] = {}
    for name, count in (pair for row in rows for pair in row.class_counts.items()):
        counts[name] = counts.get(name, 0) + count
    return {
        "row": session,
        "counts": counts,
        "has_events": any(row.event_counts for row in rows),
        "importing": any(row.status == row.Status.IMPORTING for row in rows),
        "simulated": any(row.simulated for row in rows),
    }


def comparison(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Comparison, pk)
    report = Report(row, request.GET.get("metric", ""))
    judge([row])
    context = {
        "study": row.study,
        "section": SECTION,
        "comparison": row,
        "report": report,
        "page": page_across(request, [kind["rows"] for kind in report.kinds]),
        "plan": row.design["plans"][0],
        "split": SPLITS[row.design["plans"][0]["split"]],
        "recipe": RECIPES[row.design["recipe"]],
    }
    return render(request, "comparisons/comparison.html", context)


def scores_csv(request: SignedIn, pk: int) -> HttpResponse:
    report = Report(find(request.user, Comparison, pk))
    return send_table(report.comparison, "scores", report.score_rows(), report.comparison.simulated)


def tests_csv(request: SignedIn, pk: int) -> HttpResponse:
    report = Report(find(request.user, Comparison, pk))
    return send_table(report.comparison, "tests", report.test_rows(), report.comparison.simulated)


def cell(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Cell, pk)
    if not row.score or not row.outcome:
        return redirect(row.job)
    peers = row.comparison.cells.filter(subject=row.subject, kind=row.kind).exclude(pk=row.pk)
    context = {
        "study": row.comparison.study,
        "section": SECTION,
        "model": row,
        "score": row.score,
        "warnings": row.score["warnings"],
        "split": SPLITS[row.score["split"]],
        "peers": [
            {"decoder": peer.decoder, "velocities": peer.score["velocities"]}
            for peer in peers
            if peer.outcome and peer.outcome["folds"] == row.outcome["folds"]
            if peer.score and "velocities" in peer.score
        ],
    }
    return render(request, "comparisons/cell.html", context)


@require_POST
def cancel(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Comparison, pk)
    services.cancel(row, by=request.user)
    return redirect(row)


@require_POST
def retry(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Comparison, pk)
    with refusal_as_message(request):
        services.retry(row, by=request.user)
    return redirect(row)


def comparison_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, Comparison, pk), ComparisonForm, SECTION)


def comparison_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Comparison, pk)
    return delete(request, row, SECTION, reverse("comparisons", args=[row.study_id]))
