"""A run's pages: live while it lasts, then its record."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import Http404, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from common.errors import InputError
from frontend.access import SignedIn, find, visible
from frontend.runs.pairing import is_paired
from frontend.runs.timeline import timeline
from frontend.shared.pages import delete, edit, page_across, page_of, refusal_as_message
from frontend.shared.pickers import pick_from
from frontend.shared.stored_files import send_zip
from robots.base import Place, Robot
from robots.catalogue import ROBOTS, TASKS
from robots.tasks.base import Task
from sessions.review import run_trials
from sessions.runs import starting
from sessions.runs.models import Run
from sessions.runs.results import reference_for, tables
from sessions.runs.rigs import ahead_of
from sessions.runs.sources import is_person
from sessions.runs.storing import ask_for_training
from sessions.storage import checking
from sessions.studies.models import Role, Study, Subject

MANUAL_SHARE = 0.5  # of an axis's limit
PAGES: dict[str, str] = {Run.Kind.DRIVE: "drive", Run.Kind.CALIBRATION: "calibration"}


class RunForm(forms.ModelForm):
    class Meta:
        model = Run
        fields = ["name", "notes"]


class WornRunForm(RunForm):
    """For a drive with a person's EEG, which a withdrawal finds by its subject."""

    class Meta(RunForm.Meta):
        fields = [*RunForm.Meta.fields, "subject"]
        labels = {"subject": "Who wore the headset"}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        pick_from(self, "subject", self.instance.study, "subjects")

    def clean_subject(self) -> Subject | None:
        subject: Subject | None = self.cleaned_data["subject"]
        if subject != self.instance.subject:
            try:
                run_trials.check_wearer(self.instance, subject)
            except InputError as refusal:
                raise forms.ValidationError(str(refusal)) from refusal
        return subject


def runs(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    page = page_of(request, study.runs.select_related("created_by"))
    return render(request, "runs/list.html", {"study": study, "section": "runs", "page": page})


def results(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    found = tables(study)
    page = page_across(request, [table.rows for table in found])
    context = {"study": study, "section": "runs", "tables": found, "page": page}
    return render(request, "runs/results.html", context)


def run(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    context = _context(request, row)
    if row.state == Run.State.LIVE:
        return render(request, f"runs/live/{PAGES[row.kind]}.html", context)
    if row.state == Run.State.SAVING:
        return render(request, "runs/saving.html", context)
    if row.open:
        if ahead := ahead_of(row):
            context["ahead"] = {
                "run": visible(request.user, Run).filter(pk=ahead.pk).first(),
                "replaceable": starting.may_replace(ahead, request.user),
            }
        return render(request, "runs/waiting.html", context)
    checking.glance(row)
    if row.kind == Run.Kind.CALIBRATION:
        done, total = starting.trials_done(row)
        sequel = Run.objects.filter(continues=row).first()
        context |= {"done": done, "total": total, "sequel": sequel}
    return render(request, "runs/record.html", context | {"timeline": timeline(row)})


def screen(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    if row.state == Run.State.LIVE:
        return render(request, f"runs/live/{PAGES[row.kind]}_screen.html", _context(request, row))
    return run(request, pk)


@require_POST
def train(request: SignedIn, pk: int) -> HttpResponse:
    """During a calibration run, a script asks for training to follow; afterwards, a form does."""
    row = find(request.user, Run, pk)
    if row.kind != Run.Kind.CALIBRATION:
        raise Http404
    with refusal_as_message(request):
        job = ask_for_training(row, by=request.user)
        return redirect(job) if job else JsonResponse({})
    return redirect(row)


@require_POST
def cancel(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    with refusal_as_message(request):
        if "ahead" in request.POST:
            starting.make_way(row, request.user)
        else:
            give_up(row, request.user)
    return redirect(row)


def give_up(row: Run, user: User) -> None:
    if row.state != Run.State.WAITING and row.rig and row.rig.online:
        raise InputError("Its rig is still there, so end it from its page.")
    starting.cancel(row, f"Cancelled by {user.get_username()}.", by=user)


def download(request: SignedIn, pk: int) -> HttpResponseBase:
    row = find(request.user, Run, pk)
    if not row.files:
        raise Http404
    return send_zip(row, f"run-{row.pk}.zip")


def run_edit(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    worn = row.kind == Run.Kind.DRIVE and is_person(row.spec["source"])
    return edit(request, row, WornRunForm if worn else RunForm, "runs")


def run_delete(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    if row.open:
        messages.error(request, "This run is not over. End it and let it be saved, then delete it.")
        return redirect(row)
    return delete(request, row, "runs", reverse("runs", args=[row.study_id]))


def _context(request: SignedIn, row: Run) -> dict[str, Any]:
    operators = row.study.memberships.filter(role__in=Role.OPERATOR.and_above())
    others = operators.exclude(user=request.user).select_related("user")
    return context_of(row) | {
        "paired": is_paired(request.COOKIES, request.user, row.rig),
        "others": [member.user for member in others.order_by("user__username")],
    }


def context_of(row: Run) -> dict[str, Any]:
    """What a run's pages show, whoever is looking."""
    context = {"study": row.study, "section": "runs", "run": row, "source": row.spec["source"]}
    plan = row.spec["plan"]
    if row.kind == Run.Kind.CALIBRATION:
        protocol = starting.protocol_of(row)
        return context | {"protocol": protocol, "beeps": any(p.beep for p in protocol.phases)}
    # A stored run outlives the plug-ins that it used.
    robot, task = ROBOTS.find(plan["robot"]), TASKS.find(plan.get("task"))
    if robot is None:
        return context
    if task and task.keys and not row.spec["source"]:
        context["keys"] = [
            {"name": name, "label": one.label, "key": one.key, "cap": _key_cap(one.key)}
            for name, one in task.keys.items()
        ]
    elif task and task.keys and not row.open:
        context["reference"] = reference_for(row, task.compared_on)
    return context | {
        "robot": {"title": robot.title, "real": robot.real, "places": _places_shown(robot, task)},
        "task_title": task and task.title,
        "needed_places": task.places if task else (),
        "report_view": task and task.report_view,
        "buttons": [
            {
                "axis": axis.name,
                "speed": str(sign * MANUAL_SHARE * axis.limit),
                "label": button.label,
                "key": button.key,
                "cap": _key_cap(button.key),
            }
            for axis in robot.axes
            for sign, button in ((1, axis.positive), (-1, axis.negative))
            if button
        ],
    }


def _places_shown(robot: type[Robot], task: type[Task] | None) -> list[Place]:
    """Driving by hand shows all that outlast it, and a task leaves out the spare ones of others."""
    if task is None:
        return [place for place in robot.places if place.kept or not place.spare]
    return [place for place in robot.places if task.uses_spare_places or not place.spare]


def _key_cap(code: str) -> str:
    arrows = {"ArrowUp": "↑", "ArrowDown": "↓", "ArrowLeft": "←", "ArrowRight": "→"}
    return arrows.get(code, code.removeprefix("Key").removeprefix("Digit"))
