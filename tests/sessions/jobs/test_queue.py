import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.utils import timezone

from bciweb.worker import running
from bciweb.worker.poller import LOOKS_UNTIL_STALE, Poller
from common.errors import InputError
from decoding.plan import Plan
from sessions.jobs import queue
from sessions.jobs.execution import Execution, Interrupted
from sessions.jobs.models import Job
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, run_jobs


@pytest.fixture
def job(study):
    return study.jobs.create(name="A job", queue="training")


def look_until_stale(job, between=lambda: None):
    poller = Poller([])
    for _ in range(LOOKS_UNTIL_STALE + 1):
        poller.recover_stale()
        between()
    job.refresh_from_db()


def test_each_job_is_claimed_by_one_of_many_workers(study):
    jobs = [study.jobs.create(queue="training") for _ in range(20)]
    start = threading.Barrier(4)

    def claim_all(_):
        start.wait()
        claimed = [job.pk for job in iter(lambda: queue.claim("training"), None)]
        connection.close()
        return claimed

    with ThreadPoolExecutor(4) as pool:
        claims = [pk for claimed in pool.map(claim_all, range(4)) for pk in claimed]
    assert sorted(claims) == [job.pk for job in jobs]


def test_training_waits_for_its_import_and_the_urgent_go_first(session, tmp_path):
    recording = add_eeg(session, tmp_path)
    first, second, urgent = (
        queue_training([recording], Plan(), user=None, urgent=urgent)
        for urgent in (False, False, True)
    )
    assert queue.claim("training") is None
    running.work("imports")
    assert [queue.n_ahead_of(job) for job in (first, second, urgent)] == [1, 2, 0]
    assert [queue.claim("training") for _ in range(4)] == [urgent, first, second, None]


def test_a_stale_job_is_requeued_once(job):
    queue.claim("training")
    look_until_stale(job)
    assert (job.state, job.requeued) == ("queued", True)
    queue.claim("training")
    look_until_stale(job)
    assert job.state == "failed" and "stopped twice" in job.error


def test_a_beating_job_is_left_alone_however_wrong_its_workers_clock(job):
    claimed = queue.claim("training")
    look_until_stale(
        job, lambda: queue.held(claimed).update(heartbeat_at=timezone.now().replace(year=2004))
    )
    assert job.state == "running"


def test_a_worker_that_was_given_up_on_can_write_nothing(job):
    frozen = queue.claim("training")
    look_until_stale(job)
    queue.claim("training")
    with pytest.raises(Interrupted), Execution(frozen) as execution:
        execution.report(0.9, "late")
        with execution.storing():
            pytest.fail("it was let in")
    queue.finish(frozen, Job.State.DONE)
    job.refresh_from_db()
    assert (job.state, job.attempt, job.stage) == ("running", 2, "")


def test_a_cancelled_job_whose_worker_died_does_not_come_back(job):
    queue.claim("training")
    queue.cancel(job)
    look_until_stale(job)
    assert job.state == "cancelled"


def test_the_flag_stops_running_work_and_its_progress_is_kept(job, monkeypatch):
    monkeypatch.setitem(running.RUNNERS, "training", work_until_cancelled)
    run_jobs(job)
    assert (job.state, job.stage) == ("cancelled", "half way")
    assert job.curves == [
        {"name": "fold 1", "epochs": [1, 2], "train": [0.7, None], "valid": [0.8, None]},
        {"name": "fold 2", "epochs": [1], "train": [0.6], "valid": [None]},
    ]


def work_until_cancelled(execution):
    execution.add_losses("fold 1", 1, 0.7, 0.8)
    execution.add_losses("fold 1", 2, float("nan"), float("inf"))
    execution.add_losses("fold 2", 1, 0.6, None)
    queue.cancel(execution.job)
    while True:
        execution.report(0.5, "half way")
        threading.Event().wait(0.01)


def test_a_cancelled_import_fails_the_training_that_waits_and_both_can_be_retried(
    session, tmp_path
):
    recording = add_eeg(session, tmp_path)
    training = queue_training([recording], Plan(), user=None)
    queue.cancel(recording.imports.get())
    run_jobs(recording, training)
    assert recording.status == "refused"
    assert training.state == "failed" and "run0.fif could not be read" in training.error
    queue.retry(training)
    queue.retry(recording.imports.get())
    run_jobs(recording, training)
    assert recording.ready and training.state == "done"
    with pytest.raises(InputError, match="Only a job that failed"):
        queue.retry(training)


def test_a_job_handed_back_at_shutdown_waits_again_with_its_rerun_unspent(
    session, tmp_path, monkeypatch
):
    def stopped_midway(job):
        running.hand_back()
        return Job.State.DONE, ""

    monkeypatch.setattr(running, "_outcome", stopped_midway)
    job = add_eeg(session, tmp_path).imports.get()
    running.work("imports")
    job.refresh_from_db()
    assert (job.state, job.requeued, job.attempt) == ("queued", False, 1)
