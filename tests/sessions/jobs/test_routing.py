"""Which job goes first, and to which worker."""

from datetime import timedelta

import pytest
from django.utils import timezone

from bciweb.worker import running
from bciweb.worker.poller import Poller
from bciweb.worker.preemption import Preemption
from decoding.plan import Plan
from sessions.jobs import queue
from sessions.jobs.execution import Execution
from sessions.jobs.models import Worker
from sessions.storage.outages import StoreAway
from sessions.training.services import queue_training
from tests.sessions.factories import add_eeg, run_jobs


@pytest.fixture
def recording(session, tmp_path):
    row = add_eeg(session, tmp_path)
    run_jobs(row)
    return row


def test_a_network_is_left_to_a_gpu_worker_for_as_long_as_one_is_alive(recording):
    network, on_cpu, plain = (
        queue_training([recording], plan, user=None)
        for plan in (
            Plan(decoder="eegnet"),
            Plan(decoder="eegnet", settings={"device": "cpu"}),
            Plan(),
        )
    )
    assert queue.next_for("training") == network
    Poller(["gpu"]).report_presence()
    assert (queue.next_for("training"), queue.next_for("gpu")) == (on_cpu, network)
    Worker.objects.update(seen_at=timezone.now() - timedelta(minutes=5))
    assert [queue.claim("training") for _ in range(3)] == [network, on_cpu, plain]


def test_a_calibrations_recording_is_read_ahead_of_a_batch(session, tmp_path):
    *_, awaited = (add_eeg(session, tmp_path, seed) for seed in range(3))
    queue_training([awaited], Plan(), user=None, urgent=True)
    assert queue.claim("imports").recording == awaited


@pytest.mark.parametrize("busy_with_urgent", [False, True])
def test_only_a_job_that_nobody_waits_for_gives_way(recording, monkeypatch, busy_with_urgent):
    queue_training([recording], Plan(), user=None, urgent=busy_with_urgent)
    execution = Execution(queue.claim("training"))
    monkeypatch.setattr(running, "_in_hand", [execution])
    preemption = Preemption(["training"])
    queue_training([recording], Plan(), user=None)
    assert [preemption.must_give_way(), preemption.must_give_way()] == [None, None]
    queue_training([recording], Plan(), user=None, urgent=True)
    assert preemption.must_give_way() is None  # an idle worker may yet take it
    assert preemption.must_give_way() is (None if busy_with_urgent else execution)


def away(execution):
    raise StoreAway(5, "The file store does not answer")


def test_an_outage_neither_fails_a_job_nor_uses_up_its_rerun(recording, monkeypatch):
    job = queue_training([recording], Plan(), user=None)
    monkeypatch.setitem(running.RUNNERS, "training", away)
    running.work("training")
    job.refresh_from_db()
    assert (job.state, job.requeued) == ("queued", False)
