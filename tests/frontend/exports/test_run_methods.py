"""A run's Methods say what its log says."""

import json
import sqlite3
from contextlib import closing

import pytest

from common.run_spec import LOG_FILE, MOST_TOLD, Actor, RunSpec
from decoding.decoders import DECODERS
from decoding.methods.words import in_sentence
from frontend.exports.run_methods import NO_LOG, of_run
from rig.drive.driving import Driving
from rig.messages import Command
from rig.recording.run_log import RunLog
from rig.recording.summary import summarise
from sessions.runs import starting
from sessions.runs.models import Rig, Run
from tests.releases.test_releases import unpack
from tests.robots.fakes import Clock
from tests.sessions.factories import train_model
from tests.sessions.review.runs import stored_run

ARMED = ("safety", {"state": "armed", "reason": "", "decoding": True, "by": "olive"})
EEG = ("eeg", {"sample": 0, "clock_s": 0})


@pytest.fixture
def rig(store):
    return Rig.objects.create(name="Rig")


def methods(run, folder, *entries):
    log = RunLog(folder, RunSpec.model_validate(run.spec), Clock())
    for kind, details in entries:
        log(kind, **details)
    log.close()
    run.summary = summarise(folder / LOG_FILE)
    return " ".join(of_run(run))


@pytest.mark.parametrize("stops", [0, 1])
def test_the_stop_that_ends_every_run_is_not_counted(stops, study, rig, owner, tmp_path):
    run = starting.start_drive(study, rig, {"robot": "car"}, None, user=owner)
    assert of_run(run) == [NO_LOG]

    def on_frame(frame):
        if driving.ready:
            for _ in range(3 * stops):  # a stop is repeated until it is confirmed
                driving.obey(Command(action="stop"), Actor(id="9", name="theo"))
            driving.end("Ended by olive.")

    spec = RunSpec.model_validate(run.spec)
    driving = Driving(spec, tmp_path, None, on_frame, Clock(), data=tmp_path)
    driving.run()
    run.summary = summarise(tmp_path / LOG_FILE)
    assert run.summary["ending"] == "finished"
    (text,) = of_run(run)
    assert "it was driven by hand" in text and "theo" not in text
    assert ("The robot was stopped 1 time by a person." in text, "stopped" in text) == (stops,) * 2


def test_a_drive_is_told_as_it_ran_and_not_as_its_model_stands(session, rig, owner, tmp_path):
    model = train_model(session, tmp_path, rests=True)
    assert model.card["settings"]["recentre"]
    model.confidence = 0.35
    source = starting.simulated_source(model.card["channels"], 128, 1, 0)
    plan = {"robot": "car", "task": "steer"}
    run = starting.start_drive(session.study, rig, plan, source, user=owner, model=model)
    model.confidence = 0.8
    tuning = ("tuning", {"confidence": 0.35, "recentre": False})

    text = methods(run, tmp_path, tuning, EEG, ("note", {"text": "Hello", "by": "olive"}))
    assert "threshold was 0.35, picked on the model's held-out trials" in text
    assert "Re-centring was off, though the model was scored with it on" in text
    fields = {"confidence": "0.35", "recentre": "off"}
    declared = DECODERS.get(model.card["decoder"]).Settings.model_fields
    for name, value in fields.items():
        assert f"{in_sentence(declared[name].title)} {value}" in text
    assert "never armed" in text

    def stopped(by):
        return "safety", {"state": "stopped", "reason": "Olive is away.", "by": by}

    def paused(value):
        return "adjust", {"dial": "paused", "value": value, "by": "olive"}

    text = methods(
        run,
        tmp_path,
        EEG,
        ("override", {"checks": ["Above chance"], "reason": "For Olive.", "by": "olive"}),
        *(ARMED, stopped(None), ARMED, stopped(None), ARMED, stopped("olive")),
        ("hold", {"reason": "The EEG is late."}),
        ("adjust", {"dial": "gain_x", "value": 1.5, "by": "olive"}),
        *map(paused, (1, 1, 0, 1)),
    )
    for told in (
        "overrode these safety checks for this run: “Above chance”.",
        "stopped 1 time by a person and 2 times by the rig's safety rules.",
        "halted decoded motion 1 time.",
        "set gain x to 1.5 after 0 s.",
        "paused 2 times.",
    ):
        assert told in text
    assert "never armed" not in text and "olive" not in text.lower()
    assert "No EEG reached the rig." in methods(run, tmp_path)
    assert "Only the first 2,000 events" in methods(run, tmp_path, *[ARMED] * (MOST_TOLD + 1))


def test_only_settings_that_were_logged_are_reported(study, rig, owner, tmp_path):
    run = starting.start_drive(study, rig, {"robot": "car", "task": "course"}, None, user=owner)
    text = methods(run, tmp_path)
    assert "commands came from the keyboard" in text and "The task had these settings" in text
    run.spec["plan"]["task_settings"] = {}  # today's defaults need not be the ones that it had
    assert "The task had these settings" not in methods(run, tmp_path)


def test_a_resumed_calibration_counts_its_own_trials(session, tmp_path):
    run = stored_run(session, "sitting")
    practice = 3 * starting.protocol_of(run).practice_trials
    run.spec["plan"]["done"] = list(range(practice + 4))
    trials = [("trial", {"place": practice + at}) for at in (4, 5, 6)]
    void = ("void", {"place": practice + 6, "label": "left"})
    text = methods(run, tmp_path, EEG, *trials, void, ("ended_on_score", {}))
    assert "recorded 2 of those trials, after 4 in the calibration run's earlier parts" in text
    assert "1 trial that became void" in text and "running score in view" in text


def test_a_run_that_the_release_logged_is_told_truly(tmp_path):
    unpack("eb41393", tmp_path)
    with closing(sqlite3.connect(tmp_path / "data" / "bciweb.sqlite3")) as database:
        (row,) = database.execute("SELECT spec, summary FROM runs_run").fetchall()
    spec, summary = map(json.loads, row)
    (text,) = of_run(Run(kind="drive", spec=spec, summary=summary))
    assert "The robot was stopped 1 time by a person." in text
    assert "The confidence threshold was 0.1, picked on the model's held-out trials." in text
    assert "Re-centring was off" in text and "never armed" not in text
