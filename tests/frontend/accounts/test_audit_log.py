"""Every route that changes a study, or hands out its data, leaves an entry. A refusal leaves none.

test_access.py checks that no route writes without one. Here each is sent what it accepts.
"""

import json

import pytest
from django.urls import reverse
from django.utils import timezone

from bciweb.benchmarks.harness.forms import defaults_in
from sessions.participants import study_plans
from sessions.runs.models import Rig, Run
from sessions.studies.models import AuditEntry
from tests.sessions.factories import agree_to_share, run_jobs, train_model, write_eeg
from tests.sessions.lineage import dropping

STEPS = [{"title": "Day 1", "does": "record"}]


@pytest.fixture
def news(owner, study):
    """The entries since it was last called."""
    seen = [AuditEntry.objects.first().pk]

    def read():
        entries = list(AuditEntry.objects.filter(pk__gt=seen[-1]).order_by("pk"))
        seen.extend(one.pk for one in entries)
        assert all((one.username, one.address) == (owner.username, "127.0.0.1") for one in entries)
        return [f"{one.action} {one.noun}" for one in entries]

    return read


@pytest.fixture
def post(signed_in, news):
    """Sends a page's form as it stands but for `changes`, and returns the new entries."""

    def send(route, row, query="", **changes):
        address = reverse(route, args=[row.pk]) + query
        page = signed_in.get(address)
        signed_in.post(address, (defaults_in(page.text) if page.context else {}) | changes)
        return news()

    return send


def test_subjects_sessions_protocols_and_the_plan(post, news, study, session, owner):
    assert post("study", study, code="S02") == ["added subject"]
    assert post("study", study, code="S02") == []
    subject = study.subjects.get(code="S02")
    assert post("subject", subject) == ["added session"]
    assert post("subject_edit", subject, code="S03") == ["edited subject"]
    assert AuditEntry.objects.first().name == "S02", "it has the name that the person saw"
    assert post("participant_edit", subject, age=30) == [
        "changed the consent or details of subject"
    ]
    assert post("protocols", study, copy="left-right") == ["added protocol"]
    protocol = study.protocols.get()
    assert post("protocol", protocol, title="Ours") == ["edited protocol"]
    assert post("protocol_delete", protocol) == ["deleted protocol"]
    assert post("members", study, username="newcomer") == ["made invitation"]
    assert post("invitation_withdraw", study.invitations.get()) == ["withdrew invitation"]
    assert post("simulate", subject.sessions.get(), protocol="left-right") == [
        "simulated recording"
    ]
    assert post("subject_delete", subject) == ["deleted subject"]

    agree_to_share(session.subject)
    (step,) = study_plans.save_plan(study, STEPS, by=owner).steps
    AuditEntry.objects.first().delete()
    assert post("plan_adopt", study) == []
    assert post("step_start", session.subject, step="none") == []
    assert post("step_start", session.subject, step=step.key) == ["started a step for subject"]
    assert post("study_delete", study) == ["deleted study"]
    assert (AuditEntry.objects.get().study, AuditEntry.objects.get().name) == (None, "Imagery")


def test_uploads_and_imports(post, news, signed_in, study, session, tmp_path):
    first, second = (write_eeg(tmp_path / f"{seed}.fif", seed).read_bytes() for seed in (1, 2))
    dropping.upload(signed_in, session, "a.fif", first)
    assert news() == ["uploaded recording"]
    assert dropping.upload(signed_in, session, "b.fif", first)["already_stored"] and not news()
    batch = dropping.drop(signed_in, study, {"S05/b.fif": second})
    assert news() == ["uploaded unfinished import"]
    answers = defaults_in(signed_in.get(batch.get_absolute_url()).text) | {"revision": "9"}
    assert post("batch", batch, answers=json.dumps(answers)) == []
    answers["revision"] = str(batch.revision)
    assert post("batch", batch, answers=json.dumps(answers), action="confirm") == [
        "arranged or confirmed unfinished import"
    ]
    assert post("batch_discard", batch) == ["discarded unfinished import"]
    assert post("importing", study, subjects="1") == ["began to download unfinished import"]
    dropping._send(signed_in, reverse("model_upload_start", args=[study.pk]), "a.model", b"x")
    assert news() == ["queued job"]


def test_labels_jobs_models_and_downloads(post, news, signed_in, study, session, owner, tmp_path):
    model = train_model(session, tmp_path)
    recording = session.recordings.first()
    agree_to_share(session.subject)
    assert post("recording_exports", recording, form="FIF") == ["exported recording"]
    run_jobs(export := study.jobs.first())
    for route, row, query, entry in [
        ("exported_file", [export.pk], "", "downloaded the file of job"),
        ("recording_file", [recording.pk, 0], "", "downloaded recording"),
        ("events_csv", [recording.pk], "", "downloaded the events of recording"),
        ("model_file", [model.pk], "", "downloaded model"),
        ("audit_log", [study.pk], "?csv", "downloaded the audit log of study"),
    ]:
        signed_in.get(reverse(route, args=row) + query)
        assert news() == [entry]
    assert post("study_exports", study, form="report") == ["queued job"]
    threshold = f"{model.score['control']['curve'][0]['confidence']:g}"
    assert post("model_confidence", model, confidence=threshold) == ["set the threshold of model"]
    assert post("train", study, f"?session={session.pk}") == ["queued job"]
    job = study.jobs.first()
    assert post("job_retry", job) == []
    assert post("job_cancel", job) == ["cancelled job"]
    assert post("job_cancel", job) == []
    assert post("job_retry", job) == ["retried job"]
    assert post("compare", study, decoders=["tangent", "shallow"]) == ["queued comparison"]
    assert post("comparison_cancel", study.comparisons.get()) == ["cancelled comparison"]
    assert post("comparison_retry", study.comparisons.get()) == ["retried comparison"]

    study_plans.save_plan(study, STEPS, by=owner)
    AuditEntry.objects.first().delete()
    assert post("plan_adopt", study) == ["fitted sessions into the plan of study"]
    marks = {"add": {"channels": [{"name": "Cz", "reason": ""}]}}
    signed_in.post(reverse("review_marks", args=[recording.pk]), marks, "application/json")
    assert news() == ["changed the marks of recording"]
    for action in "label", "correct":
        signed_in.post(recording.get_absolute_url(), {"action": action, "class_0": "up"})
        assert news() == ["labelled or corrected recording"]


def test_runs(post, study, session):
    Rig.objects.create(name="Room 1", token_hash="1", seen_at=timezone.now())
    assert post("drive", study) == ["started run"]
    assert post("run_cancel", Run.objects.first()) == ["cancelled run"]
    assert post("run_cancel", Run.objects.first()) == []
    assert post("calibrate", session, source="simulated") == ["started run"]
    assert post("run_train", Run.objects.first()) == ["asked for training on run"]
