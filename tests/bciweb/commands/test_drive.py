import json

import pytest

from bciweb.cli import main
from decoding.model import Model
from rig.drive.virtual import SimulatedSubject


def command(capsys, *words, code=0):
    assert main([*map(str, words), "--json"]) == code
    return json.loads(capsys.readouterr().out)


def trained(folder, protocol, *options):
    file, model = folder / f"{protocol}.fif", folder / f"{protocol}.model"
    person = ["--seed", "7", "--skill", "3", "--session", "4"]
    assert main(["simulate", protocol, "--out", str(file), *person, *options]) == 0
    assert main(["train", str(file), "--decoder", "tangent", "--out", str(model)]) == 0
    return model


@pytest.fixture(scope="module")
def forearm(tmp_path_factory):
    return trained(tmp_path_factory.mktemp("drive"), "forearm", "--trials", "20")


def test_the_card_names_the_person_and_headset_and_drive_takes_another_day(forearm):
    subject = SimulatedSubject.behind(Model.load(forearm).card)
    assert (subject.seed, subject.skill, subject.session) == (7, 3, 5)
    assert (len(subject.montage), subject.rate_hz) == (32, 100)


def test_drive_keeps_the_variant_that_the_model_learnt_from(tmp_path):
    model = trained(tmp_path, "left-right", "--trials", "5", "--rate", "100", "--variant", "ac")
    assert SimulatedSubject.behind(Model.load(model).card).variant == "ac"


def test_a_skilled_participant_pours_and_the_output_says_simulated(forearm, capsys):
    paper = ("--set", "trials=9", "--set", "assist=false")
    result = command(capsys, "drive", "pour", "--model", forearm, "--attempts", 18, *paper)
    assert (result["simulated"], result["chance_level"], result["warnings"]) == (True, 1 / 3, [])
    assert [run["attempts"] for run in result["runs"]] == [9, 9]
    assert result["success_rate"] > 0.5
    assert main(["drive", "pour", "--model", str(forearm), "--attempts", "1", "--seed", "8"]) == 0
    printed = capsys.readouterr()
    assert "simulated, assisted" in printed.out
    assert (result["assisted"], result["questions"]) == (False, 1)
    assert "Chance is 33%" in printed.out
    assert "did not learn from simulated participant 8" in printed.err


def test_a_task_without_a_formula_for_chance_measures_it(forearm, capsys):
    result = command(
        capsys, "drive", "steer", "--model", forearm, "--attempts", 1, "--set", "limit_s=5"
    )
    assert (result["chance_level"], result["chance_from"]) == (0, "as many attempts at zero skill")


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["juggle"], "reach-grasp, drink, pour"),
        (["drink"], "reach protocol"),
        (["pour", "--attempts", "0"], "--attempts cannot be 0"),
        (["pour", "--set", "sped=1"], "speed_m_s"),
        (["pour", "--skill", "-1"], "skill"),
        (["pour", "--variant", "muse"], "ac-quick"),
        (["pour", "--seed", "-1"], "seed"),
    ],
)
def test_mistakes_are_named(forearm, capsys, words, cure):
    assert cure in command(capsys, "drive", *words, "--model", forearm, code=2)["error"]


def test_the_benchmark_runs(capsys):
    small = ["--seeds", 1, "--attempts", 3, "--trials", 6, "--skill", 0]
    figures = command(capsys, "bench", "arm", "--tasks", "pour", "--decoders", "tangent", *small)
    assert (figures["simulated"], figures["calibration_trials"]) == (True, 18)
    assert figures["tasks"]["pour"]["success_rate"]["tangent"] in (0, 1 / 3, 2 / 3, 1)
    assert "met" not in figures["tasks"]["pour"]
