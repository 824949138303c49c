"""Tasks done by a planted person's held-out trials, on the virtual clock."""

import json
from dataclasses import replace

import pytest

from bciweb.cli import main
from common.statistics import wilson_interval
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.prediction import predict_trials
from decoding.rehearsal.stock import held_out
from decoding.training import train
from rig.drive.forecast import forecast
from rig.drive.rehearsal import Asked, rehearse
from tests.decoding.planted import labelled, planted
from tests.decoding.rehearsal.people import (
    as_epochs,
    model_of,
    stock_from,
    telling_only_at_joins,
)

CHOOSE = Asked("choose", 4, robot="servo")


def played(attempt):
    return [name for names in attempt["measures"]["played"].values() for name in names]


def test_a_clear_signal_chooses_right_and_more_attempts_do_not_narrow_the_interval():
    stock = stock_from()
    few, many = (rehearse(replace(CHOOSE, attempts=count), stock) for count in (4, 12))
    assert (many["rehearsed"], many["simulated"], many["success_rate"]) == (True, False, 1)
    assert all(len(played(one)) == len(set(played(one))) > 2 for one in many["details"])
    assert many["independent_attempts"] < 6
    assert many["ci95"][0] == pytest.approx(few["ci95"][0], abs=0.15)
    assert many["ci95"][0] < wilson_interval(6, 6)[0]


def test_a_task_decides_on_the_probabilities_that_predict_gives():
    ways = {"classes": ("left", "right", "forward", "up"), "rate_hz": 125, "strength_uv": 3}
    plan = Plan(decoder="tangent", window_s=(0.1, 4.1))
    model, recording = (
        train(plan, [labelled(planted(1, each=5, **ways))]),
        planted(2, each=1, **ways),
    )
    expected = {
        f"1@{one['onset_s']:.2f}": one for one in predict_trials(model, recording)["trials"]
    }
    asked = Asked("reach-grasp", 4, {"assist": False})
    for attempt in rehearse(asked, held_out(model, [labelled(recording)]))["details"]:
        (trial,), (name,) = attempt["measures"]["trials"], played(attempt)
        assert trial["probabilities"] == pytest.approx(
            expected.pop(name)["probabilities"], abs=1e-4
        )
    assert not expected


def test_an_attempt_that_runs_out_of_trials_fails_as_undecided():
    result = rehearse(CHOOSE, stock_from(each=1))
    assert [result[key] for key in ("attempts", "void", "ran_out", "successes")] == [4, 0, 4, 0]
    assert (result["undecided_rate"], result["wrong_rate"]) == (1, 0)
    assert all(len(played(one)) == len(set(played(one))) for one in result["details"])


@pytest.mark.long
def test_with_no_class_in_the_trials_the_robot_stays_still():
    for asked, stock in (
        (CHOOSE, held_out(model_of(), [labelled(telling_only_at_joins())])),
        (replace(CHOOSE, blind=True), stock_from(each=30)),
    ):
        assert rehearse(asked, stock)["undecided_rate"] == 1


@pytest.mark.long
def test_a_self_paced_task_is_steered_and_its_chance_level_measured():
    result = rehearse(Asked("steer", 3, {"limit_s": 30}), stock_from(each=20))
    assert result["success_rate"] > max(result["chance_level"], 0.5)
    assert all(len(played(one)) == len(set(played(one))) for one in result["details"])


@pytest.mark.long
def test_a_forecast_has_each_task_that_suits_and_says_why_one_cannot_be_rehearsed(monkeypatch):
    monkeypatch.setattr("rig.drive.forecast.CUED_ATTEMPTS", 6)
    stock = held_out(model_of((0, 2), epochs=True), [labelled(as_epochs(planted(2, each=30)))])
    result = forecast([stock])
    tasks = {row["task"]: row for row in result["tasks"]}
    assert list(tasks) == ["choose", "targets"]  # a model that has learnt no rest does not steer
    assert "needs real rest" in tasks["targets"]["problem"]
    assert result["summary"] == (
        "At “Choose a goal”, this EEG succeeds nearly always, where chance gives 25%."
    )


@pytest.fixture
def drive(tmp_path, capsys):
    model_of((0, 2), epochs=True).save(tmp_path / "model")
    write_fif(as_epochs(planted(2, each=12)), tmp_path / "new_raw.fif")

    def run(*words, task="choose"):
        files = ["--model", str(tmp_path / "model"), "--participant", str(tmp_path / "new_raw.fif")]
        code = main(["drive", task, *files, "--attempts", "3", *words])
        return code, *capsys.readouterr()

    return run


def test_the_command_rehearses_epochs_and_misses_with_the_labels_swapped(drive):
    code, text, _ = drive("--robot", "servo")
    assert not code
    assert "choose with tangent, rehearsed, assisted: 3 of 3 attempts succeeded" in text
    assert "cannot react to feedback" in text
    swapped = json.loads(drive("--labels", "left=right,right=left", "--json")[1])
    assert (swapped["rehearsed"], swapped["success_rate"], swapped["wrong_rate"]) == (True, 0, 1)
    assert swapped["participant"]["balanced_accuracy"] == 0


@pytest.mark.parametrize(
    ("words", "task", "message"),
    [
        (["--robot", "jaco-ros"], "choose", "is a real robot"),
        (["--skill", "2"], "choose", "skill of its recordings"),
        ([], "targets", "needs real rest"),
    ],
)
def test_the_command_refuses(drive, words, task, message):
    code, _, error = drive(*words, task=task)
    assert code
    assert message in error
