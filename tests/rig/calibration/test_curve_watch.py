"""The learning curve's own process, on a recording that is still being written."""

import sys

import numpy as np
import psutil
import pytest

from decoding.protocols import PROTOCOLS
from rig.calibration import curve_watch
from rig.calibration.curve_watch import FAILED, CurveWatch
from rig.calibration.curve_worker import LOW_PRIORITY
from rig.recording.recorder import Recorder
from rig.sources.base import Chunk, SourceInfo
from tests.decoding.planted import CHANNELS, planted
from tests.rig.headsets import wait_until


@pytest.fixture
def watch(tmp_path, monkeypatch):
    monkeypatch.setattr(curve_watch, "LOOK_S", 0.15)
    source = planted(classes=("left", "right", "rest"), each=16)
    recorder = Recorder(tmp_path, SourceInfo("planted", source.rate_hz, CHANNELS))
    times_s = np.arange(source.n_samples) / source.rate_hz
    recorder.append(Chunk(source.read(), np.empty((0, len(times_s)), np.float32), times_s))
    for event in source.events:
        recorder.mark(event.onset_s, event.label, event.duration_s)
    counts, logged = iter([0]), []
    protocol = PROTOCOLS.get("left-right")
    made = CurveWatch(tmp_path, protocol, lambda: next(counts, 48), lambda k, **_: logged.append(k))
    made.logged = logged
    yield made
    made.close()
    recorder.close()


def workers():
    return [
        one
        for one in psutil.Process().children()
        if "rig.calibration.curve_worker" in one.cmdline()
    ]


def test_a_lowly_process_reads_the_open_recording_and_ends_with_the_run(watch):
    wait_until(lambda: watch.logged, "the curve")
    assert (watch.status["verdict"], watch.status["n_trials"]) == ("enough", 48)
    (worker,) = workers()
    assert worker.nice() >= LOW_PRIORITY
    watch.close()
    assert not worker.is_running()


def test_its_death_is_told_and_harms_nothing(monkeypatch, watch):
    monkeypatch.setattr(curve_watch, "COMMAND", (sys.executable, "-c", "raise SystemExit"))
    wait_until(lambda: watch.status == {"advice": FAILED}, "the failure")
    assert not watch.shown


@pytest.mark.parametrize(("name", "count"), [("cursor", 0), ("hybrid", 2), ("reach", 6)])
def test_only_motor_classes_have_a_curve(name, count):
    assert len(curve_watch.motor_classes(PROTOCOLS.get(name))) == count
