import numpy as np
import pytest
from django.urls import reverse

from decoding.plan import Plan
from sessions.jobs.models import Job
from sessions.recordings.models import Recording
from sessions.review import run_trials
from sessions.training.services import queue_training
from tests.sessions.factories import run_jobs, train_model
from tests.sessions.review.runs import CUES, RATE_HZ, car_at, stored_run


def prepared(client, run):
    url = reverse("playback", args=[run.pk])
    assert "data-start" in client.get(url).text
    client.post(url)
    run_jobs()
    page = client.get(url)
    assert "Not live" in page.text, page.context["job"].error
    return page


def standing(client, run, time_s):
    part = client.get(reverse("playback_part", args=[run.pk, int(time_s // 10)])).json()
    return {entry["kind"]: entry for entry in part if entry["time_s"] <= time_s}


def clock_channel(client, run, start_s, stop_s):
    view = {"start": start_s * RATE_HZ, "stop": stop_s * RATE_HZ, "first": 1, "count": 1}
    answer = client.get(reverse("playback_traces", args=[run.pk]), view)
    return np.frombuffer(answer.content, "<f4")[::2]


def test_eeg_cues_decisions_and_robot_share_a_clock_through_a_gap_and_a_drift(signed_in, session):
    run = stored_run(session)
    page = prepared(signed_in, run)
    played = page.context["played"]
    assert np.allclose(clock_channel(signed_in, run, 80, 90), np.arange(80, 90, 0.01), atol=0.006)
    across = clock_channel(signed_in, run, 29, 34)
    assert np.isnan(across[101:400]).all() and np.isfinite(across[[95, 402]]).all()
    assert np.allclose([e["onset_s"] for e in played["events"]], [c[0] for c in CUES], atol=0.006)
    assert played["lanes"]["decision"] == [[0.5, 40, "left"], [40, played["seconds"], "right"]]
    moment = standing(signed_in, run, 70.2)
    assert moment["robot"]["state"] == car_at(70) and moment["safety"]["state"] == "armed"
    assert moment["view"]["view"]["flags"] and moment["decision"]["predicted"] == "right"
    assert "&lt;b&gt;Sneezed" in page.text
    assert signed_in.get(reverse("playback_part", args=[run.pk, 10])).status_code == 400


def test_a_crashed_run_plays_to_the_end_of_its_eeg(signed_in, session):
    run = stored_run(session, crashed=True)
    page = prepared(signed_in, run)
    assert page.context["played"]["seconds"] == pytest.approx(95, abs=0.05)
    assert standing(signed_in, run, 94)["robot"]["state"] == car_at(49.5)
    assert "stopped without warning" in page.text


def test_a_run_without_eeg_plays(signed_in, session):
    run = stored_run(session, eeg=False)
    run.summary["timeline"] = run.summary["timeline"][:1]  # as a very long run's is cut
    run.save()
    page = prepared(signed_in, run)
    assert "data-traces" not in page.text and "Sneezed" in page.text
    assert standing(signed_in, run, 10)["robot"]["state"] == car_at(10)
    assert "Train on its trials" not in signed_in.get(run.get_absolute_url()).text


def test_a_calibration_plays_and_its_playback_forgets_a_deleted_recording(
    signed_in, session, store
):
    run = stored_run(session, kind="sitting")
    assert len(prepared(signed_in, run).context["played"]["events"]) == len(CUES)
    assert clock_channel(signed_in, run, 50, 51)[0] == pytest.approx(50, abs=0.01)
    run.recording.delete()
    assert not list(store.rglob("*.f32"))
    assert "recording has been deleted" in prepared(signed_in, run).text
    run.refresh_from_db()
    run.delete()
    assert not Job.objects.exists() and not [p for p in store.rglob("*") if p.is_file()]


def test_one_button_makes_a_runs_trials_a_recording_to_train_on(signed_in, session, tmp_path):
    model = train_model(session, tmp_path)
    run = stored_run(session, subject=session.subject, model=model, simulated=True)
    assert "Train on its trials" in signed_in.get(run.get_absolute_url()).text
    url = reverse("run_trials", args=[run.pk])
    for _ in range(2):
        signed_in.post(url)
        run_jobs()
    recording = Recording.objects.exclude(session=session).get()
    assert signed_in.get(url).url == recording.get_absolute_url()
    assert recording.simulated and recording.class_counts == {"left": 6, "right": 6}
    assert (recording.session.subject, recording.session.kind) == (session.subject, "imagined")
    job = queue_training([recording], Plan(), user=None)
    run.delete()
    run_jobs(job)
    assert job.model.simulated and job.model.score["balanced_accuracy"] == 1


def test_it_asks_whose_eeg_it_is_and_takes_no_other_studys_subject(signed_in, session, stranger):
    url = reverse("run_trials", args=[stored_run(session).pk])
    foreign = stranger.memberships.get().study.subjects.get()
    for answers in ({}, {"subject": foreign.pk, "kind": "executed"}):
        assert signed_in.post(url, answers).context["form"].errors
    signed_in.post(url, {"subject": session.subject.pk, "kind": "executed"})
    run_jobs()
    assert Recording.objects.get().session.kind == "executed"


def test_a_replay_never_becomes_a_recording(signed_in, session):
    run = stored_run(session)
    run.spec["source"] = {"kind": "replay", "name": "run1.fif", "labels": {}}
    run.save()
    assert "Train on its trials" not in signed_in.get(run.get_absolute_url()).text
    answers = {"subject": session.subject.pk, "kind": "imagined"}
    page = signed_in.post(reverse("run_trials", args=[run.pk]), answers, follow=True)
    assert "replayed recording" in page.text
    job = run_trials.keeping(run).start(None, **answers)
    run_jobs(job)
    assert job.state == "failed" and not Recording.objects.exists()


def worn_run(session):
    run = stored_run(session, subject=session.subject)
    run.spec["source"] = {"kind": "stream", "name": "A headset"}
    run.save()
    return run


def test_a_run_is_not_moved_away_from_the_recording_of_its_trials(signed_in, session):
    run = worn_run(session)
    signed_in.post(reverse("run_trials", args=[run.pk]), {"kind": "executed"})
    run_jobs()
    kept, other = Recording.objects.get(), session.study.subjects.create(code="S02")
    url, answers = reverse("run_edit", args=[run.pk]), {"name": "A run", "subject": other.pk}
    assert kept.name in signed_in.post(url, answers).context["form"].errors["subject"][0]
    run.refresh_from_db()
    assert run.subject == session.subject
    Recording.objects.update(session=other.sessions.create(name="Day 1", kind="executed"))
    signed_in.post(url, answers)
    run.refresh_from_db()
    assert run.subject == other


def test_a_persons_run_and_trials_never_go_to_a_simulated_subject(signed_in, session):
    run = worn_run(session)
    made_up = session.study.subjects.create(code="S02", simulated=True)
    answers = {"subject": made_up.pk, "kind": "executed"}
    for route in ("run_edit", "run_trials"):
        page = signed_in.post(reverse(route, args=[run.pk]), answers | {"name": "A run"})
        assert "S02 is simulated" in page.context["form"].errors["subject"][0]
    job = run_trials.keeping(run).start(None, **answers)
    run_jobs(job)
    run.refresh_from_db()
    assert "S02 is simulated" in job.error and not Recording.objects.exists()
    assert run.subject == session.subject
