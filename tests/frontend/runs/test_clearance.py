"""The start form and the API refuse a real robot by one checklist, which only an owner waives."""

import pytest
from django.urls import reverse
from django.utils import timezone

from common.errors import InputError
from common.run_spec import RunSpec
from decoding.plan import Plan
from frontend.runs import starting as pages
from robots.catalogue import ROBOTS
from sessions.accounts import tokens
from sessions.jobs.models import Job
from sessions.runs import rigs, starting
from sessions.runs.models import Run
from sessions.studies import enrolment
from sessions.studies.models import Role
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.frontend.furnished import browser_of
from tests.frontend.runs import test_starting
from tests.frontend.runs.test_starting import CAP, stream
from tests.sessions.factories import train_model

rig, submit = test_starting.rig, test_starting.submit
PLAN = {"robot": "real", "task": "steer"}


@pytest.fixture
def model(session, tmp_path, monkeypatch):
    """One that passes every check, in a study whose browsers are at the rig."""
    monkeypatch.setitem(ROBOTS._paths, "real", "tests.robots.plug_ins:RealCar")
    monkeypatch.setattr(pages, "is_paired", lambda *_: True)
    enrolment.describe(session.subject, consent="study", consent_on=timezone.localdate())
    labels = {"T1": "left", "T2": "right", "T0": "rest"}
    model = train_model(session, tmp_path, texts=tuple(labels) * 8, labels=labels)
    assert model.score["above_chance"]
    return model


@pytest.fixture
def drive(submit, model, session):
    address = reverse("drive", args=[model.study_id])
    usual = PLAN | stream() | {"subject": session.subject_id}
    return lambda query="", **changes: submit(address + query, **usual | changes)


def test_a_sound_model_and_a_person_need_no_override_and_log_none(drive, study):
    plan = RunSpec.model_validate(drive(override="just in case").spec).plan
    assert (plan.score["above_chance"], plan.override) == (True, None)
    assert not study.audit_entries.filter(action__startswith="overrode").exists()


def test_each_weakness_is_refused_alike_by_form_page_and_api_and_no_simulator_minds(
    drive, model, signed_in, owner
):
    sound = {"score": model.score, "simulated": False}
    header = {"Authorization": f"Bearer {tokens.issue(owner, 'script', days=1)}"}
    for row, source, name in [
        ({"score": None}, {}, "score"),
        ({"score": model.score | {"above_chance": False}}, {}, "score"),
        ({"simulated": True}, {}, "trained"),
        ({}, {"source": "simulated"}, "person"),
        ({}, stream(simulated=True), "person"),
    ]:
        TrainedModel.objects.update(**sound | row)
        query = PLAN | {"model": model.pk, "source": "simulated" if source else "person"}
        page = signed_in.get(reverse("drive_checklist", args=[model.study_id]), query).json()
        api = signed_in.get(f"/api/v1/models/{model.pk}/checklist", query, headers=header).json()
        for answer in page, api:
            (failed,) = (one for one in answer["checks"] if not one["passed"])
            assert (failed["name"], answer["cleared"], answer["may_override"]) == (
                name,
                False,
                True,
            )
            assert failed["cure"] in drive(**source)
        assert drive(**source, robot="car").spec["plan"]["override"] is None


def test_an_owners_override_is_for_one_run_and_for_what_failed(drive, model, study):
    TrainedModel.objects.update(score=None)
    assert "An owner may override" in drive(override="  ")
    run = drive(override="wheels off the ground")
    given = {"reason": "wheels off the ground", "waived": ["score"]}
    assert run.spec["plan"]["override"] == given | {"by": run.created_by.username}
    entry = study.audit_entries.get(action="overrode the checklist of")
    assert (entry.number, entry.detail) == (run.pk, "wheels off the ground")
    assert "has no score" in drive()
    assert "has no score" in drive(f"?again={run.pk}")


def test_an_operator_is_offered_no_override_and_cannot_send_one(model, study, teammate, rig):
    study.memberships.filter(user=teammate).update(role=Role.OPERATOR)
    theirs, query = browser_of(teammate), PLAN | {"model": model.pk, "source": "simulated"}
    address = reverse("drive", args=[study.pk])
    assert 'name="override"' not in theirs.get(address).text
    answer = theirs.get(reverse("drive_checklist", args=[study.pk]), query).json()
    assert (answer["cleared"], answer["may_override"]) == (False, False)
    sent = test_starting.defaults_in(theirs.get(address).text) | query | {"override": "please"}
    assert "Only an owner of the study can override" in theirs.post(address, sent).text
    assert not Run.objects.exists()


def test_no_override_passes_a_replay_a_restless_model_or_a_pair_that_cannot_work(drive, model):
    recording = model.recordings.first().pk
    assert "A replay cannot see" in drive(source="replay", recording=recording, override="x")
    assert "needs arena_m, which “Real car" in drive(robot="car-pi", override="x")
    TrainedModel.objects.update(confidence=0.3)
    assert "its threshold is under 0.5" in drive(override="x")
    TrainedModel.objects.update(card=model.card | {"details": {}}, confidence=None)  # as released
    refusal = drive(override="x")
    assert "has not learnt rest" in refusal and "override" not in refusal
    assert drive(robot="car").model == model


@pytest.mark.parametrize("above_chance", [True, False])
def test_a_run_that_awaits_its_model_is_judged_once_that_has_its_score(
    model, rig, owner, session, above_chance
):
    job = queue_training(list(model.recordings.all()), Plan(), user=owner)
    options = {"user": owner, "job": job, "at_rig": True, "subject": session.subject}
    simulated = starting.simulated_source(list(CAP), 128, 1, 0)
    with pytest.raises(InputError, match="This EEG is simulated"):
        starting.start_drive(model.study, rig, PLAN, simulated, **options)
    channels = {"channels": [{"name": name, "role": "eeg"} for name in CAP]}
    source = {"kind": "stream", "uid": "u", "name": "Cap", "channel_map": channels}
    run = starting.start_drive(model.study, rig, PLAN, source, **options)

    def after(score, state):
        TrainedModel.objects.update(score=score)
        Job.objects.filter(pk=job.pk).update(model=model, state=state)
        rigs.follow(rig, None, ())
        run.refresh_from_db()
        return rigs.can_start(run)

    assert not after(None, Job.State.RUNNING) and run.state == Run.State.WAITING
    assert after(model.score | {"above_chance": above_chance}, Job.State.DONE) == above_chance
    assert ("is at chance" in run.reason) != above_chance
    if above_chance:
        assert run.spec["plan"]["score"]["above_chance"]
        assert run.spec["plan"]["tuning"]["recentre"] is False, "steering holds its commands"
