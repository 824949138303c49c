"""A stored run played back, and its cued trials kept as a recording."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from common.errors import InputError
from frontend.access import SignedIn, find
from frontend.recordings.traces import traces_answer
from frontend.review.results import reading_job_files
from frontend.runs.timeline import timeline
from frontend.shared.pages import posted, refusing
from frontend.shared.pickers import pick_from
from robots.catalogue import ROBOTS
from sessions.review import playback, run_trials
from sessions.runs.models import Run
from sessions.studies.models import Session, Subject


class TrialsForm(forms.Form):
    subject = forms.ModelChoiceField(Subject.objects.none(), label="Whose EEG is it?")
    kind = forms.ChoiceField(choices=[("", "Choose"), *Session.Kind.choices], label="Movement")

    def __init__(self, data: Any, run: Run) -> None:
        known = {"subject": run.subject_id, "kind": run_trials.likely_kind(run)}
        if data is not None:
            data = known | data.dict()
        super().__init__(data, initial=known)
        pick_from(self, "subject", run.study, "subjects")
        self._run = run

    def clean_subject(self) -> Subject:
        subject: Subject = self.cleaned_data["subject"]
        try:
            run_trials.check_wearer(self._run, subject)
        except InputError as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        return subject


def play(request: SignedIn, pk: int) -> HttpResponse:
    row = find(request.user, Run, pk)
    if not row.files:
        messages.error(request, "A run can be played back once its rig has sent its files.")
        return redirect(row)
    work = playback.preparing(row)
    if request.method == "POST":
        work.start(request.user)
        return redirect(work.page)
    done = work.done
    context = _context(row) | {"job": work.latest, "due": not done}
    if done:
        found = done.output
        # A long run's summary keeps only the first of what happened, and no note may be missed.
        early = row.summary["timeline"]
        early += [note for note in found["notes"] if note not in early]
        told, labels = timeline(row), _labels(row)
        context |= _robot(row) | {
            "told": told,
            "no_eeg": found.get("no_eeg"),
            "played": {name: found[name] for name in ("seconds", "part_s", "lanes")}
            | {"events": found.get("events", []), "labels": labels, "told": told}
            | {"classes": sorted({*labels.values(), *found["classes"]})},
            "trace_data": found.get("traces"),
        }
    return render(request, "review/playback.html", context)


@refusing
@reading_job_files()
def part(request: SignedIn, pk: int, number: int) -> HttpResponse:
    if not (done := playback.preparing(find(request.user, Run, pk)).done):
        raise Http404
    return HttpResponse(playback.part(done, number), content_type="application/json")


def traces(request: SignedIn, pk: int) -> HttpResponse:
    done = playback.preparing(find(request.user, Run, pk)).done
    if not done or "traces" not in done.output:
        raise Http404
    return traces_answer(request, done.output["traces"])


def trials(request: SignedIn, pk: int) -> HttpResponse:
    """One button, unless the run does not say whose EEG it is, or of what kind."""
    row = find(request.user, Run, pk)
    if problem := run_trials.obstacle(row):
        messages.error(request, problem)
        return redirect(row)
    if recording := run_trials.recording_of(row):
        messages.success(request, f"This recording holds the cued trials of “{row}”.")
        return redirect(recording)
    work = run_trials.keeping(row)
    form = TrialsForm(posted(request), row)
    if form.is_valid():
        chosen = form.cleaned_data
        run_trials.queue_keeping(row, chosen["subject"].pk, chosen["kind"], by=request.user)
        return redirect(work.page)
    context = _context(row) | {"job": work.latest, "form": form}
    return render(request, "review/trials.html", context)


def _context(row: Run) -> dict[str, Any]:
    return {"study": row.study, "section": "runs", "run": row, "source": row.spec["source"]}


def _labels(row: Run) -> dict[str, str]:
    """Event text -> class."""
    if row.kind == Run.Kind.CALIBRATION:
        return {one["name"]: one["name"] for one in row.spec["plan"]["protocol"]["classes"]}
    if row.source_kind == "replay":
        return dict(row.spec["source"]["labels"])
    return {label: label for label in row.summary.get("cues", ())}


def _robot(row: Run) -> dict[str, Any]:
    if row.kind == Run.Kind.CALIBRATION:
        return {}
    name = row.spec["plan"]["robot"]
    # A stored run outlives the plug-ins that it used.
    robot = ROBOTS.find(name)
    return {"robot": {"title": robot.title if robot else name, "real": robot and robot.real}}
