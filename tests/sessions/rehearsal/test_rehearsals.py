"""Forecasts, scripts' rehearsals and the start of watched ones, on the real services."""

from datetime import timedelta

import pytest
from django.urls import reverse

from bciweb.benchmarks.harness.forms import defaults_in
from bciweb.worker import rehearsals, running
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.rehearsal import folds
from frontend.exports import reports, tables
from frontend.exports.run_methods import of_run
from rig.drive import forecast
from sessions.erasure.deleting import delete
from sessions.erasure.withdrawal import withdraw
from sessions.imports.adding import add_recording
from sessions.jobs.models import Job
from sessions.recordings.services import open_recording, set_labels
from sessions.rehearsal.forecasts import Forecast
from sessions.review import run_trials
from sessions.runs import results
from sessions.runs.models import Run
from sessions.training.services import queue_training
from tests.decoding.rehearsal.test_stock import cropped
from tests.frontend.api.test_operations import call  # noqa: F401
from tests.frontend.runs.test_starting import drive, model, rig, submit  # noqa: F401
from tests.sessions.factories import LABELS, add_eeg, run_jobs

# ruff: noqa: F811


@pytest.fixture(autouse=True)
def few_attempts(monkeypatch):
    monkeypatch.setattr(forecast, "CUED_ATTEMPTS", 2)
    monkeypatch.setattr(forecast, "LONG_ATTEMPTS", 1)


@pytest.fixture
def later(session, model, tmp_path):
    day = session.subject.sessions.create(kind=session.kind, date=session.date + timedelta(1))
    row = add_eeg(day, tmp_path, 3, texts=("T1", "T2") * 10)
    run_jobs(row)
    return row


def forecast_of(call, model):
    call(f"POST /models/{model.pk}/forecast")
    run_jobs()
    found = call(f"GET /models/{model.pk}/forecast")
    assert found["result"], found
    return found["result"]


@pytest.mark.long
def test_a_forecast_is_of_the_folds_and_then_of_later_recordings(
    call, model, signed_in, request, monkeypatch
):
    monkeypatch.delattr(folds, "fit")  # scoring kept them
    assert "data-due" in signed_in.get(model.get_absolute_url()).text
    result = forecast_of(call, model)
    assert (result["held_out"], result["trial_counts"]) == ("folds", {"left": 12, "right": 12})
    assert result["balanced_accuracy"] == model.score["balanced_accuracy"]
    choose = next(row for row in result["tasks"] if row["task"] == "choose")
    assert (choose["success_rate"], choose["chance_level"], result["rehearsed"]) == (1, 0.25, True)
    page = signed_in.get(model.get_absolute_url()).text
    assert "data-due" not in page
    assert result["summary"] in page
    assert "The forecast was rehearsed" in reports.model_part(model).html

    later = request.getfixturevalue("later")
    assert call(f"GET /models/{model.pk}/forecast")["result"] is None
    result = forecast_of(call, model)
    assert (result["held_out"], result["trial_counts"]) == ("later", {"left": 10, "right": 10})
    later.delete()
    assert not Job.objects.filter(kind=Job.Kind.FORECAST).exists()

    set_labels(list(model.recordings.all()), {"T1": "right", "T2": "left"})
    assert "have changed" in call(f"POST /models/{model.pk}/forecast", refused=True)


@pytest.mark.long
def test_a_forecast_gives_way_to_a_training_and_then_goes_on(model, owner, monkeypatch):
    def train():
        return queue_training(list(model.recordings.all()), Plan(decoder="tangent"), user=None)

    job, sooner = Forecast(model).start(owner), train()
    assert running.work("training") == sooner

    meanwhile, load = [], rehearsals._load
    with monkeypatch.context() as patch:
        patch.setattr(rehearsals, "LOOK_EVERY_S", 0)
        patch.setattr(rehearsals, "_load", lambda pk: meanwhile.append(train()) or load(pk))
        assert running.work("training") == job
    job.refresh_from_db()
    assert job.state == "queued"
    assert running.work("training") == meanwhile[0]
    run_jobs(job)
    assert job.state == "done", job.error


@pytest.mark.long
def test_a_forecast_from_a_file_for_each_class_says_that_it_may_flatter(
    call, model, session, signed_in, tmp_path
):
    for seed, text in enumerate(("T1", "T2"), 3):
        run_jobs(add_eeg(session, tmp_path, seed, texts=(text,) * 10))
    assert forecast_of(call, model)["held_out"] == "later"
    for html in signed_in.get(model.get_absolute_url()).text, reports.model_part(model).html:
        assert "Each recording has only one class" in html


@pytest.mark.long
def test_the_folds_go_with_their_model_and_with_its_subject(
    model, session, settings, django_capture_on_commit_callbacks
):
    def kept():
        return {path.parent.name for path in settings.SCRATCH_DIR.rglob("*.safetensors")}

    run_jobs(
        job := queue_training(list(model.recordings.all()), Plan(decoder="tangent"), user=None)
    )
    assert kept() == {model.checksum, job.model.checksum}
    for row, left in (job.model, {model.checksum}), (session.subject, set()):
        with django_capture_on_commit_callbacks(execute=True):
            delete(row)
        assert kept() == left


@pytest.mark.long
def test_a_script_rehearses_and_its_result_goes_with_the_model(call, model, later, tmp_path):
    line = f"POST /models/{model.pk}/rehearsals"
    asked = {"task": "choose", "recordings": [later.pk], "attempts": 2, "robot": "servo"}
    trained = model.recordings.first()
    write_fif(cropped(open_recording(trained), 5, 40), tmp_path / "part.fif")
    part = add_recording(later.session, [tmp_path / "part.fif"], name="part", labels=LABELS)
    run_jobs()
    swapped = {"labels": {"T1": "right", "T2": "left"}}
    jobs = [call(line, asked | more) for more in ({}, swapped, {"recordings": [part.pk]})]
    run_jobs()
    right, wrong, copied = (call(f"GET /jobs/{job['id']}") for job in jobs)
    assert (right["result"]["rehearsed"], right["result"]["success_rate"]) == (True, 1)
    assert wrong["result"]["wrong_rate"] == 1
    assert "was trained on 4 of the trials in part" in copied["error"]
    assert "was trained on" in call(line, asked | {"recordings": [trained.pk]}, refused=True)
    assert "real robot" in call(line, asked | {"robot": "jaco-ros"}, refused=True)
    model.delete()
    assert not Job.objects.filter(kind=Job.Kind.REHEARSAL).exists()


@pytest.mark.long
def test_a_watched_rehearsal_is_kept_apart_and_goes_with_a_withdrawal(
    drive, model, later, study, owner, signed_in
):
    query = f"?model={model.pk}&rehearse=choose"
    form = signed_in.get(reverse("drive", args=[study.pk]) + query).text
    assert defaults_in(form)["source"] == "rehearsal"
    refusal = drive(query, robot="jaco-ros", override="I insist")
    assert "A rehearsal cannot see what the robot does" in refusal
    assert "may override" not in refusal
    assert "was trained on" in drive(query, rehearsed=[model.recordings.first().pk])

    run, live = drive(query), drive(query, source="simulated")
    assert (run.rehearsed_ids, run.subject) == ([later.pk], later.session.subject)
    assert [use.origin.recording for use in run.uses.all()] == [later]
    report = {"attempts": 1, "successes": 1, "void": 0, "success_rate": 1.0}
    attempts = [{"outcome": "success", "seconds": 1, "measures": {}}]
    summary = {"report": report, "attempts": attempts, "cues": {"left": 1}}
    Run.objects.update(summary=summary, simulated=False, subject=run.subject)
    run.refresh_from_db()
    assert [table.rehearsed for table in results.tables(study)] == [False, True]
    assert [row["rehearsed"] for row in tables.online_results(study)] == [False, True]
    assert tables.attempts(run)[0]["rehearsed"]
    assert "could not react to feedback" in of_run(run)[0]
    assert "spliced" in run_trials.obstacle(run)

    Run.objects.update(subject=None)
    withdraw(later.session.subject, by=owner)
    assert list(Run.objects.all()) == [live]
