"""Importing a whole study: the upload or download, then the proposal."""

import json

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from common.errors import InputError
from frontend.access import SignedIn, find
from frontend.imports.forms import DownloadForm, ProposalForm
from frontend.recordings.forms import class_names
from frontend.shared.pages import posted, refusal_as_message
from sessions.imports.batches import services
from sessions.imports.batches.placing import ARRANGEMENTS
from sessions.imports.batches.proposal import Proposal
from sessions.jobs.models import Job
from sessions.recordings.models import Batch
from sessions.studies.models import Study

LISTED_LEFT_OUT = 500


def importing(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    form = DownloadForm(posted(request))
    if form.is_valid():
        subjects = form.cleaned_data["subjects"]
        return redirect(services.queue_download(study, request.user, subjects, form.runs()))
    batches = study.batches.select_related("user").defer("files", "proposal")
    context = {"study": study, "section": "recordings", "form": form, "batches": batches}
    return render(request, "imports/start.html", context)


@require_POST
def batch_discard(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Batch, pk)
    services.discard(row, by=request.user)
    messages.success(request, f"Discarded the import of {row}.")
    return redirect("importing", row.study_id)


def batch(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Batch, pk)
    job = services.job_of(row)
    context = {"study": row.study, "section": "recordings", "batch": row, "job": job}
    if job and job.active and job.kind == Job.Kind.BATCH_IMPORT:
        return redirect("recordings", row.study_id)
    if not row.proposal or (job and job.active):
        return render(request, "imports/waiting.html", context)
    with refusal_as_message(request):
        form = ProposalForm(_answers(request), Proposal.load(row.proposal), row)
        if not form.is_valid():
            left_out = form.proposal.left_out[:LISTED_LEFT_OUT]
            context |= {"form": form, "left_out": left_out, "arrangements": ARRANGEMENTS}
            return render(request, "imports/proposal.html", context | {"names": class_names()})
        action = request.POST.get("action", "")
        services.revise(row, form.corrected(action), row.revision, by=request.user)
        if action == "confirm":
            services.confirm(row, request.user)
        return redirect(row)
    return redirect(row) if posted(request) else render(request, "imports/waiting.html", context)


def _answers(request: SignedIn) -> dict[str, str] | None:
    """They come as one field, because a large study has more than Django lets a form have."""
    if request.method != "POST":
        return None
    try:
        return {name: str(value) for name, value in json.loads(request.POST["answers"]).items()}
    except (KeyError, ValueError, AttributeError, RecursionError):
        raise InputError("The page was sent before it had loaded. Try again.") from None
