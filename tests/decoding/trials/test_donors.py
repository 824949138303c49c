import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from bciweb.cli import main
from decoding.dataset import Labelled
from decoding.evaluation import evaluate
from decoding.fif import write_fif
from decoding.plan import Plan
from decoding.progress import silent
from decoding.recording import Recording
from decoding.trials.collection import collect
from decoding.trials.donors import gather_donors, on_montage
from tests.decoding.planted import CHANNELS, labelled, planted, runs, swapped, with_samples

PLAN = Plan(decoder="rcsp-cnn", settings={"updates": 2})


def gathered(offered, data=None):
    data = data or [labelled(planted(0), person="me")]
    return gather_donors(PLAN, offered, data, collect(PLAN, data, silent), silent)


def donor(seed, person, **options):
    return labelled(planted(seed, **options), person=person)


def test_a_donor_has_the_persons_classes_in_the_persons_order():
    theirs = planted(1, classes=("left", "feet", "right"))
    transfer = gathered(
        [Labelled(theirs, {name: name for name in ("feet", "left", "right")}, "ann")]
    )
    (training,) = transfer.people
    assert training.classes == ("right", "left") and len(training.trials) == 16
    assert [training.classes[at] for at in training.class_indices] == [
        event.label for event in theirs.events if event.label != "feet"
    ]


def test_nobody_is_their_own_donor_under_any_name():
    copy = replace(with_samples(planted(0), planted(0).read() * 2), name="renamed")
    offered = [donor(1, "alias"), labelled(copy, person="alias"), donor(2, "me"), donor(3, "ann")]
    transfer = gathered(offered)
    assert [one["person"] for one in transfer.described] == ["ann"]
    assert "alias was left out of the donors: their renamed is the same" in transfer.warnings[0]
    assert transfer.warnings[1].startswith("me was left out")


def test_a_simulated_person_is_known_on_another_day():
    def simulated(number, seed):
        recording = replace(planted(number), simulated=True, simulation={"seed": seed})
        return labelled(recording, person=f"folder{number}")

    transfer = gathered([simulated(1, 0), simulated(2, 5)], [simulated(0, 0)])
    assert [one["person"] for one in transfer.described] == ["folder2"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"classes": ("left", "feet")}, "too few usable trials (right has 0)"),
        ({"channels": ("O1", "O2")}, "no electrode at or near C3, Cz, C4"),
        ({"channels": ("1", "2", "3")}, "no electrode at or near C3, Cz, C4"),
    ],
)
def test_an_unusable_donor_is_named_with_the_reason(options, reason):
    transfer = gathered([donor(1, "ann", **options)])
    assert (
        not transfer.people
        and reason in transfer.warnings[0]
        and "without donors" in transfer.warnings[1]
    )


def test_a_lacking_or_bad_channel_comes_from_its_neighbours():
    names = ("C5", "C1", "Cz", "C2", "C4", "C6")
    samples = np.array([[-3], [-1], [0], [1], [999], [3], [7]]) * np.ones(4)
    recording = replace(Recording.from_array(samples, 100, names, ["vel_x"]), bad_channels=("C4",))
    moved, missing = on_montage(recording, ("C3", "Cz", "C4"))
    assert missing == ["C3", "C4"]
    assert moved.read(["C4", "vel_x", "Cz", "C3"])[:, 0] == pytest.approx([2, 7, 0, -2], abs=1e-4)


def test_donors_reach_the_folds_and_held_out_labels_do_not():
    def folds(data, donors):
        result = evaluate(PLAN, data, donors=donors)
        assert result["n_trials"] == 32
        return result["folds"]

    data = runs(strength_uv=2)
    others = [donor(5, "ann", each=30, rate_hz=128, channels=(*CHANNELS[:2], "C6"))]
    helped = folds(data, others)
    assert any(fold["details"]["beta"] > 0 for fold in helped)
    changed = folds([labelled(swapped(data[0].recording)), data[1]], others)
    assert changed[0]["weights_sha256"] == helped[0]["weights_sha256"]


def test_an_earlier_day_may_be_the_persons_own_but_never_the_scored_session():
    data = [labelled(planted(0), person="me", session="today")]
    offered = [
        labelled(planted(seed), person="me", session=session, earlier_day=True)
        for seed, session in enumerate(("copy", "today", "monday"))
    ]
    transfer = gathered(offered, data)
    assert [one["person"] for one in transfer.described] == ["me, monday"]
    assert "same recording" in transfer.warnings[0] and "same session" in transfer.warnings[1]
    for_strangers = PLAN.model_copy(update={"split": "subject"})
    own = collect(PLAN, data, silent)
    assert not gather_donors(for_strangers, offered, data, own, silent).people


def test_a_simulated_donor_makes_the_result_simulated():
    transfer = gathered([labelled(replace(planted(1), simulated=True), person="ann")])
    assert transfer.simulated and "simulated" in transfer.warnings[0]


def test_the_command_line_takes_a_folder_of_people(tmp_path, capsys):
    own, people = tmp_path / "own_raw.fif", tmp_path / "people"
    for folder in ("ann/day1", "alias"):
        (people / folder).mkdir(parents=True)
    write_fif(planted(0), own)
    write_fif(planted(1), people / "ann" / "day1" / "a_raw.fif")
    write_fif(planted(2), people / "alias" / "other_day_raw.fif")
    shutil.copy(own, people / "alias" / "b_raw.fif")
    (people / "ann" / "notes.txt").write_text("Slept badly.")

    def run(*more):
        code = main(["train", str(own), "--out", str(tmp_path / "model"), "--json", *more])
        return code, capsys.readouterr()

    able = ("--decoder", "rcsp-cnn", "--set", "updates=2", "--donors")
    card = json.loads(run(*able, str(people))[1].out)
    assert [(one["person"], one["recordings"][0]["name"]) for one in card["donors"]] == [
        ("ann", "a_raw.fif")
    ]
    assert "alias was left out" in card["warnings"][0] and "notes.txt" in card["warnings"][-1]
    card = json.loads(run("--decoder", "csp", "--earlier", str(people))[1].out)
    assert [(one["person"], one["earlier_day"]) for one in card["donors"]] == [
        ("this person, ann", True)
    ]
    assert "is the same recording" in card["warnings"][0]
    code, printed = run(*able, str(people / "alias"))
    assert code == 2 and "the folder above" in printed.err
