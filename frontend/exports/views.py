"""The pages that export a study or a recording and take a model in, and every table and report."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from common.errors import InputError
from frontend.access import SignedIn, find
from frontend.exports import reports, tables
from frontend.shared.downloads import attachment, send_table
from frontend.shared.pages import TABLE_ROWS, refusal_as_message
from frontend.shared.stored_files import send_export
from sessions.comparisons.models import Comparison
from sessions.exports import services
from sessions.exports.aliases import aliases_for
from sessions.exports.report_digest import digest_to_match
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.runs.models import Run
from sessions.studies.models import Study
from sessions.training.models import TrainedModel

View = Callable[[SignedIn, int], HttpResponse]
Offers = dict[str, tuple[Job.Kind, dict[str, Any]]]  # by the form's value

SHOWN_JOBS = 10
STUDY_OFFERS: Offers = {"BIDS": (Job.Kind.BIDS_EXPORT, {}), "report": (Job.Kind.STUDY_REPORT, {})}


def study_exports(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    if request.method == "POST":
        with refusal_as_message(request):
            export_study(study, request.POST.get("form", ""), request.user)
        return redirect(request.path)
    rows = services.to_share(study)
    context = {
        "study": study,
        "section": "subjects",
        "n_ready": rows.filter(status=Recording.Status.READY).count(),
        "has_scores": study.models.filter(score__isnull=False).exists(),
        "not_sharing": list(services.not_sharing(study)),
        "has_runs": study.runs.filter(kind=Run.Kind.DRIVE).exists(),
    }
    latest = _latest(study, STUDY_OFFERS, rows)
    context["report_digest"] = digest_to_match(study, latest["jobs"]["report"])
    made = getattr(latest["jobs"]["BIDS"], "result", None) or {}
    page = Paginator(made.get("places", []), TABLE_ROWS).get_page(request.GET.get("page"))
    return render(request, "exports/study.html", context | latest | {"page": page})


def recording_exports(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Recording, pk)
    with refusal_as_message(request):
        if request.method == "POST":
            export_recording(row, request.POST.get("form", ""), request.user)
            return redirect(request.path)
        services.check_ready(row)
        context = {"study": row.study, "section": "recordings", "recording": row}
        context["may_be_shared"] = services.to_share(row.study).filter(pk=pk).exists()
        latest = _latest(row.study, _offers_for(row), Recording.objects.filter(pk=pk))
        return render(request, "exports/recording.html", context | latest)
    return redirect(row)


def export_study(study: Study, form: str, user: User) -> Job:
    rows = services.recordings_of(study) if form == "report" else services.to_share(study)
    marks = set(rows.values_list("simulated", flat=True))
    if form == "BIDS" and not marks and (people := services.not_sharing(study)):
        codes = [one.code for one in people]
        raise InputError(f"The data set would be empty. {services.without_consent(codes)}")
    if form == "report":
        for results in study.models, study.comparisons, study.runs.exclude(decoder=""):
            marks.update(results.values_list("simulated", flat=True))
    page = reverse("study_exports", args=[study.pk])
    return _queue(study, STUDY_OFFERS, form, user=user, back_to=page, simulated=marks == {True})


def export_recording(row: Recording, form: str, user: User) -> Job:
    services.check_ready(row)
    page = reverse("recording_exports", args=[row.pk])
    return _queue(row, _offers_for(row), form, user=user, back_to=page, simulated=row.simulated)


def _offers_for(row: Recording) -> Offers:
    return {
        form.upper(): (Job.Kind.RECORDING_EXPORT, {"recording": row.pk, "form": form})
        for form in ("fif", "edf")
    }


def _queue(row: Study | Recording, offers: Offers, form: str, **job: Any) -> Job:
    if form not in offers:
        raise Http404
    name = f"{row} as {'a report' if form == 'report' else form}"
    return services.queue_export(row, *offers[form], name=name, **job)


def _latest(study: Study, offers: Offers, rows: QuerySet[Recording]) -> dict[str, Any]:
    jobs = {form: services.exports_of(study, *offer).first() for form, offer in offers.items()}
    return {"jobs": jobs, "digest": services.digest_of(rows)}


def exported_file(request: SignedIn, pk: int) -> HttpResponseBase:
    job = find(request.user, Job, pk)
    with refusal_as_message(request):
        return file_of(job)
    return redirect(job.back_to or job)


def file_of(job: Job) -> HttpResponseBase:
    result = job.result
    if not (isinstance(result, dict) and result.keys() >= {"stored", "name"}):
        raise Http404
    services.check_consent(job)
    services.check_names(job)
    return send_export(result)


def table_of(model: Any, name: str, rows_of: Callable[[Any], list[tables.Row]]) -> View:
    def view(request: SignedIn, pk: int) -> HttpResponse:
        row = find(request.user, model, pk)
        if not (rows := rows_of(row)):
            messages.warning(request, "There is nothing to put in that table yet.")
            return redirect(row)
        simulated = all(one["simulated"] for one in rows)
        return send_table(row, name, tables.as_lines(rows), simulated)

    return view


def model_report(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, TrainedModel, pk)
    return _report(row, reports.model_part(row))


def comparison_report(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Comparison, pk)
    return _report(row, reports.comparison_part(row, request.GET.get("metric", "")))


def run_report(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    return redirect(row) if row.open else _report(row, reports.run_part(row))


def _report(row: Any, part: reports.Part) -> HttpResponse:
    name = services.file_name(aliases_for(row).text(str(row)), " report.html", row.simulated)
    return HttpResponse(reports.document([part]), headers=attachment(name))


def model_upload(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    jobs = list(study.jobs.filter(kind=Job.Kind.MODEL_IMPORT)[:SHOWN_JOBS])
    made = study.models.in_bulk([job.result["model"] for job in jobs if job.result])
    checks = [(job, job.result and made.get(job.result["model"])) for job in jobs]
    context = {"study": study, "section": "models", "checks": checks}
    return render(request, "exports/upload_model.html", context)
