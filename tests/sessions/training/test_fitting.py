from datetime import timedelta

import pytest

from common.errors import InputError
from decoding.model import Model
from decoding.plan import Plan
from sessions.jobs import queue
from sessions.recordings.services import set_labels
from sessions.review.freshness import is_out_of_date
from sessions.storage.files import sha256
from sessions.training import fitting
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, make_session, run_jobs, train_model


@pytest.fixture
def recordings(session, tmp_path):
    rows = [add_eeg(session, tmp_path, seed) for seed in (1, 2)]
    run_jobs(*rows)
    return rows


@pytest.fixture
def unscored(recordings, monkeypatch):
    """A job whose scoring has failed."""

    def evaluate(*_, **__):
        assert TrainedModel.objects.get().score is None
        raise MemoryError

    job = queue_training(recordings, Plan(), user=None)
    with monkeypatch.context() as patch:
        patch.setattr(fitting, "evaluate", evaluate)
        run_jobs(job)
    return job


def test_a_job_leaves_a_model_that_loads_and_its_score(session, store, tmp_path):
    model = train_model(session, tmp_path)
    assert model.name == "S01 imagined, auto" and not model.simulated
    assert Model.load(store / model.file.name).card == model.card
    assert model.checksum == sha256(store / model.file.name)
    assert [one["checksum"] for one in model.card["recordings"]] == [
        row.checksum for row in model.recordings.all()
    ]
    assert model.score["n_trials"] == 24 and model.score["balanced_accuracy"] > 0.9


def test_a_failed_score_keeps_the_model_and_a_retry_only_scores_it(unscored, store):
    model = unscored.model
    assert unscored.state == "failed" and "out of memory" in unscored.error
    assert Model.load(store / model.file.name).card["classes"] == ["left", "right"]
    queue.retry(unscored)
    run_jobs(model)
    assert model.score and TrainedModel.objects.count() == 1


def test_a_model_never_gets_the_score_of_other_labels(unscored, recordings):
    first = unscored.model
    set_labels(recordings, {"T1": "up", "T2": "down"})
    assert is_out_of_date(first)
    queue.retry(unscored)
    run_jobs(first, unscored)
    assert first.score is None
    assert unscored.model.score["classes"] == ["up", "down"]
    assert not is_out_of_date(unscored.model)


def test_a_job_does_not_quietly_train_on_fewer_recordings(recordings):
    job = queue_training(recordings, Plan(), user=None)
    recordings[0].delete()
    run_jobs(job)
    assert job.state == "failed" and "has been deleted" in job.error and job.model is None


def test_too_few_trials_name_the_class(session, store, tmp_path):
    job = queue_training([add_eeg(session, tmp_path, texts=["T1"] * 9 + ["T2"])], Plan(), user=None)
    run_jobs(job)
    assert job.state == "failed" and "right" in job.error and "fault" not in job.error
    assert not (store / "models").exists()


def test_what_is_plainly_wrong_is_refused_before_it_is_queued(recordings, session, owner, tmp_path):
    executed = add_eeg(session.subject.sessions.create(kind="executed"), tmp_path, 3)
    elsewhere = add_eeg(make_session(owner), tmp_path, 4)
    set_labels(recordings[:1], {})
    set_labels(recordings[1:], {"T1": "left"})
    for rows, cause in [
        ([], "No recording"),
        ([executed, elsewhere], "several studies"),
        ([recordings[1], executed], "mix executed and imagined"),
        (recordings, "run1.fif has no labelled trials"),
        (recordings[1:], "Every trial is labelled 'left'"),
    ]:
        with pytest.raises(InputError, match=cause):
            queue_training(rows, Plan(), user=owner)
    assert queue_training([recordings[1], executed], Plan(pool_kinds=True), user=owner).active


@pytest.mark.parametrize("subject_too", [True, False])
def test_simulation_is_handed_down_to_the_score(owner, tmp_path, subject_too):
    session = make_session(owner, simulated=subject_too)
    model = train_model(session, tmp_path, simulated=True)
    assert model.simulated and model.card["simulated"] and model.score["simulated"]
    assert all(row.simulated for row in [*model.recordings.all(), *model.study.jobs.all()])


def test_donors_are_in_the_card_and_among_the_inputs(recordings, session, owner, tmp_path):
    def recording_of(study, seed):
        theirs = study.subjects.create(code="S02").sessions.create(kind="imagined")
        return add_eeg(theirs, tmp_path, seed)

    donor = recording_of(session.subject.study, 3)
    stranger = recording_of(make_session(owner).subject.study, 4)
    run_jobs(donor, stranger)
    plan = Plan(decoder="rcsp-cnn", settings={"updates": 2})
    for refused, donors, cause in [
        (plan, recordings[1:], "nobody is their own donor"),
        (plan, [stranger], "another study"),
    ]:
        with pytest.raises(InputError, match=cause):
            queue_training(recordings[:1], refused, user=None, donors=donors)
    job = queue_training(recordings, plan, user=None, donors=[donor])
    run_jobs(job)
    model = job.model
    assert [one["person"] for one in model.card["donors"]] == ["S02"]
    assert model.score["donors"] == model.card["donors"] and model.score["n_trials"] == 24
    assert list(model.donors.all()) == [donor] and not is_out_of_date(model)
    set_labels([donor], {"T1": "right", "T2": "left"})
    assert is_out_of_date(model)


def test_only_an_earlier_day_of_the_persons_own_can_be_a_donor(recordings, session, tmp_path):
    def recording_of(days, seed):
        date = session.date + timedelta(days=days)
        return add_eeg(session.subject.sessions.create(kind="imagined", date=date), tmp_path, seed)

    yesterday, tomorrow = recording_of(-1, 3), recording_of(1, 4)
    run_jobs(yesterday, tomorrow)
    with pytest.raises(InputError, match="nobody is their own donor"):
        queue_training(recordings, Plan(), user=None, donors=[tomorrow])
    job = queue_training(recordings, Plan(), user=None, donors=[yesterday])
    run_jobs(job)
    (donor,) = job.model.score["donors"]
    assert donor["earlier_day"] and job.model.score["n_trials"] == 24
