"""What the start forms ask, refuse and repeat."""

import json

import pytest
from django.urls import reverse
from django.utils import timezone

from bciweb.benchmarks.harness.forms import defaults_in
from common.errors import InputError
from decoding.protocols import PROTOCOLS
from sessions.erasure.withdrawal import withdraw
from sessions.runs import rigs, starting
from sessions.runs.demo import start_demo
from sessions.runs.models import ChannelMap, Rig, Run
from sessions.studies import enrolment
from sessions.studies.models import Participant
from tests.frontend.furnished import browser_of
from tests.sessions.factories import train_model

CAP = ("C3", "Cz", "C4", "Fp1")


def stream(names=CAP, **listed):
    channels = [{"name": name, "role": "eeg"} for name in names]
    chosen = {"uid": "u", "name": "Cap", "signature": "s", "channel_map": {"channels": channels}}
    return {"source": "stream", "stream": json.dumps(chosen | listed)}


def add_rig(name):
    return Rig.objects.create(name=name, token_hash=name, seen_at=timezone.now())


@pytest.fixture
def rig(store):
    return add_rig("Room 1")


@pytest.fixture
def model(session, tmp_path):
    return train_model(session, tmp_path, rests=True)


@pytest.fixture
def submit(signed_in, rig):
    """Sends a form as it stands but for `changes`. Returns the ended run, or else the refusal."""

    def send(address, **changes):
        answer = signed_in.post(address, defaults_in(signed_in.get(address).text) | changes)
        if answer.status_code == 200:
            return " ".join(answer.context["form"].non_field_errors())
        Run.objects.update(state=Run.State.FINISHED)
        return Run.objects.first()

    return send


@pytest.fixture
def record(submit, session):
    address = reverse("calibrate", args=[session.pk])
    return lambda query="", **changes: submit(address + query, **changes)


@pytest.fixture
def drive(submit, study, model):
    address = reverse("drive", args=[study.pk])
    return lambda query="", **changes: submit(address + query, **changes)


def test_a_calibration_asks_for_consent_once_and_only_for_a_person(record, session, signed_in):
    address = reverse("calibrate", args=[session.pk])
    assert record(source="simulated").simulated
    assert record(**stream(simulated=True)).simulated
    assert "No consent is recorded for S01" in record(**stream())
    assert 'name="consent"' in signed_in.get(address).text and not Participant.objects.exists()

    assert not record(**stream(), consent="study").simulated
    given = Participant.objects.get()
    assert (given.consent, given.consent_on) == ("study", timezone.localdate())
    assert session.study.audit_entries.filter(action="recorded the consent of").count() == 1
    assert 'name="consent"' not in signed_in.get(address).text
    assert record(**stream(), consent="sharing").kind == "sitting"
    assert Participant.objects.get().consent == "study", "a stale form changes nothing"


def test_a_persons_eeg_is_not_filed_under_a_simulated_subject(record, session):
    session.study.subjects.update(simulated=True)
    assert "S01 is simulated, and this is a person's EEG" in record(**stream())


def test_a_drive_is_filed_under_whoever_wears_the_headset(drive, study, model, owner):
    other = study.subjects.create(code="S02")
    assert "whoever wears the headset" in drive(**stream())
    assert "No consent is recorded for S02" in drive(**stream(), subject=other.pk)
    run = drive(**stream(), subject=other.pk, consent="sharing")
    assert (run.subject, run.model) == (other, model)
    assert Participant.objects.get(subject=other).consent == "sharing"
    withdraw(other, by=owner)
    assert not Run.objects.exists()


def test_a_run_that_was_filed_wrongly_can_be_moved(drive, study, session, signed_in):
    run = drive(**stream(), subject=session.subject_id, consent="study")
    other = study.subjects.create(code="S02")
    signed_in.post(reverse("run_edit", args=[run.pk]), {"name": "A run", "subject": other.pk})
    assert Run.objects.get().subject == other


def test_replays_and_simulations_need_no_consent_and_name_the_right_subject(drive, session):
    assert drive(source="replay").subject == session.subject
    assert drive(source="simulated").subject is None
    assert drive(f"?subject={session.subject_id}", source="simulated").subject is None
    session.recordings.update(simulated=True)
    assert drive(source="simulated").subject == session.subject
    assert not Participant.objects.exists()


def test_the_forms_refuse_a_signal_that_the_rig_would_refuse(record, drive, session, model):
    worn = {"subject": session.subject_id, "consent": "study"}
    for start in record, drive:
        assert "names Fz more than once" in start(**stream([*CAP, "Fz", "FZ "]), **worn)
        assert "has no name" in start(**stream([*CAP, " "]), **worn)
        assert "no electrode" in start(**stream([]), **worn)
    assert "Cap lacks C4, which the model needs" in drive(**stream(["C3", "Cz", "Fp1"]), **worn)
    assert "Cap has 20 samples a second, too few" in drive(**stream(rate_hz=20), **worn)
    for recording in model.recordings.all():
        recording.summary["rate_hz"] = 8000
        recording.save()
    assert "cannot be simulated at 8000 Hz" in drive(source="simulated")
    assert not (Run.objects.exists() or ChannelMap.objects.exists() or Participant.objects.exists())


def test_a_calibration_is_resumed_only_with_the_same_person_and_montage(record, session):
    first = record(**stream(), consent="study", protocol="left-right")
    assert record(f"?resume={first.pk}", source="simulated").continues == first, "it has no trial"
    first = record(**stream(), protocol="left-right")
    Run.objects.filter(pk=first.pk).update(summary={"done": list(range(12))})
    empty = record(f"?resume={first.pk}")
    resume = f"?resume={empty.pk}"
    assert "came from a person's headset, and this is simulated" in record(
        resume, source="simulated"
    )
    assert "this is a simulated stream" in record(resume, **stream(simulated=True))
    assert "lacks Fp1, adds Pz" in record(resume, **stream(["C3", "Cz", "C4", "Pz"]))
    assert record(resume, **stream(["fp1", "C4", "Cz", "C3"])).continues == empty


def test_a_simulated_calibration_is_not_resumed_by_somebody_else(rig, session, owner):
    protocol = PROTOCOLS.get("left-right")

    def start(person, continues=None):
        source = starting.simulated_source(list(protocol.montage), 128, 1, person)
        return starting.start_calibration(
            session, rig, protocol, source, user=owner, continues=continues
        )

    start(1)
    Run.objects.update(state=Run.State.FINISHED, summary={"done": list(range(12))})
    with pytest.raises(InputError, match="participant 1, of skill 1, and this is simulated part"):
        start(2, Run.objects.get())


def test_run_again_repeats_the_run(drive, study, model, signed_in):
    def asked(run):
        source = {**(run.spec["source"] or {}), "session": 0}  # the day is new each time
        rows = (run.rig, run.subject, run.model, run.recording)
        return run.spec["plan"], source, run.spec["publish_lsl"], rows

    wearer, elsewhere = study.subjects.create(code="S02"), add_rig("Room 2")
    enrolment.describe(wearer, consent="study", consent_on=timezone.localdate())
    study.models.update(confidence=0.35)
    runs = [
        drive(**choices, rig=elsewhere.pk)
        for choices in (
            stream() | {"subject": wearer.pk, "recentre": "on", "publish_lsl": "on"},
            {"source": "simulated", "person": 7, "skill": 0.5, "variant": "ac"},
            {"source": "replay", "recording": model.recordings.last().pk, "recentre": "off"},
            {"source": "keys", "task": "course"},
            {"source": "none", "robot": "jaco"},
        )
    ]
    assert runs[1].spec["source"]["variant"] == "ac"
    study.models.update(confidence=0.8)
    for run in runs:
        assert f'?again={run.pk}">Run again' in signed_in.get(run.get_absolute_url()).text
        assert asked(drive(f"?again={run.pk}")) == asked(run)


def test_run_again_takes_another_rig_when_its_own_is_revoked(drive, session, rig):
    gone = add_rig("Room 2")
    run = drive(**stream(), subject=session.subject_id, consent="study", rig=gone.pk)
    gone.paired = False
    gone.save()
    assert drive(f"?again={run.pk}").rig == rig


def test_a_demo_has_a_subject_and_takes_a_free_rig(rig, owner, teammate):
    free = add_rig("Room 2")
    theirs, mine = start_demo(teammate, "pour"), start_demo(owner, "pour")
    assert (theirs.rig, mine.rig) == (rig, free)
    assert (mine.subject, mine.decoder) == (mine.study.subjects.get(), "hf-cnn")


def test_a_demo_that_awaits_its_model_keeps_nobody_from_the_rig(rig, study, owner, teammate):
    demos = [start_demo(teammate, "pour"), start_demo(owner, "pour")]
    by_hand = starting.start_drive(study, rig, {"robot": "car"}, None, user=owner)
    waiting = rigs.follow(rig, None, ())
    assert waiting == [*demos, by_hand]
    assert list(filter(rigs.can_start, waiting)) == [by_hand]


def test_a_demo_says_what_it_waits_for_and_ends_a_run_only_when_asked(rig, model, owner, teammate):
    def ready_demo(user):
        run = start_demo(user, "pour")
        run.study.jobs.update(model=model)
        rigs.follow(rig, first.key, ())
        return run

    model.card["classes"] = ["rest", "rotate_90", "rotate_180"]  # what the demo's task needs
    model.save()
    first = start_demo(owner, "pour")
    rigs.follow(rig, first.key, ())
    mine, theirs = ready_demo(owner), ready_demo(teammate)
    page = browser_of(teammate).get(theirs.get_absolute_url()).text
    assert "when a run of another study has ended" in page and "End your other" not in page
    browser_of(teammate).post(reverse("run_cancel", args=[theirs.pk]), {"ahead": ""})
    page = browser_of(owner).get(mine.get_absolute_url()).text
    assert f'href="{first.get_absolute_url()}"' in page and "End your other run" in page
    assert rigs.follow(rig, first.key, ()) == [first, mine, theirs]

    browser_of(owner).post(reverse("run_cancel", args=[mine.pk]), {"ahead": ""})
    assert rigs.follow(rig, first.key, ()) == [mine, theirs]
