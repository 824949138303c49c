"""A recording's review and figures."""

import json
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from common.errors import InputError
from decoding.channels import position_2d
from decoding.review.marks import Review
from decoding.review.proposals import names_gestures
from frontend.access import SignedIn, find
from frontend.review.results import reading_job_files
from frontend.shared.pages import refusing
from sessions.recordings.models import Recording
from sessions.review import figures, marking
from sessions.review.work import Work


def review(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Recording, pk)
    if not row.ready:
        return _not_ready(request, row)
    work = marking.proposing(row)
    if request.method == "POST":
        work.start(request.user, gestures="gestures" in request.POST)
        return redirect(work.page)
    done, basis = work.done, marking.basis_of(row)
    # Stale proposals might lie on other samples, or on what has since become a command.
    current = done.output if done and done.output["basis"] == basis else None
    context = _context(row, work) | {
        "proposals": current,
        "basis": basis,
        "gestures": done and done.arguments.get("gestures"),
        "due": not current,
        "trace_data": row.traces
        | {"events": row.events, "labels": row.labels, "review": row.review},
        "commands": [name for name in row.class_counts if names_gestures([name])],
    }
    return render(request, "review/review.html", context)


@require_POST
@refusing
def marks(request: SignedIn, pk: int) -> HttpResponse:
    """Takes `remove` and `add`, each in the form of a review, and returns the review."""
    row = find(request.user, Recording, pk)
    if not row.ready:
        raise InputError(f"{row} is being read again. Reload the page.")
    try:
        sent = json.loads(request.body)
        parts = {name: dict(sent.get(name, {})) for name in ("remove", "add")}
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError("Send a JSON object with the marks to remove and to add.") from None
    changed = marking.change(
        row, **{name: Review.parse(part) for name, part in parts.items()}, by=request.user
    )
    return JsonResponse(changed)


def recording_figures(request: SignedIn, pk: int, pooled: bool) -> HttpResponse:
    row = find(request.user, Recording, pk)
    if not row.ready:
        return _not_ready(request, row)
    work = figures.drawing(row, pooled)
    if request.method == "POST":
        work.start(request.user)
        return redirect(work.page)
    done = work.done
    context = _context(row, work) | {
        "pooled": pooled,
        "n_in_session": len(figures.recordings_for(row, pooled=True)),
        "due": not done,
    }
    if done:
        channels = done.output["spectra"]["channels"]
        if classes := done.output.get("classes"):
            context["counts"] = dict(zip(classes["names"], classes["counts"], strict=True))
        context["figures"] = done.output | {
            "positions": {name: place for name in channels if (place := position_2d(name))},
            "out_of_date": figures.is_out_of_date(done, row),
            "job": done.pk,
        }
    return render(request, "review/figures.html", context)


@refusing
@reading_job_files()
def figures_channel(request: SignedIn, pk: int, number: int, pooled: bool) -> HttpResponse:
    done = figures.drawing(find(request.user, Recording, pk), pooled).done
    if not done or number >= len(done.output.get("classes", {}).get("channels", ())):
        raise Http404
    if request.GET.get("job") != str(done.pk):
        raise InputError("These figures have been drawn again since. Reload the page.")
    return JsonResponse(figures.of_channel(done, number))


def _context(row: Recording, work: Work) -> dict[str, Any]:
    return {"study": row.study, "section": "recordings", "recording": row, "job": work.latest}


def _not_ready(request: SignedIn, row: Recording) -> HttpResponse:
    messages.error(request, "This recording can be reviewed once it has been read.")
    return redirect(row)
