"""A session's page, and simulating a recording for it."""

from django.http import HttpResponse
from django.shortcuts import redirect, render

from decoding.velocity.measured import AXES
from frontend.access import SignedIn, find
from frontend.recordings.simulating import SimulationForm, has_real_eeg
from frontend.shared.pages import delete, edit, posted
from frontend.studies.forms import SessionForm
from sessions.studies.models import Session


def session(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Session, pk)
    recordings = list(row.recordings.prefetch_related("imports"))
    usable = [one for one in recordings if one.ready]
    unlabelled = [one for one in usable if one.event_counts and not one.class_counts]
    labelled = any(one.class_counts for one in usable)
    moving = any(set(AXES) & set(one.summary["other_channels"]) for one in usable)
    context = {
        "study": row.study,
        "section": "subjects",
        "session": row,
        "recordings": recordings,
        "can_train": labelled or moving,
        "can_simulate": not has_real_eeg(row.subject),
        "to_label": unlabelled[0] if unlabelled and not labelled else None,
    }
    return render(request, "recordings/session.html", context)


def simulate(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Session, pk)
    form = SimulationForm(posted(request), row)
    if form.is_valid():
        form.save(request.user)
        return redirect(row)
    context = {"study": row.study, "section": "subjects", "session": row, "form": form}
    return render(
        request, "recordings/simulate.html", context | {"real": has_real_eeg(row.subject)}
    )


def session_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, Session, pk), SessionForm, "subjects")


def session_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Session, pk)
    return delete(request, row, "subjects", row.subject.get_absolute_url())
