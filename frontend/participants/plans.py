"""The grid of subjects against steps, and the plan behind it."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST

from frontend.access import SignedIn, find
from frontend.participants.forms import ChangeForm, step_forms
from frontend.shared.pages import matching, page_of, posted, refusal_as_error, refusal_as_message
from robots.catalogue import tasks_by_robot
from sessions.participants import starting, study_plans
from sessions.participants.grid import rows_of
from sessions.studies.models import Study, Subject

SECTION = "plan"


def grid(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    context = {"study": study, "section": SECTION}
    if plan := study_plans.current(study):
        page = page_of(request, matching(request, study.subjects.select_related("participant")))
        context |= {"plan": plan, "page": page, "rows": rows_of(plan, page)}
        context["locked"] = study_plans.is_locked(study)
    return render(request, "participants/grid.html", context)


def edit(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    plan = study_plans.current(study)
    steps = step_forms(posted(request), study, plan)
    read = {"based_on": plan.number, "revision": plan.revision} if plan else {"based_on": 0}
    change = ChangeForm(posted(request), initial=read)
    if change.is_valid():
        asked = change.cleaned_data
        with refusal_as_error(change):
            # First, since the other window may have taken away what a step here refers to.
            study_plans.check_unchanged(plan, asked["based_on"], asked["revision"])
            if steps.is_valid():
                given = [form.cleaned_data for form in steps.ordered_forms]
                study_plans.save_plan(study, given, by=request.user, **asked)
                return redirect("plan", pk)
    context = {
        "study": study,
        "section": SECTION,
        "plan": plan,
        "steps": steps,
        "change": change,
        "locked": study_plans.is_locked(study),
        "has_data": study_plans.has_data(study),
        "kinds": tasks_by_robot(),
    }
    return render(request, "participants/edit.html", context)


def versions(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    page = page_of(request, study.plans.select_related("saved_by"))
    context = {"study": study, "section": SECTION, "page": page}
    return render(request, "participants/versions.html", context)


@require_POST
def adopt(request: SignedIn, pk: int) -> HttpResponse:
    with refusal_as_message(request):
        if count := starting.adopt_sessions(find(request.user, Study, pk), by=request.user):
            messages.success(request, f"Fitted {count} session{pluralize(count)} into the plan.")
        else:
            messages.warning(
                request,
                "No session fits an open step. It needs the step's movement, and labels with "
                "exactly its protocol's classes.",
            )
    return redirect("plan", pk)


@require_POST
def start(request: SignedIn, pk: int) -> HttpResponse:
    subject = find(request.user, Subject, pk)
    with refusal_as_message(request):
        return redirect(starting.start_step(subject, request.POST.get("step", ""), by=request.user))
    return redirect("plan", subject.study_id)
