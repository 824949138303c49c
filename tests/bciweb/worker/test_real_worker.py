"""Real Celery workers, on the tests' own database and broker."""

import os
import subprocess
import sys
import time

import pytest

from bciweb.worker.poller import Poller
from decoding.plan import Plan
from sessions.jobs.execution import PAUSED
from sessions.jobs.models import Job
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, make_session, make_user, run_jobs

pytestmark = pytest.mark.django_db(transaction=True)

# The real worker command, except that its scoring waits until the test lets it go on.
WORKER = """
import pathlib, sys, time
import decoding.evaluation
from bciweb.cli import main
from decoding.progress import Progress

evaluate = decoding.evaluation.evaluate

def held_back(plan, data, report, *more, **options):
    while not pathlib.Path(sys.argv[1]).exists():
        if "reporting" in sys.argv:
            report(Progress(stage="Waiting", fraction=0))
        time.sleep(0.05)
    return evaluate(plan, data, report, *more, **options)

decoding.evaluation.evaluate = held_back
main(["worker"])
"""


@pytest.fixture
def start_worker(tmp_path):
    started = []

    def start(stale_s, *words):
        env = os.environ | {"BCIWEB_JOB_STALE_S": str(stale_s), "OMP_NUM_THREADS": "1"}
        command = [sys.executable, "-c", WORKER, tmp_path / "go", *words]
        started.append(subprocess.Popen(command, env=env))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for(job, **wanted):
    deadline = time.monotonic() + 200
    while not Job.objects.filter(pk=job.pk, **wanted).exists():
        job.refresh_from_db()
        assert time.monotonic() < deadline, f"{job.state}: {job.stage} {job.error}"
        assert job.state != "failed", job.error
        time.sleep(0.05)
    job.refresh_from_db()


def test_a_killed_workers_job_runs_again_with_nobody_watching(start_worker, tmp_path):
    session = make_session(make_user("olive"))
    first = start_worker(stale_s=36_000)  # so that only Celery's messages can start its jobs
    job = queue_training([add_eeg(session, tmp_path, seed) for seed in (1, 2)], Plan(), user=None)
    wait_for(job, model__isnull=False)
    stored = job.model
    wait_for(job, heartbeat_at__gt=job.heartbeat_at)  # although the work reports nothing
    first.kill()
    first.wait()

    # Its message is spent. The next worker must notice the silence by itself.
    (tmp_path / "go").touch()
    start_worker(stale_s=10)
    wait_for(job, state="done")
    assert (job.attempt, job.requeued) == (2, True)
    assert list(session.study.models.all()) == [stored]
    assert job.model.score["n_trials"] == 24


def test_a_calibration_goes_ahead_of_the_only_workers_batch(start_worker, tmp_path):
    recordings = [add_eeg(make_session(make_user("olive")), tmp_path)]
    process = start_worker(36_000, "reporting")
    batch = queue_training(recordings, Plan(), user=None)
    wait_for(batch, stage="Scoring · Waiting")
    calibration = queue_training(recordings, Plan(), user=None, urgent=True)
    wait_for(batch, stage=PAUSED)
    wait_for(calibration, state="done")
    wait_for(batch, stage="Scoring · Waiting", state="running", attempt=1)
    if sys.platform != "win32":
        process.terminate()  # as a service manager does
        assert process.wait() == 0
        wait_for(batch, state="queued", requeued=False)


def test_an_idle_worker_finds_a_job_whose_message_was_lost(monkeypatch, tmp_path):
    def down(*_, **__):
        raise ConnectionError

    monkeypatch.setattr("bciweb.celery.app.send_task", down)
    recording = add_eeg(make_session(make_user("olive")), tmp_path)
    assert Poller(["training"]).take_waiting() is None
    Poller(["imports", "training"]).take_waiting().join()
    recording.refresh_from_db()
    assert recording.ready


def test_a_worker_that_no_message_reaches_serves_its_queues_in_turn(tmp_path):
    session = make_session(make_user("olive"))
    run_jobs(first := add_eeg(session, tmp_path))
    trainings = [queue_training([first], Plan(), user=None) for _ in range(2)]
    reading = add_eeg(session, tmp_path, seed=1).imports.get()
    Poller(["training", "imports"]).take_waiting().join()
    done = Job.objects.filter(state="done").exclude(recording=first).order_by("started_at")
    assert list(done) == [trainings[0], reading, trainings[1]]
