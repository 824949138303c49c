import json
from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from decoding.evaluation import evaluate
from decoding.evaluation.splits import make_folds
from decoding.plan import SPLITS, Plan
from decoding.progress import silent
from decoding.trials.collection import collect
from tests.decoding.planted import CHANNELS, labelled, planted, runs, swapped, with_samples


def folds_of(data, **plan):
    trials = collect(Plan(**plan), data, silent).trials
    return trials, make_folds(Plan(**plan), trials)


def two_people():
    return [
        replace(source, person="AB"[at // 2], session=f"day {at % 2 + 1}")
        for at, source in enumerate(runs(4))
    ]


def test_the_result_is_json_and_says_what_it_means():
    result = evaluate(Plan(), runs(3))
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert result["confusion"] == {
        "right": {"right": 24, "left": 0},
        "left": {"right": 0, "left": 24},
    }
    assert (result["balanced_accuracy"], result["n_trials"], result["warnings"]) == (1, 48, [])
    assert [fold["name"] for fold in result["folds"]] == ["run0", "run1", "run2"]
    assert "100% on 48 held-out trials" in result["summary"]
    assert "does better than chance" in result["summary"]


def test_chance_and_simulated_results_say_so():
    data = [labelled(replace(planted(strength_uv=0), simulated=True))]
    result = evaluate(Plan(), data)
    assert result["simulated"]
    assert result["summary"].startswith("This is simulated EEG")
    assert "no better than chance" in result["summary"]


@pytest.mark.parametrize("split", SPLITS)
def test_each_trial_is_held_out_once_and_never_trained_on(split):
    trials, folds = folds_of(two_people(), split=split)
    assert sorted(map(id, trials)) == sorted(id(trial) for fold in folds for trial in fold.test)
    for fold in folds:
        assert not set(fold.test) & set(fold.training.trials)
        assert not any(source.recording.events for source in fold.training.sources)


def test_subjects_and_sessions_are_held_out_whole():
    assert [fold.name for fold in folds_of(two_people(), split="subject")[1]] == ["A", "B"]
    names = [fold.name for fold in folds_of(two_people(), split="session")[1]]
    assert names == ["A day 1", "A day 2", "B day 1", "B day 2"]
    with pytest.raises(InputError, match="one subject"):
        evaluate(Plan(split="subject"), two_people()[:2])
    with pytest.raises(InputError, match="session of run0, run1 is not known"):
        evaluate(Plan(split="session"), runs())


def test_many_recordings_share_ten_folds():
    _, folds = folds_of(runs(12, each=2))
    assert (len(folds), folds[0].name) == (10, "run0, run10")


def test_one_recording_gives_contiguous_blocks_that_share_no_signal():
    trials, folds = folds_of(runs(1, each=25, period_s=1.0))
    assert [trial for fold in folds for trial in fold.test] == list(trials)
    for fold in folds:
        near = np.zeros(trials[0].window.recording.n_samples, dtype=bool)
        near[max(fold.test[0].window.start - 160, 0) : fold.test[-1].window.stop + 160] = True
        windows = [trial.window for trial in fold.training.trials]
        assert len(windows) >= 34
        assert not any(near[s.start : s.stop].any() for s in windows + fold.training.spans())
        for fitted, valid in fold.training.inner_folds():
            assert not any(windows[a].near(windows[b]) for a in fitted for b in valid)


def test_the_random_split_is_labelled_optimistic():
    result = evaluate(Plan(split="random"), runs())
    assert result["optimistic"]
    assert "optimistic" in result["summary"]
    assert not evaluate(Plan(), runs())["optimistic"]


def test_overlapping_windows_get_a_warning():
    assert "windows overlap" in " ".join(evaluate(Plan(), runs(period_s=2.0))["warnings"])


COPIES = {
    "renamed": lambda one: one,
    "in another unit and order": lambda one: with_samples(
        one, one.read()[::-1] * 1000, CHANNELS[::-1]
    ),
    "rounded by another format": lambda one: with_samples(one, one.read().round(1)),
    "cut short": lambda one: with_samples(one, one.read(stop=5000)),
}


@pytest.mark.parametrize("kind", COPIES)
def test_the_same_recording_is_never_on_both_sides(kind):
    original = planted(strength_uv=0)
    copy = replace(COPIES[kind](original), name="copy")
    result = evaluate(Plan(), [labelled(copy), labelled(original)])
    assert (result["n_trials"], result["folds"][0]["name"]) == (16, "block 1")
    assert "run0 is the same recording as copy" in result["warnings"][0]


def test_labels_swapped_in_one_session_are_flagged():
    result = evaluate(Plan(), [*runs(3), labelled(swapped(planted(3)))])
    assert result["above_chance"]  # so the total alone would hide it
    assert result["label_faults"] == ["run3"]
    assert "run3 is far below chance, which is likely a label fault" in result["warnings"][0]
    assert "fault in the labels" in result["summary"]


def test_labels_swapped_in_one_of_two_sessions_are_flagged():
    result = evaluate(Plan(), [*runs(1), labelled(swapped(planted(1)))])
    assert (result["balanced_accuracy"], result["label_faults"]) == (0, ["run0", "run1"])


def test_a_class_in_one_recording_only_is_explained():
    data = [*runs(1), labelled(planted(1, classes=("right", "left", "up")))]
    with pytest.raises(InputError, match=r"With run1 held out.*up has 0"):
        evaluate(Plan(), data)


def test_the_eog_baseline_finds_gaze_that_the_decoder_does_not_use():
    result = evaluate(Plan(), runs(3, strength_uv=0, gaze_uv=40))
    assert result["eye_control"] == 1
    assert not result["above_chance"]
    assert "gaze may explain the result" in result["summary"]
    assert "gaze may explain the result" in result["warnings"][0]


def test_the_eog_baseline_is_null_without_frontal_channels():
    result = evaluate(Plan(), runs(channels=CHANNELS[:3]))
    assert result["eye_control"] is None
    assert "could not be checked" in result["summary"]


def test_the_eog_baseline_survives_a_nan_and_cues_without_a_baseline():
    recording = planted(each=15, gaze_uv=80)
    samples = recording.read()
    samples[-1, 4 * 160] = np.nan
    gaps = tuple(round(event.onset_s * 160) - 1 for event in recording.events)
    result = evaluate(Plan(), [labelled(with_samples(recording, samples, gaps=gaps))])
    assert result["n_trials"] == 30
    assert result["eye_control"] > 0.9
