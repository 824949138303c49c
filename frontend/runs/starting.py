"""The pages from which a drive, a calibration run or the demo starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from common.errors import InputError
from frontend.access import SignedIn, find, visible
from frontend.runs.forms import CalibrationForm, DriveForm
from frontend.runs.pairing import is_paired
from frontend.runs.relay import nudge, streams_at
from frontend.shared.pages import posted, refusal_as_message
from robots.catalogue import ROBOTS, TASKS, simulator_for
from sessions.runs import starting
from sessions.runs.demo import start_demo
from sessions.runs.models import Rig, Run
from sessions.runs.rehearsing import unseen_by
from sessions.runs.simulated import headset_for, person_behind
from sessions.runs.sources import is_playback
from sessions.studies.models import Session, Study


def drive(request: SignedIn, pk: int) -> HttpResponse:
    study = find(request.user, Study, pk)
    again = study.runs.filter(pk=_number(request, "again"), kind=Run.Kind.DRIVE).first()
    defaults = _defaults_of(again) if again else _drive_defaults(request, study)
    return _drive_form(request, study, defaults, "runs/start/drive.html", again)


def set_up(request: SignedIn, pk: int) -> HttpResponse:
    """A run without EEG, in which a robot's link is tested and its places are taught."""
    study = find(request.user, Study, pk)
    real = [name for name in ROBOTS.names() if ROBOTS.get(name).real]
    defaults = {"source": "none", "robot": next(iter(real), None)}
    return _drive_form(request, study, defaults, "runs/start/set_up.html")


def _drive_form(
    request: SignedIn, study: Study, defaults: dict[str, Any], page: str, again: Run | None = None
) -> HttpResponse:
    repeated = defaults["robot_settings"] if again else {}
    defaults["robot_settings"] = starting.last_robot_settings(study) | repeated
    form = DriveForm(posted(request), defaults, study)
    context = {"study": study, "section": "runs", "form": form, "has_model": study.models.exists()}
    context["again"] = again
    context["paired"] = any(is_paired(request.COOKIES, request.user, rig) for rig in form.rigs)
    if form.is_valid():
        with _refusal_in_form(request, form, context):
            return _begun(_start_drive(request, study, form, again))
    return render(request, page, context)


def calibrate(request: SignedIn, pk: int) -> HttpResponse:
    session = find(request.user, Session, pk)
    earlier = session.runs.filter(pk=_number(request, "resume"), kind=Run.Kind.CALIBRATION).first()
    form = CalibrationForm(posted(request), _calibration_defaults(session, earlier), session)
    form.fields["protocol"].required = earlier is None
    context = {"study": session.study, "section": "subjects", "session": session, "form": form}
    if earlier:
        context |= {"earlier": earlier, "progress": starting.trials_done(earlier)}
    if form.is_valid():
        with _refusal_in_form(request, form, context):
            return _begun(_start_calibration(request, session, form, earlier))
    return render(request, "runs/start/calibration.html", context)


@require_POST
def demo(request: SignedIn) -> HttpResponse:
    with refusal_as_message(request):
        return _begun(start_demo(request.user, request.POST.get("demo", "")))
    return redirect("home")


def streams(request: SignedIn, pk: int) -> HttpResponse:
    find(request.user, Study, pk)
    rig = get_object_or_404(Rig, pk=_number(request, "rig"))
    try:
        found = streams_at(rig)
    except InputError as refusal:
        return JsonResponse({"error": str(refusal)}, status=409)
    saved = dict(rig.channel_maps.values_list("signature", "definition"))
    for stream in found:
        if stream["signature"] in saved:
            stream |= {"channel_map": saved[stream["signature"]], "saved": True}
    return JsonResponse({"streams": found})


def _start_drive(request: SignedIn, study: Study, form: DriveForm, again: Run | None) -> Run:
    chosen = form.cleaned_data
    has_eeg = chosen["source"] not in ("none", "keys")
    model = chosen["model"] if has_eeg else None
    replayed = chosen["recording"] if chosen["source"] == "replay" else None
    if has_eeg and model is None:
        raise InputError("EEG needs a model to decode it. Train one first, or drive by hand.")
    if chosen["source"] == "replay" and replayed is None:
        raise InputError("There is no recording to replay. Upload one, or choose another source.")
    source, rehearsed = None, list(chosen["rehearsed"]) if chosen["source"] == "rehearsal" else []
    if replayed:
        source = starting.replay_source(replayed)
    elif model and chosen["source"] == "rehearsal":
        source = starting.rehearsal_source(model, rehearsed)
    elif chosen["source"] in ("stream", "board"):
        source = form.headset_source()
    elif model:
        source = starting.simulated_source(**headset_for(model), **form.simulated_person())
    subject = chosen["subject"]
    if chosen["source"] == "simulated" and not subject:  # the page asks only about a headset
        subject = study.subjects.filter(pk=form.initial.get("subject") or 0).first()
    return starting.start_drive(
        study,
        chosen["rig"],
        form.plan(),
        source,
        user=request.user,
        model=model,
        replayed=replayed,
        rehearsed=rehearsed,
        subject=subject,
        consent=chosen["consent"],
        repeats=again,
        at_rig=is_paired(request.COOKIES, request.user, chosen["rig"]),
        recentre=chosen["recentre"],
        override=chosen["override"],
        publish_lsl=chosen["publish_lsl"],
    )


def _start_calibration(
    request: SignedIn, session: Session, form: CalibrationForm, earlier: Run | None
) -> Run:
    chosen = form.cleaned_data
    protocol = starting.protocol_of(earlier) if earlier else form.protocols[chosen["protocol"]]
    if chosen["source"] in ("stream", "board"):
        source = form.headset_source()
    else:
        person = form.simulated_person()
        source = starting.simulated_source(list(protocol.montage), protocol.rate_hz, **person)
    return starting.start_calibration(
        session,
        chosen["rig"],
        protocol,
        source,
        user=request.user,
        seed=chosen["seed"],
        continues=earlier,
        consent=chosen["consent"],
        publish_lsl=chosen["publish_lsl"],
    )


def _drive_defaults(request: SignedIn, study: Study) -> dict[str, Any]:
    """What the link asked for, and otherwise what the study did last."""
    if beside := study.runs.filter(pk=_number(request, "reference"), kind=Run.Kind.DRIVE).first():
        return {"source": "keys", **starting.plan_of(beside)}
    recording = _number(request, "recording")
    models = study.models.all()
    model = (
        models.filter(pk=_number(request, "model")).first()
        or models.filter(recordings__session__subject__sessions__recordings=recording).first()
        or models.first()
    )
    if model is None:
        return {"source": "none"}
    defaults: dict[str, Any] = {"model": model, **starting.usual_plan(study, model)}
    recorded_live = Run.objects.filter(kind=Run.Kind.CALIBRATION, recording__models=model).first()
    if person := person_behind(model):
        defaults |= _person_defaults(person)
    elif recorded_live:
        defaults |= _source_defaults(recorded_live)
    if subject := _number(request, "subject"):  # a step of the plan, which a replay cannot score
        asked = {part: request.GET[part] for part in ("robot", "task") if part in request.GET}
        defaults = {"source": "stream", **defaults, **asked, "subject": subject}
    defaults["rehearsed"] = [row.pk for row in unseen_by(model)]
    if (name := request.GET.get("rehearse", "")) in TASKS.names():
        defaults |= {"source": "rehearsal", "task": name, "robot": simulator_for(TASKS.get(name))}
    if recording or "source" not in defaults:
        defaults |= {"source": "replay", "recording": recording or model.recordings.first()}
    return defaults


def _defaults_of(run: Run) -> dict[str, Any]:
    """The form as it was filled in for this drive."""
    plan = run.spec["plan"]
    defaults = starting.plan_of(run) | {"subject": run.subject_id, "model": run.model_id}
    defaults |= {"recording": run.recording_id, "publish_lsl": run.spec.get("publish_lsl")}
    defaults["rehearsed"] = run.rehearsed_ids
    if run.source_kind in ("stream", "simulated") or is_playback(run.spec["source"]):
        defaults |= _source_defaults(run)
    else:
        defaults["source"] = run.source_kind or ("keys" if plan.get("task") else "none")
    recentre = plan.get("tuning", {}).get("recentre")
    if recentre is None and run.model:
        recentre = run.model.card["settings"].get("recentre")
    defaults["recentre"] = {True: "on", False: "off", None: ""}[recentre]
    return defaults | _rig_default(run)


def _calibration_defaults(session: Session, earlier: Run | None) -> dict[str, Any]:
    last = earlier or Run.objects.filter(session__subject=session.subject).first()
    if last:
        return _source_defaults(last)
    if session.simulated:
        return {"source": "simulated"}
    last = session.study.runs.filter(spec__source__kind="stream").first()
    return (
        _source_defaults(last)
        if last and last.spec["source"].get("board")
        else {"source": "stream"}
    )


def _person_defaults(person: dict[str, Any]) -> dict[str, Any]:
    chosen: dict[str, Any] = {name: person[name] for name in ("skill", "variant") if name in person}
    return {"source": "simulated", "person": person["seed"], **chosen}


def _source_defaults(run: Run) -> dict[str, Any]:
    source = run.spec["source"]
    if source["kind"] == "simulated":
        return _person_defaults(source)
    kind = "board" if source.get("board") else "stream"
    # Impedances are those of one day.
    return {"source": kind, "stream": source | {"impedance": {}}, **_rig_default(run)}


def _rig_default(run: Run) -> dict[str, Any]:
    return {"rig": run.rig_id} if run.rig and run.rig.paired else {}


def _number(request: SignedIn, name: str) -> int:
    text = request.GET.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 10 else 0


def _begun(run: Run) -> HttpResponse:
    nudge(run.rig_id)
    return redirect(run)


@contextmanager
def _refusal_in_form(
    request: SignedIn, form: DriveForm | CalibrationForm, context: dict[str, Any]
) -> Iterator[None]:
    try:
        yield
    except InputError as refusal:
        form.add_error(None, str(refusal))
        if isinstance(refusal, starting.RigBusy):
            context["busy_run"] = visible(request.user, Run).filter(pk=refusal.run.pk).first()
