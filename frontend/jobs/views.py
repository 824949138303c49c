from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from frontend.access import SignedIn, find
from frontend.jobs.forms import JobForm
from frontend.shared.pages import delete, edit, page_of, refusal_as_message
from sessions.jobs import queue
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.studies.models import Study


def jobs(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    rows = study.jobs.exclude(kind=Job.Kind.CELL).select_related("created_by").defer("curves")
    context = {
        "study": study,
        "section": "jobs",
        "page": page_of(request, rows),
        "n_cells": study.jobs.filter(kind=Job.Kind.CELL, state__in=Job.ACTIVE).count(),
    }
    return render(request, "jobs/list.html", context)


def job(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Job, pk)
    recordings = [row.recording] if row.recording else list(row.recordings.all())
    context = {
        "study": row.study,
        "section": "jobs",
        "job": row,
        "recordings": recordings,
        "importing": [
            one for one in row.recordings.all() if one.status == Recording.Status.IMPORTING
        ],
        "n_ahead": queue.n_ahead_of(row),
    }
    return render(request, "jobs/job.html", context)


@require_POST
def job_cancel(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Job, pk)
    queue.cancel(row, by=request.user)
    return redirect(row)


@require_POST
def job_retry(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Job, pk)
    with refusal_as_message(request):
        queue.retry(row, by=request.user)
    return redirect(row)


def job_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, Job, pk), JobForm, "jobs")


def job_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Job, pk)
    if row.active:
        messages.error(request, "This job has not ended. Cancel it first.")
        return redirect(row)
    return delete(request, row, "jobs", reverse("jobs", args=[row.study_id]))
