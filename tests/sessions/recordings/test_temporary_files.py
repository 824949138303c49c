import gc
import tempfile

from decoding.plan import Plan
from sessions.imports.adding import add_recording
from sessions.training.services import queue_training
from tests.decoding.readers.lsl import streams
from tests.sessions.factories import run_jobs


def test_a_worker_keeps_no_samples_after_its_job(session, store, tmp_path, monkeypatch, request):
    eeg = streams.Sent(streams.noise(3, 6500), rate_hz=100)
    path = streams.as_xdf(tmp_path / "a.xdf", eeg, streams.cues([1, 2] * 6, tuple(range(1, 60, 5))))
    (shared := tmp_path / "shared").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(shared))
    gc.disable()  # an idle worker collects nothing by itself
    request.addfinalizer(gc.enable)
    row = add_recording(session, [path], name="a", labels={"1": "left", "2": "right"})
    run_jobs(row)
    run_jobs(job := queue_training([row], Plan(decoder="csp"), user=None))
    assert job.state == "done", job.error
    assert not list(shared.glob("bciweb-*"))
