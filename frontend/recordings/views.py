from itertools import zip_longest

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from decoding.trials import public_sets
from frontend.access import SignedIn, find, visible
from frontend.recordings.corrections import CorrectionForm, correct_with
from frontend.recordings.forms import LabelForm, RecordingForm, class_names
from frontend.recordings.impedance import ImpedanceForm
from frontend.recordings.traces import traces_answer
from frontend.shared.overwriting import guarded
from frontend.shared.pages import delete, edit, page_of
from frontend.shared.stored_files import send_file
from sessions.imports.adding import moving
from sessions.jobs.models import Job
from sessions.recordings import services
from sessions.recordings.models import Recording
from sessions.storage import checking
from sessions.studies.models import Study

LISTED_EVENTS = 500
LISTED_GAPS = 500


def recordings(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    rows = visible(request.user, Recording).filter(session__subject__study=study)
    rows = rows.order_by("session__subject__code", "session__date", "session", "name", "pk")
    page = page_of(request, rows.prefetch_related("imports"))
    adding = study.jobs.filter(kind=Job.Kind.BATCH_IMPORT, state__in=Job.ACTIVE)
    busy = [job.arguments["batch"] for job in adding]
    context = {
        "study": study,
        "section": "recordings",
        "page": page,
        "adding": adding,
        "stalled": study.batches.exclude(pk__in=busy).only("name", "study"),
    }
    return render(request, "recordings/list.html", context)


def recording(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Recording, pk)
    checking.glance(row)
    action = request.POST.get("action")
    alike = services.with_same_events(row)
    labels = LabelForm(request.POST if action in ("label", "label_all") else None, row)
    asking = services.with_same_layout(row)
    corrections = CorrectionForm(
        request.POST if action in ("correct", "correct_all") else None, row
    )
    labels, corrections = guarded(labels), guarded(corrections)
    if labels.is_valid():
        chosen = [row, *alike] if action == "label_all" else [row]
        services.set_labels(chosen, labels.labels(), by=request.user)
        messages.success(request, f"Saved the labels of {', '.join(map(str, chosen))}.")
        return redirect(row.session)
    if corrections.is_valid():
        correct_with(corrections, request.user, for_all=action == "correct_all")
        return redirect(row)
    impedance = guarded(ImpedanceForm(request.POST if action == "impedance" else None, row))
    if impedance.is_valid():
        row.note_impedance(impedance.impedance, request.user)
        messages.success(request, "Saved the impedances.")
        return redirect(row)
    # An older summary has no lengths.
    times_s, lengths_s = (row.summary.get(key, []) for key in ("gaps_s", "gap_lengths_s"))
    known = public_sets.recognised(row.name, row.event_counts)
    context = {
        "study": row.study,
        "section": "recordings",
        "recording": row,
        "job": row.imports.first(),
        "gaps": list(zip_longest(times_s[:LISTED_GAPS], lengths_s[:LISTED_GAPS])),
        "labels": labels,
        "alike": alike,
        "corrections": corrections,
        "impedance": impedance,
        "class_names": class_names(),
        "asking": asking,
        "other_kind": known.kind if known and known.kind != row.session.kind else "",
        "events": row.events[:LISTED_EVENTS],
        "trace_data": row.traces
        | {"events": row.events, "labels": row.labels, "review": row.review},
    }
    return render(request, "recordings/recording.html", context)


def recording_traces(request: SignedIn, pk: int) -> HttpResponse:
    """Samples `start` to `stop` of `count` channels from `first`, as `traces.View` has them."""
    row = find(request.user, Recording, pk)
    if not row.ready:
        raise Http404
    return traces_answer(request, row.traces)


def recording_file(request: SignedIn, pk: int, number: int) -> HttpResponseBase:
    row = find(request.user, Recording, pk)
    if number >= len(row.files):
        raise Http404
    file = row.files[number]
    return send_file(row, file["name"], file["stored_as"])


def recording_edit(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Recording, pk)
    with moving(row, request.user):
        return edit(request, row, RecordingForm, "recordings")


def recording_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Recording, pk)
    return delete(request, row, "recordings", row.session.get_absolute_url())
