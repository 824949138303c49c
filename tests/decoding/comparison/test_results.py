import pytest

from decoding.comparison.curves import Losses
from decoding.comparison.results import ACCURACY, OTHER_FOLDS, Table, metrics_of, outcome_of
from decoding.progress import Progress


def outcome(value, folds, classes="lr", **more):
    return {
        "values": {ACCURACY: value},
        "folds": folds,
        "classes": list(classes),
        "confusion": {true: {said: 1 + 2 * (true == said) for said in classes} for true in classes},
        "simulated": False,
    } | more


def test_only_whole_rows_on_equal_folds_are_paired():
    rows = {
        "S1": {"a": outcome(0.8, "1"), "b": outcome(0.6, "1")},
        "S2": {"a": outcome(0.6, "2", "rl"), "b": outcome(0.5, "2", "rl")},
        "other folds": {"a": outcome(1, "3"), "b": outcome(0, "4")},
        "failed": {"a": outcome(1, "5"), "b": None},
        "flat": {"a": outcome(1, "6"), "b": outcome(None, "6")},
        "twin": {"a": outcome(1, "1"), "b": outcome(0, "1")},
        "other classes": {"a": outcome(1, "7", "lrx"), "b": outcome(0, "7", "lrx")},
    }
    table = Table("abc", {subject: row | {"c": None} for subject, row in rows.items()})
    assert table.left_out(ACCURACY) == {
        "other folds": OTHER_FOLDS,
        "failed": "it has no score for b",
        "flat": "the figure is undefined for b",
        "twin": "its recordings are the same as S1’s",
        "other classes": "its classes are not l, r",
    }
    assert table.values(ACCURACY) == {"a": [0.8, 0.6], "b": [0.6, 0.5]}
    assert table.means(ACCURACY)["a"] == pytest.approx({"mean": 0.7, "sd": 0.02**0.5})
    assert table.confusions()["a"]["l"] == {"l": 6, "r": 2}


def test_the_odd_subject_is_left_out_even_if_first():
    rows = {who: {"a": outcome(1, who, "lrx" if who == "1" else "lr")} for who in "123"}
    assert Table("a", rows).left_out(ACCURACY) == {"1": "its classes are not l, r"}


def test_gaze_that_gives_the_commands_is_no_confound():
    score = dict.fromkeys(("balanced_accuracy", "classes", "confusion", "n_trials", "simulated"))
    score["eye_above_chance"] = True
    assert outcome_of(score, "", {})["gaze"]
    assert not outcome_of(score | {"gaze_is_command": True}, "", {})["gaze"]


def test_simulated_and_real_scores_make_no_table():
    with pytest.raises(AssertionError, match="never pooled"):
        Table("a", {"S1": {"a": outcome(1, "1")}, "S2": {"a": outcome(1, "2", simulated=True)}})


def test_the_metric_is_one_that_every_decoder_has():
    velocity = {"values": dict.fromkeys([ACCURACY, "nrmse", "cc:vel_x", "cc"])}
    assert metrics_of([velocity, None]) == ["cc", "cc:vel_x", "nrmse", ACCURACY]
    assert metrics_of([velocity, outcome(1, "1")]) == [ACCURACY]


def test_a_fold_that_stops_early_keeps_its_last_loss():
    losses = Losses()
    for fold, line in enumerate([(4, 2), (2, 1, 0)], 1):
        for epoch, loss in enumerate(line, 1):
            losses.add(Progress(0, f"fold {fold} of 2: CNN I", epoch, loss))
            losses.add(Progress(0, "no epoch"))
    assert losses.by_stage() == {"CNN I": {"train": [3, 1.5, 1]}}
