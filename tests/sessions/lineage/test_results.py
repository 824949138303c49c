"""Whose data a result has, as it is noted today and as the migration works it out."""

from importlib import import_module

import pytest
from django.db.migrations.loader import MigrationLoader
from django.urls import reverse

from decoding.comparison.design import make_design
from decoding.plan import Plan
from decoding.transfer import donor_cache
from frontend.exports.views import export_recording
from sessions.comparisons.services import queue_comparison
from sessions.erasure.survey import DONOR, OWN, POOLED, REFILED, Survey
from sessions.erasure.withdrawal import withdraw
from sessions.jobs.models import Job
from sessions.lineage import donors
from sessions.lineage.models import Origin
from sessions.review.freshness import excluded_in, is_out_of_date
from sessions.studies import enrolment
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.frontend.furnished import script_of
from tests.sessions.factories import add_eeg, run_jobs


def migrate_afresh():
    """As for a database that 0.1.0 wrote, which has no lineage."""
    Origin.objects.all().delete()
    apps = MigrationLoader(None).project_state(("lineage", "0002_fill")).apps
    import_module("sessions.lineage.migrations.0002_fill").fill(apps)


@pytest.fixture
def ours(session, tmp_path):
    run_jobs(row := add_eeg(session, tmp_path))
    return row


@pytest.fixture
def theirs(study, ours, tmp_path):
    """S02's recording, which is behind a model of each kind."""
    run_jobs(row := add_eeg(study.subjects.create(code="S02").sessions.create(), tmp_path, 7))
    for name, own, lent in (
        ("Own", [row], [ours]),
        ("Pooled", [row, ours], []),
        ("Helped", [ours], [row]),
    ):
        queue_training(own, Plan(), user=None, name=name, donors=lent)
    run_jobs()
    return row


def roles(subject):
    return {one["name"]: one["role"] for one in Survey(subject).models}


@pytest.mark.parametrize("migrated", [False, True])
def test_results_are_found_after_a_new_code_and_a_deleted_session(
    theirs, ours, study, owner, signed_in, migrated
):
    subject, sessions = theirs.session.subject, [ours.session, theirs.session]
    comparison = queue_comparison(sessions, make_design(["tangent", "csp"]), user=None)
    run_jobs()
    TrainedModel.objects.create(
        study=study, name="Uploaded", card=study.models.get(name="Own").card
    )
    signed_in.post(reverse("session_delete", args=[theirs.session_id]))
    signed_in.post(reverse("subject_edit", args=[subject.pk]), {"code": "P9"})
    newcomer = study.subjects.create(code="S02")
    if migrated:
        migrate_afresh()

    assert roles(subject) == {"Own": OWN, "Pooled": POOLED, "Helped": DONOR, "Uploaded": OWN}
    assert (roles(newcomer), Survey(newcomer).cells.count()) == ({}, 0)
    enrolment.exclude(subject, "Fell asleep", by=None)
    assert [one.subject for one in excluded_in(comparison)] == [subject]

    url = f"/api/v1/subjects/{subject.pk}/withdrawal"
    receipt = script_of(owner).post(url, {"code": "P9"}, "application/json").json()["receipt"]
    deleted = {one["name"]: one["deleted"] for one in receipt["models"]}
    assert deleted == {"Own": True, "Pooled": False, "Helped": False, "Uploaded": True}
    assert {model.name for model in study.models.all()} == {"Pooled", "Helped"}
    assert set(comparison.cells.values_list("subject", flat=True)) == {"S01"}
    assert study.jobs.filter(kind=Job.Kind.CELL).count() == 2


def test_results_follow_a_recording_that_is_moved(theirs, study, signed_in):
    before, to = theirs.session.subject, study.subjects.create(code="S03").sessions.create()
    uploaded = TrainedModel.objects.create(study=study, card=study.models.get(name="Pooled").card)
    assert not is_out_of_date(uploaded)
    signed_in.post(reverse("recording_edit", args=[theirs.pk]), {"name": "a", "session": to.pk})
    assert is_out_of_date(uploaded)
    uploaded.delete()
    assert roles(to.subject) == {"Own": OWN, "Pooled": POOLED, "Helped": DONOR}
    assert set(roles(before).values()) == {REFILED}
    assert withdraw(before, by=None).kept_models.count() == 3
    assert withdraw(to.subject, by=None).kept_models.count() == 2


def test_the_donors_cache_is_in_the_data_folder_and_no_copy_of_it_outlives_a_withdrawal(
    theirs, study, settings, tmp_path, monkeypatch
):
    def entries():
        return list(settings.SCRATCH_DIR.rglob("*.safetensors"))

    monkeypatch.setenv(donor_cache.VARIABLE, str(tmp_path / "user"))
    donor_cache.folder().mkdir(parents=True)
    (left_by_the_release := donor_cache.folder() / "a.safetensors").touch()
    assert entries()
    with donors.cache_of(study.pk):  # a job that is still at work
        its_folder = donor_cache.folder()
        with monkeypatch.context() as in_the_web_process:
            in_the_web_process.setenv(donor_cache.VARIABLE, str(tmp_path / "user"))
            withdraw(theirs.session.subject, by=None)
        assert not entries() and not left_by_the_release.exists()
        its_folder.mkdir(parents=True)
        (its_folder / "late.safetensors").touch()
    assert not entries()


def test_a_model_follows_samples_that_are_deleted_and_come_again(ours, study, owner, tmp_path):
    run_jobs(export_recording(ours, "EDF", owner))
    run_jobs(queue_training([ours], Plan(), user=None, name="Own"))
    ours.session.subject.delete()
    subject = study.subjects.create(code="P2")
    assert "Own" in Survey(subject).beyond_reach()[2]
    run_jobs(add_eeg(subject.sessions.create(), tmp_path))
    assert roles(subject) == {"Own": OWN}


def test_a_replay_of_a_deleted_recording_goes_with_its_subject(ours, study):
    run = study.runs.create(recording=ours, state="finished", spec={})
    subject = ours.session.subject
    ours.delete()
    assert list(Survey(subject).runs) == [run]


def test_an_old_drive_whose_wearer_was_guessed_is_named_on_anybodys_receipt(session, study):
    fields = {"kind": "drive", "state": "finished", "summary": {"has_eeg": True}}
    for name, source in ("Guessed", {}), ("Made up", {"simulated": True}):
        spec = {"source": {"kind": "stream", **source}}
        study.runs.create(name=name, subject=session.subject, spec=spec, **fields)
    migrate_afresh()
    places = " ".join(withdraw(study.subjects.create(code="B"), by=None).receipt["beyond_reach"])
    assert "Guessed" in places and "Made up" not in places


@pytest.mark.parametrize("api", [False, True])
def test_deleting_a_subject_takes_their_own_models(
    ours, theirs, study, owner, signed_in, store, api
):
    subject = ours.session.subject
    url, cure = (reverse(f"subject_{what}", args=[subject.pk]) for what in ("delete", "withdraw"))
    study.jobs.all().delete()
    study.models.all().delete()
    run_jobs(queue_training([ours], Plan(), user=None, name="Own"))
    own, page = study.models.get(), signed_in.get(url).text
    assert "1 model" in page and "Own" in page and cure not in page
    run_jobs(queue_training([ours, theirs], Plan(), user=None, name="Pooled"))
    page = signed_in.get(url).text
    assert "are kept: Pooled." in page and cure in page
    run = study.runs.create(name="Another’s drive", model=own, state="live", spec={})
    assert "Another’s drive" in signed_in.post(url).text
    run.delete()
    script_of(owner).delete(f"/api/v1/subjects/{subject.pk}") if api else signed_in.post(url)
    assert [one.name for one in study.models.all()] == ["Pooled"]
    assert not (store / own.file.name).exists()
