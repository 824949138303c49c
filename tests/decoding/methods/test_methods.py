from dataclasses import replace
from pathlib import Path

import pytest

from decoding.comparison.significance import differences
from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.evaluation import evaluate
from decoding.methods import analysis
from decoding.methods.comparison import Scored, of_comparison
from decoding.plan import Plan
from decoding.training import train
from tests.decoding.planted import planted

LABELS = {"left": "left", "right": "right"}
SETTINGS = {"low_hz": 7, "high_hz": 26, "notch_hz": 50, "regularisation": 0.25}


@pytest.fixture(scope="module")
def data():
    return [Labelled(planted(seed, each=6), LABELS, "S01", kind="imagined") for seed in (0, 1)]


@pytest.fixture(scope="module")
def card(data):
    return train(Plan(decoder="tangent", settings=SETTINGS, window_s=(1, 3), seed=7), data).card


def test_the_paragraph_has_the_settings_that_were_used(card):
    words = analysis.of_model(card)
    for part in (
        "24 trials (left 12, right 12) from 2 recordings of 1 subject during imagined movement",
        "from 1 to 3 s after its cue",
        "notch-filtered at 50 Hz, resampled to 100 Hz and band-passed from 7 to 26 Hz",
        "Tangent space (tangent)",
        "regularisation 0.25",
        "step 0.1 s",
        "seed was 7",
    ):
        assert part in words
    assert "ICA" not in words and "imulated" not in words
    assert "Simulated EEG" in analysis.of_model(card | {"simulated": True})


def test_a_step_that_was_skipped_is_not_claimed(data):
    settings = {"ica": True, "common_average": True, "channels": "C3,C4"}
    card = train(Plan(settings=settings), data).card
    card["details"].pop("eye_components_removed", None)
    words = analysis.of_model(card)
    assert "ICA was asked for but skipped" in words and "average was asked for but skipped" in words
    card["details"]["eye_components_removed"] = 1
    assert "removed 1 eye component." in analysis.of_model(card)


@pytest.mark.parametrize("name", DECODERS.names())
def test_no_setting_of_any_decoder_goes_untold(card, name):
    settings = DECODERS.get(name).Settings().model_dump(mode="json")
    its = card | {"decoder": name, "settings": settings}
    words = analysis.of_model(its)
    listed = {one.name for one in analysis.others(its) if str(one) in words}
    untold = {key for key, value in settings.items() if value != ""} - listed
    assert untold == (analysis._TOLD_IN_WORDS if "band-passed" in words else set())


def test_a_result_outlives_its_decoder_and_says_what_training_chose(card):
    gone = {"decoder": "mine", "settings": {"low_hz": 3, "depth": None}, "details": {"depth": 4}}
    words = analysis.of_model(card | gone)
    assert "denoiser off (chosen in training)" in analysis.of_model(
        card | gone | {"settings": {"denoiser": "auto"}, "details": {"denoiser": {"used": False}}}
    )
    assert "mine, with these settings: low hz 3; depth 4 (chosen in training)." in words


def test_a_score_and_a_comparison_say_what_was_held_out(data):
    score = evaluate(Plan(decoder="tangent", settings=SETTINGS, split="random"), data)
    assert "5-fold cross-validation that held out trials at random, which is optimistic" in (
        analysis.of_score(score, 2)
    )
    score["left_out"] = {"channels": ["T7"], "trials": 2}
    other = score | {"decoder": "mine", "settings": {"depth": 2}}
    cells = [Scored(who, "imagined", one) for who in ("A", "B") for one in (score, other)]
    shared, first, second = of_comparison(cells, [{"T1": "left"}], {})
    assert "2 subjects during imagined movement, with 24 trials each" in shared
    assert "1 bad channel (T7) and 4 trials" in shared and "ANOVA" not in shared
    assert "7 to 26 Hz" in first and second.endswith("depth 2.")


def test_each_sentence_of_a_model_is_true_of_its_card(data, card):
    def words(**changes):
        return analysis.of_model(card | changes)

    slow = [one | {"rate_hz": 100} for one in card["recordings"]]
    assert "The signal was band-passed" in words(recordings=slow), "100 Hz holds no 50 Hz hum"
    assert "50 Hz where its rate could" in words(recordings=[*slow, *card["recordings"]])
    donor = {"trial_counts": {"left": 5}, "simulated": False}
    with_donors = words(donors=[donor, donor | {"earlier_day": True}])
    assert "10 trials of 1 donor and 1 earlier day of the same subject" in with_donors
    assert "its cue" not in words(classes=["uncued"])
    unmirrored = words(settings=card["settings"] | {"mirror": True}, details={"mirrored": False})
    assert "No trial was mirrored" in unmirrored
    by_folder = [replace(one, person=str(Path.home()), kind="") for one in data]
    assert "2 recordings, sampled" in analysis.of_model(train(Plan(decoder="csp"), by_folder).card)


def test_a_picked_threshold_is_called_optimistic(data):
    score = evaluate(Plan(decoder="tangent"), data, control=True)
    assert "was 0.6, as set before training" in analysis.threshold(score, None)
    assert "0.35, was picked on that same signal" in analysis.threshold(score, 0.35)


def test_a_comparison_claims_only_what_was_scored_and_tested(data):
    score = evaluate(Plan(decoder="tangent"), data)
    blind = score | {"eye_channels": [], "stopped_early": True, "versions": {"numpy": "0.1"}}
    cells = [
        Scored(who, "imagined", one) for who, one in zip("ABC", (score, score, blind), strict=True)
    ]
    cells.insert(0, Scored("A", "imagined", score | {"decoder": "csp"}))

    def paragraphs(first, second):
        return of_comparison(cells, [], {"imagined": differences({"a": first, "b": second}, 2)})

    shared, partial, whole = paragraphs([0.6, 0.7, 0.9], [0.5, 0.5, 0.6])
    assert "the 3 subjects" in shared and "and a paired two-sided t-test." in shared
    assert "Bonferroni" not in shared and "except in 1 of the 3 sets" in shared
    assert "running score in view" in shared and " or 0.1" in shared
    assert "for only 1 of the 3" in partial and "for only" not in whole
    assert "entered" not in paragraphs([0.6, 0.7, 0.9], [0.6, 0.7, 0.9])[0]
