"""A calibration run in the rig, over real LSL, with this test as the browser."""

import json
import shutil
import struct
import threading
import uuid
from types import SimpleNamespace

import numpy as np
import pytest

from common.run_spec import LOG_FILE, Actor, CalibrationSpec, RunSpec, SimulatedSource
from decoding.evaluation.optional_stopping import ended_on_its_score
from decoding.protocols import PROTOCOLS, cursor_path
from decoding.readers import read
from rig.calibration.calibrating import Calibrating
from rig.messages import RUN_ID_LENGTH, Command
from rig.recording.summary import summarise
from rig.sources.lsl import now_s
from tests.rig.headsets import wait_until

ADA, BO = Actor(id="1", name="ada"), Actor(id="2", name="bo")
TASK_S = 2.0
CURSOR = (
    PROTOCOLS.get("cursor")
    .with_trials(1)
    .edited(lead_in_s=0.2, phases=[{"kind": "task", "seconds": TASK_S, "shows_cue": True}])
)


class Browser:
    def __init__(self, folder):
        source = SimulatedSource(montage=CURSOR.montage, rate_hz=128, skill=1, seed=0, session=0)
        plan = CalibrationSpec(protocol=CURSOR.model_dump(mode="json"))
        spec = RunSpec(id=uuid.uuid4().hex, starter=ADA, seed=3, plan=plan, source=source)
        self.status, self.directions = {}, {}
        self.activity = Calibrating(spec, folder, None, self.receive, now_s)
        self.thread = threading.Thread(target=self.activity.run)
        self.thread.start()

    def receive(self, frame):
        (length,) = struct.unpack_from("<I", frame, RUN_ID_LENGTH)
        self.status = json.loads(frame[RUN_ID_LENGTH + 4 :][:length])

    def send(self, action, actor=ADA, **fields):
        return self.activity.obey(Command(action=action, **{"seen_s": now_s(), **fields}), actor)

    def act(self):
        """Draw what is sent and go on after any pause. True once every trial is in."""
        self.send("heartbeat", from_screen=True)
        sequence = self.status.get("sitting") or {}
        if screen := sequence.get("screen"):
            if screen["path"]:
                self.directions[screen["symbol"]] = screen["direction"]
            self.send("shown", serial=screen["serial"], at_s=now_s())
        else:
            self.send("proceed")
        return sequence.get("state") == "done"

    def close(self):
        self.activity.end("Ended.")
        self.thread.join()


@pytest.fixture
def browser(tmp_path):
    opened = Browser(tmp_path)
    wait_until(lambda: (opened.status.get("eeg") or {}).get("seconds"), "the first samples")
    yield opened
    opened.close()


def test_a_cursor_calibration_records_the_velocity_that_was_shown(browser, tmp_path):
    wait_until(browser.act, "the run's end")
    browser.close()
    recording = read(tmp_path / "eeg")
    assert recording.simulated
    assert browser.directions == {"cursor_x": [1, 0], "cursor_y": [0, 1]}
    assert recording.actions == {"cursor_x": "cursor_x", "cursor_y": "cursor_y"}
    assert summarise(tmp_path / LOG_FILE)["done"] == [0, 1]
    kept = [event for event in recording.events if not event.label.startswith("void/")]
    assert sorted(event.label for event in kept) == ["cursor_x", "cursor_y"]
    for event in kept:
        start = round(event.onset_s * 128)
        stored = recording.read([f"vel_{event.label[-1]}"], start, start + round(TASK_S * 128))[0]
        shown = [cursor_path(3, place, TASK_S, 128)[1] for place in (0, 1)]
        assert max(np.corrcoef(stored, one)[0, 1] for one in shown) > 0.999


@pytest.mark.parametrize("shown", [True, False])
def test_an_early_end_with_the_score_in_view_is_marked_in_the_recording(browser, tmp_path, shown):
    browser.activity._watch.shown = shown
    assert browser.send("end") == {}
    browser.thread.join()
    assert ended_on_its_score(read(tmp_path / "eeg")) == shown
    assert summarise(tmp_path / LOG_FILE).get("ended_on_score", False) == shown


def test_trials_need_a_screen_and_only_the_controllers_counts(browser):
    browser.send("heartbeat", BO, from_screen=True)
    assert "Open the participant's screen" in browser.send("proceed")["refused"]
    assert "ada holds control" in browser.send("shown", BO)["refused"]


@pytest.mark.parametrize(("action", "actor"), [("hidden", ADA), ("stop", BO)])
def test_a_hidden_screen_or_anyones_stop_pauses_however_late_it_comes(browser, action, actor):
    browser.send("heartbeat", from_screen=True)
    assert browser.send("proceed") == {}
    assert browser.send(action, actor, seen_s=now_s() - 60) == {}
    assert browser.activity.status()["sitting"]["state"] == "paused"


@pytest.mark.parametrize(("key", "too_late"), [("stop", False), ("forward", True)])
def test_of_a_reference_runs_keys_only_the_halt_is_never_too_late(browser, key, too_late):
    answer = browser.send("press", text=key, seen_s=now_s() - 60)
    assert ("too late" in answer.get("refused", "")) == too_late


@pytest.mark.parametrize("age_s", [1.5, -60])
def test_a_command_that_is_not_from_a_current_view_is_not_carried_out(browser, age_s):
    browser.send("heartbeat", from_screen=True)
    assert "too late" in browser.send("proceed", seen_s=now_s() - age_s)["refused"]
    assert browser.activity.status()["sitting"]["state"] == "ready"


def test_a_nearly_full_disk_is_reported_before_anything_is_recorded(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    Browser(tmp_path).thread.join()
    summary = summarise(tmp_path / LOG_FILE)
    assert (summary["ending"], summary["has_eeg"]) == ("failed", False)
    assert "free" in summary["reason"].lower()
