"""Checking a study's stored files on demand."""

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render

from frontend.access import SignedIn, find
from frontend.shared.pages import PAGE_ROWS
from sessions.backups import sweeping
from sessions.studies.models import Study


def stored_files(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    if request.method == "POST":
        sweeping.queue_check(study, request.user, only_damaged="only_damaged" in request.POST)
        return redirect(request.path)
    damaged = [
        (rows.model._meta.verbose_name, row)
        for rows in sweeping.rows_with_files(study, only_damaged=True)
        for row in rows
    ]
    context = {
        "study": study,
        "section": "recordings",
        "job": sweeping.checks_of(study).first(),
        "page": Paginator(damaged, PAGE_ROWS).get_page(request.GET.get("page")),
    }
    return render(request, "storage/stored_files.html", context)
