"""Asking for a model, and reading its score."""

from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from decoding.dataset import WHOLE_TRIAL_S
from decoding.model_file import Evaluation, header_with
from decoding.plan import SPLITS
from decoding.velocity.measured import AXES
from frontend.access import SignedIn, find
from frontend.shared.pages import (
    delete,
    edit,
    page_of,
    posted,
    refusal_as_error,
    refusal_as_message,
)
from frontend.shared.stored_files import send_file
from frontend.training import shortlists
from frontend.training.forms import ModelForm, TrainForm, decoder_facts
from sessions.exports.aliases import aliases_for
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.rehearsal.forecasts import Forecast
from sessions.review.freshness import is_out_of_date, judge
from sessions.storage import checking
from sessions.studies.models import Study
from sessions.training.control import pick_confidence
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training

# A link to the form says where it came from, as ?session=3. That ticks the recordings that
# this lookup finds, and offers their subjects' other ones beside them.
STARTING_POINTS = {
    "recording": "pk",
    "session": "session",
    "subject": "session__subject",
    "job": "trainings",
    "model": "models",
}


def train(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    usable = shortlists.usable_in(study)
    origin = {
        name: int(number)
        for name in STARTING_POINTS
        if (number := request.GET.get(name, "")).isdecimal() and len(number) < 16
    }
    lookups = {STARTING_POINTS[name]: number for name, number in origin.items()}
    wanted = shortlists.whole(usable.filter(**lookups)) if origin else []
    subjects = {row.session.subject_id for row in wanted}
    narrowed = bool(subjects) and "everyone" not in request.GET
    earlier = _plan_of(study.jobs.filter(pk=origin.get("job", 0))) or _plan_of(
        study.models.filter(pk=origin.get("model", 0))
    )
    ticked = wanted if earlier else _one_task(_one_kind(wanted))
    listed = shortlists.for_training(request, study, subjects, narrowed, earlier.get("donors", ()))
    offered, labelled = listed.offered, listed.donors
    form = TrainForm(posted(request), offered, [row.pk for row in ticked], earlier, labelled)
    form.offer_profiles_of(study)
    if form.is_valid():
        asked = {"name": form.cleaned_data["name"], "donors": form.chosen_donors}
        with refusal_as_error(form):
            return redirect(queue_training(form.chosen, form.plan, user=request.user, **asked))
    context = {
        "study": study,
        "section": "models",
        "form": form,
        "ticked": form.ticked,
        "ticked_donors": form.ticked_donors,
        "cut": listed.cut,
        "damaged": shortlists.damaged_in(study),
        "others_exist": narrowed and usable.count() > len(offered),
        "train_data": {
            "splits": SPLITS,
            "decoders": decoder_facts(form.decoders),
            "recordings": {
                row.pk: {
                    "kind": row.session.kind,
                    "subject": row.session.subject_id,
                    "date": row.session.date.isoformat(),
                    "simulated": row.simulated,
                    "counts": list(row.class_counts.items()),
                }
                for row in (*offered, *labelled)
            },
        },
    }
    return render(request, "training/train.html", context)


def _plan_of(rows: QuerySet[Job] | QuerySet[TrainedModel]) -> dict[str, Any]:
    row = rows.first()
    if row is None or not row.plan:
        return {}
    return row.plan | {"donors": list(row.donors.values_list("pk", flat=True))}


def _one_kind(rows: list[Recording]) -> list[Recording]:
    """Those that have trials, or may have once imported, and are of the latest session's kind.

    If none has, those with a velocity to regress.
    """
    moving = [row for row in rows if set(AXES) & set(row.summary.get("other_channels", ()))]
    rows = [row for row in rows if row.class_counts or not row.ready] or moving
    return [row for row in rows if row.session.kind == rows[-1].session.kind]


def _one_task(rows: list[Recording]) -> list[Recording]:
    """Without the sessions whose classes differ from the latest one's, as another task's do."""
    classes: dict[int, set[str]] = {}
    for row in rows:
        classes.setdefault(row.session_id, set()).update(row.class_counts)
    latest = next((names for names in reversed(classes.values()) if names), set())
    return [row for row in rows if classes[row.session_id] in (latest, set())]


def models(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    page = page_of(request, study.models.prefetch_related("jobs"))
    judge(page)
    context = {"study": study, "section": "models", "page": page}
    return render(request, "training/models.html", context)


def model(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, TrainedModel, pk)
    checking.glance(row)
    recordings = list(row.recordings.select_related("session__subject"))
    inputs = [one["recording"] for one in row.inputs]
    context = {
        "study": row.study,
        "section": "models",
        "model": row,
        "job": row.job,
        "score": row.score,
        "warnings": row.warnings,
        "split": SPLITS[row.score["split"]] if row.score else "",
        "recordings": recordings,
        "n_deleted": len(row.inputs) - Recording.objects.filter(pk__in=inputs).count(),
        "whole_trials": tuple(row.card.get("window_s", ())) == WHOLE_TRIAL_S,
        "chosen": [
            pair for pair in row.card.get("details", {}).items() if type(pair[1]) in (int, float)
        ],
        "out_of_date": is_out_of_date(row),
        "forecast": Forecast(row),
    }
    return render(request, "training/model.html", context)


@require_POST
def model_confidence(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, TrainedModel, pk)
    with refusal_as_message(request):
        pick_confidence(row, request.POST.get("confidence", ""), by=request.user)
    return redirect(f"{row.get_absolute_url()}#control")


@require_POST
def model_forecast(request: SignedIn, pk: int) -> HttpResponse:
    """For the page's script, or else its form."""
    row = find(request.user, TrainedModel, pk)
    with refusal_as_message(request):
        Forecast(row).start(request.user)
    if request.content_type == "application/json":
        return JsonResponse({})
    return redirect(f"{row.get_absolute_url()}#forecast")


def model_file(request: SignedIn, pk: int) -> HttpResponseBase:
    row = find(request.user, TrainedModel, pk)
    mark = " (simulated)" if row.simulated else ""
    aliases = aliases_for(row)
    name = f"{aliases.text(row.name)[:60].replace('/', '-')}{mark}.model"
    card = None if (shown := aliases.card(row.card)) == row.card else shown
    evaluation = Evaluation(aliases.data(row.score), row.confidence)
    header = partial(header_with, evaluation, card=card) if row.score or card else None
    return send_file(row, name, header=header)


def model_edit(request: SignedIn, pk: int) -> HttpResponse:
    return edit(request, find(request.user, TrainedModel, pk), ModelForm, "models")


def model_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, TrainedModel, pk)
    return delete(request, row, "models", reverse("models", args=[row.study_id]))
