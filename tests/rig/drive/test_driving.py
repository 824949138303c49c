"""The rig judges a real robot's run by what it sees itself, whatever the server has said."""

import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from common.run_spec import LOG_FILE, Actor, RunSpec
from decoding.plan import Plan
from decoding.training import train
from rig.drive.driving import Driving
from rig.messages import Command
from rig.recording.summary import summarise
from rig.sources.lsl import now_s
from robots.car.robot import FORWARD
from robots.catalogue import ROBOTS, TASKS
from tests.decoding.planted import CHANNELS, runs
from tests.rig.headsets import FakeHeadset, wait_until

ADA = Actor(id="1", name="ada", at_rig=True)
SCORED = {"score": {"above_chance": True}}
SIMULATED = {"kind": "simulated", "montage": CHANNELS, "rate_hz": 160, "skill": 1}
SIMULATED |= {"seed": 0, "session": 1}


@pytest.fixture(scope="module")
def model():
    return train(Plan(decoder="tangent"), runs(1, classes=("left", "right", "rest")))


@pytest.fixture
def drive(model, tmp_path, monkeypatch):
    monkeypatch.setitem(ROBOTS._paths, "real", "tests.robots.plug_ins:RealCar")
    monkeypatch.setitem(ROBOTS._paths, "blind", "tests.robots.plug_ins:Blind")
    monkeypatch.setitem(TASKS._paths, "creep", "tests.robots.plug_ins:Creep")

    @contextmanager
    def opened(source=None, model=model, keys=False, **plan):
        class Server:
            def download(self, run, name, path):
                model.save(path)

        with FakeHeadset(model.card["channels"], 160, unit="microvolts").start() as headset:
            channels = [{"name": name, "role": "eeg"} for name in model.card["channels"]]
            stream = {"kind": "stream", "uid": headset.uid, "name": headset.name}
            stream["channel_map"] = {"unit": "uV", "channels": channels}
            plan = {"kind": "drive", "robot": "real", "task": "steer", **plan}
            source = None if keys else source or stream
            spec = RunSpec(id="0" * 32, starter=ADA, seed=0, plan=plan, source=source)
            run = Driving(spec, tmp_path, Server(), lambda frame: None, now_s, data=tmp_path)
            thread = threading.Thread(target=run.run)
            thread.start()
            try:
                wait_until(lambda: run.ready or run.ending.is_set(), "the run to open")
                assert tell(run, "take_control", hardware_stop_in_reach=True) == ""
                yield run
            finally:
                run.end("Ended.")
                thread.join()

    return opened


def tell(run, action, **fields):
    run.obey(Command(action="heartbeat", seen_s=now_s()), ADA)
    return run.obey(Command(action=action, seen_s=now_s(), **fields), ADA).get("refused", "")


def arms(run):
    tell(run, "reset")
    return not tell(run, "arm", decoding=True)


def failing(run):
    checks = run.details()["checklist"]
    return [one["name"] for one in checks if one["required"] and not one["passed"]]


def overriding(*waived):
    return {"override": {"by": "ada", "reason": "a dry run", "waived": waived}}


@pytest.mark.parametrize(
    ("source", "plan", "name", "cure"),
    [
        (None, {}, "score", "has no score"),
        (None, SCORED | {"model_simulated": True}, "trained", "learnt from simulated"),
        (SIMULATED, SCORED, "person", "This EEG is simulated"),
        (SIMULATED, overriding("score"), "person", "This EEG is simulated"),
        (None, SCORED | {"robot": "blind"}, "task", "needs arena_m"),
    ],
)
def test_the_decoder_is_not_armed_and_a_hand_still_drives(drive, source, plan, name, cure):
    with drive(source, **plan) as run:
        assert cure in tell(run, "arm", decoding=True)
        assert [one for one in failing(run) if one != "signal"] == [name]
        assert tell(run, "arm") == tell(run, "drive", motion={FORWARD: 0.1}) == ""


def test_the_model_file_says_whether_it_is_simulated_and_can_rest(drive):
    restless = train(Plan(decoder="tangent"), runs(1))
    restless = replace(restless, card=restless.card | {"simulated": True, "details": {}})
    with drive(model=restless, **SCORED) as run:
        assert failing(run)[:2] == ["trained", "quiet"]


@pytest.mark.long
def test_an_override_lets_it_arm_and_is_in_the_log(drive, tmp_path):
    with drive(**overriding("score", "person")) as run:
        wait_until(lambda: arms(run), "arming")
    (entry,) = (one for one in summarise(tmp_path / LOG_FILE)["timeline"] if "checks" in one)
    assert (entry["kind"], entry["by"], entry["reason"]) == ("override", "ada", "a dry run")
    assert entry["checks"] == ["The model scored above chance on held-out trials"]


@pytest.mark.long
def test_a_velocity_drives_a_plug_ins_task_only_while_the_key_is_held(drive):
    data = runs(1, channels=CHANNELS[:4], slow=True)
    velocity = train(Plan(decoder="lagged-linear", targets=(CHANNELS[0],)), data)
    score = {"correlation_above_chance": {CHANNELS[0]: True}}
    with drive(model=velocity, task="creep", score=score) as run:

        def motion():
            return run.status()["safety"]["motion"]

        wait_until(lambda: arms(run), "arming")
        until_s = now_s() + 0.3
        while now_s() < until_s:
            assert not (tell(run, "heartbeat") or motion())
        wait_until(lambda: tell(run, "enable", value=1) or motion(), "motion")
        tell(run, "enable", value=0)
        assert motion() == {}


@pytest.mark.long
def test_a_pause_from_someone_without_control_halts_the_car(drive):
    watcher = Actor(id="2", name="bo")
    with drive(keys=True, robot="car", task="course", task_settings={"break_s": 0}) as run:

        def moves():
            tell(run, "heartbeat")
            return any(run.status()["safety"]["motion"].values())

        wait_until(lambda: arms(run), "arming")
        wait_until(lambda: tell(run, "press", text="forward") == "" and moves(), "motion")
        assert not run.obey(Command(action="pause"), watcher).get("refused")
        wait_until(lambda: run.status()["task"]["view"]["paused"], "the pause")
        until_s = now_s() + 0.3
        while now_s() < until_s:
            assert tell(run, "press", text="forward") == ""
            assert not moves()
            time.sleep(0.01)
        assert run.status()["safety"]["state"] == "armed"


@pytest.mark.parametrize("task", ["", "course"])
def test_a_run_with_no_eeg_is_driven_by_keys_if_it_has_a_task(tmp_path, task):
    plan = {"kind": "drive", "robot": "car", "task": task, "task_settings": {"break_s": 0}}
    spec = RunSpec(id="0" * 32, starter=ADA, seed=0, plan=plan, source=None)
    run = Driving(spec, tmp_path, None, lambda frame: None, now_s, data=tmp_path)
    thread = threading.Thread(target=run.run)
    thread.start()
    try:
        wait_until(lambda: run.ready, "the run to open")
        if not task:
            assert "has no EEG" in tell(run, "arm", decoding=True)
            assert "does not take" in tell(run, "press", text="forward")
            return
        wait_until(lambda: arms(run), "arming")
        assert "no such key" in tell(run, "press", text="fly")
        wait_until(
            lambda: tell(run, "press", text="forward") or run.status()["safety"]["motion"], "motion"
        )
        assert run.status()["safety"]["motion"][FORWARD] > 0
    finally:
        run.end("Ended.")
        thread.join()
