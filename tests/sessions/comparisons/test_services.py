import pytest

from bciweb.worker import running
from common.errors import InputError
from decoding.comparison.design import make_design
from decoding.plan import Plan
from sessions.comparisons import services
from sessions.jobs.models import Job
from sessions.training.models import TrainedModel
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, run_jobs


def compare(*sessions):
    return services.queue_comparison(sessions, make_design(["tangent", "csp"]), user=None)


def states(comparison):
    return [cell.job.state for cell in comparison.cells.all()]


@pytest.fixture
def recording(session, tmp_path):
    row = add_eeg(session, tmp_path)
    run_jobs(row)
    return row


def test_cells_wait_behind_training_and_keep_no_model(recording, session):
    comparison = compare(session)
    later = queue_training([recording], Plan(), user=None)
    assert running.work("training") == later
    run_jobs(comparison)
    assert states(comparison) == ["done", "done"]
    assert TrainedModel.objects.count() == 1
    assert "Too few subjects" in comparison.tests["imagined"]["balanced_accuracy"]["note"]


def test_cancel_keeps_what_is_scored_and_retry_does_the_rest(recording, session):
    comparison = compare(session)
    running.work("training")
    services.cancel(comparison)
    assert states(comparison) == ["done", "cancelled"]
    services.retry(comparison)
    assert states(comparison) == ["done", "queued"]
    run_jobs()
    with pytest.raises(InputError, match="nothing to retry"):
        services.retry(comparison)
    comparison.delete()
    assert not Job.objects.filter(kind=Job.Kind.CELL).exists()


def test_simulated_and_real_are_never_pooled(recording, session, study, tmp_path):
    other = study.subjects.create(code="S02").sessions.create()
    add_eeg(other, tmp_path, 1, simulated=True)
    early = compare(session, other)  # nobody knows yet: the file is still to be read
    run_jobs()
    assert states(early) == ["done", "done", "failed", "failed"]
    assert "turned out to be simulated" in early.cells.last().job.error
    with pytest.raises(InputError, match="S02 is simulated"):
        compare(session, other)
    assert compare(other).simulated


def test_a_session_without_trials_is_named_rather_than_dropped(recording, session, study):
    with pytest.raises(InputError, match=r"S02 · .* has no recording with trials"):
        compare(session, study.subjects.create(code="S02").sessions.create())


def test_a_study_can_be_deleted_with_its_comparisons(recording, session, study):
    compare(session)
    study.delete()
    assert not Job.objects.exists()
