"""Causal, label-free re-centring, through the stream that a run uses."""

from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from common.overrides import Overrides
from decoding.evaluation import evaluate
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_continuous, predict_trials, replay
from decoding.recording import REST
from decoding.training import train
from tests.decoding.decoders.test_contract import RATE_HZ, assert_same, feed
from tests.decoding.planted import labelled, planted, runs, with_samples

PLAN = Plan(decoder="csp", settings={"recentre": True, "step_s": 0.5})
GAINS = np.array([[1.8], [0.7], [1], [1], [1]])


@pytest.fixture(scope="module")
def model():
    return train(PLAN, runs())


@pytest.fixture(scope="module")
def tomorrow():
    recording = planted(9, each=12)
    return with_samples(recording, GAINS * recording.read())


def late_accuracy(model, recording):
    trials = predict_trials(model, recording)["trials"][-12:]
    return np.mean([trial["predicted"] == trial["label"] for trial in trials])


def test_yesterdays_model_works_today_unless_it_is_switched_off(model, tomorrow):
    assert late_accuracy(model, tomorrow) == 1
    off = model.with_overrides(Overrides(recentre=False))
    assert late_accuracy(off, tomorrow) == 0.5
    assert "recentred_by" not in predict_continuous(off, tomorrow)["steps"][-1]
    played = predict_continuous(model, tomorrow)
    assert played["recentre"]
    assert played["steps"][-1]["recentred_by"] == pytest.approx(1.7, abs=0.15)


def test_the_same_day_is_left_nearly_alone(model):
    assert max(step.recentred_by for step in replay(model, planted(9))) < 1.1


@pytest.mark.parametrize("size", [7, 333])
def test_neither_chunks_nor_a_backlog_change_it(model, tomorrow, size):
    samples = tomorrow.read(stop=20 * RATE_HZ)
    samples[0, 1000:1030] = np.nan
    whole = feed(model, samples)
    assert_same(feed(model, samples, size), whole, 1e-9)
    assert_same(feed(model, samples, size, newest_only=True)[-1:], whole[-1:], 1e-9)


def test_only_the_past_counts_and_never_the_cues(model, tomorrow):
    steps = feed(model, tomorrow.read())
    assert_same(feed(model, tomorrow.read(stop=steps[40].sample + 1)), steps[:41], 1e-9)
    assert list(replay(model, replace(tomorrow, events=()))) == list(replay(model, tomorrow))


def test_a_trials_score_is_that_of_the_live_step_across_gaps_and_nans(model, tomorrow):
    samples = tomorrow.read()
    samples[1, 31 * RATE_HZ : 32 * RATE_HZ] = np.nan
    broken = with_samples(tomorrow, samples, gaps=(12 * RATE_HZ,))
    steps = {step.sample + 1: step for step in replay(model, broken)}
    trials = predict_trials(model, broken)["trials"]
    assert all(trial["valid"] for trial in trials)
    for trial in trials:
        step = steps[round((trial["onset_s"] + 3.5) * RATE_HZ)]
        assert step.probabilities == pytest.approx(trial["probabilities"], abs=1e-9)


def test_what_was_learnt_outlasts_a_gap(model, tomorrow):
    gap = 100 * RATE_HZ
    first = next(
        step for step in replay(model, replace(tomorrow, gaps=(gap,))) if step.sample > gap
    )
    assert first.recentred_by > 1.5


@pytest.mark.parametrize("start_s", [0, 40])
@pytest.mark.parametrize("size", [0, 3, 1e4, np.nan])
def test_a_burst_a_dropout_or_a_nan_does_not_poison_it(model, size, start_s):
    samples = planted(9).read()
    samples[:, start_s * RATE_HZ : (start_s + 15) * RATE_HZ] *= size
    assert feed(model, samples)[-1].recentred_by < 1.1


def test_it_never_makes_a_signal_of_the_wrong_size_a_command(model):
    assert {step.predicted for step in feed(model, planted(9).read() * 12)} == {REST}


def test_a_flat_channel_or_an_average_reference_is_not_blown_up():
    def referenced(recording):
        samples = recording.read()[:3]
        samples = np.vstack([samples - samples.mean(axis=0), np.zeros_like(samples[:1])])
        return with_samples(recording, samples, ("C3", "Cz", "C4", "CP3"))

    model = train(PLAN, [labelled(referenced(planted(seed))) for seed in (0, 1)])
    assert max(step.recentred_by for step in replay(model, referenced(planted(9)))) < 1.15


def test_the_score_is_of_what_runs_and_no_fold_learns_the_centre_from_its_test(tomorrow):
    data = [*runs(), labelled(tomorrow)]
    off = Plan(decoder="csp", settings={**PLAN.settings, "recentre": False})
    scores = [evaluate(plan, data)["folds"][2]["balanced_accuracy"] for plan in (off, PLAN)]
    assert scores[0] == 0.5 and scores[1] > 0.8

    one = planted(0, each=15, period_s=8.0)
    samples = one.read()
    samples[:, -45 * RATE_HZ :] *= 1.5  # the last block, and the time between its trials
    before, after = (
        evaluate(PLAN, [labelled(it)])["folds"] for it in (one, with_samples(one, samples))
    )
    assert before[-1]["weights_sha256"] == after[-1]["weights_sha256"]
    assert before[0]["weights_sha256"] != after[0]["weights_sha256"]


def test_a_run_cannot_change_what_its_model_lacks(model):
    regressing = model.decoder.with_settings({})
    regressing.setup = replace(regressing.setup, targets=("vel_x",))
    with pytest.raises(InputError, match="no confidence to change"):
        Model(regressing, model.card).with_overrides(Overrides(confidence=0.5))
    with pytest.raises(InputError, match="confidence cannot be 1"):
        Overrides.parse({"confidence": 1})
