"""Deleting a recording that jobs are using, by itself or with its session or subject."""

import pytest
from django.urls import reverse

from common.errors import InputError
from decoding.comparison.design import make_design
from decoding.plan import Plan
from sessions.comparisons.services import queue_comparison
from sessions.jobs import queue
from sessions.training import fitting
from sessions.training.services import queue_training
from tests.frontend.furnished import script_of
from tests.sessions.factories import add_eeg, run_jobs


@pytest.fixture
def recordings(session, tmp_path):
    run_jobs(*(rows := [add_eeg(session, tmp_path, seed) for seed in (1, 2)]))
    return rows


@pytest.mark.parametrize("noun", ["recording", "session", "subject"])
def test_waiting_jobs_are_named_and_cancelled(recordings, session, signed_in, tmp_path, noun):
    elsewhere = session.study.subjects.create(code="S02").sessions.create(kind="imagined")
    run_jobs(others := add_eeg(elsewhere, tmp_path, 3))
    job = queue_training(recordings, Plan(), user=None, name="Uses it")
    spared = queue_training([others], Plan(), user=None, name="Does not")
    comparison = queue_comparison([session], make_design(["tangent", "csp"]), user=None)
    row = {"recording": recordings[0], "session": session, "subject": session.subject}[noun]
    url = reverse(f"{noun}_delete", args=[row.pk])
    page = signed_in.get(url).text
    assert "3 jobs</strong> are using it" in page and "Uses it" in page and "Does not" not in page

    signed_in.post(url)
    for one in job, spared:
        one.refresh_from_db()
    assert (job.state, job.error, spared.state) == ("cancelled", queue.LOST_A_RECORDING, "queued")
    for one in job, comparison:
        assert ">Retry" not in signed_in.get(one.get_absolute_url()).text
    with pytest.raises(InputError, match="has been deleted"):
        queue.retry(job)


def test_a_running_job_is_cancelled_with_that_cause(recordings, owner, monkeypatch):
    train = fitting.train

    def delete_then_train(*arguments):
        assert script_of(owner).delete(f"/api/v1/recordings/{recordings[0].pk}").status_code == 204
        return train(*arguments)

    monkeypatch.setattr(fitting, "train", delete_then_train)
    run_jobs(job := queue_training(recordings, Plan(), user=None))
    assert (job.state, job.error, job.model) == ("cancelled", queue.LOST_A_RECORDING, None)
