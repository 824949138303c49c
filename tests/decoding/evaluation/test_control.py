"""Commands from a live pass over what each fold holds out."""

import json
from dataclasses import replace

import numpy as np
import pytest

from common.overrides import Overrides
from decoding.evaluation import control as module
from decoding.evaluation import evaluate
from decoding.evaluation.control import bits_per_cue, commands_at
from decoding.metrics.commands import Cue, Outcome
from decoding.plan import Plan
from decoding.prediction import replay
from decoding.step import Step
from decoding.training import train
from tests.decoding.planted import labelled, planted, runs, with_samples

PLAN = Plan(decoder="csp", settings={"step_s": 0.25, "recentre": True})
SPACED = {"period_s": 10.0, "each": 6}


def control_of(data, plan=PLAN):
    control = evaluate(plan, data, control=True)["control"]
    json.dumps(control, allow_nan=False)
    return control


def test_a_point_on_the_curve_is_what_a_run_at_that_threshold_does():
    data, outcome = runs(**SPACED), Outcome()
    for held, other in (data, data[::-1]):
        model = train(PLAN, [other]).with_overrides(Overrides(confidence=0.7))
        steps = [((step.sample + 1) / 160, step) for step in replay(model, held.recording)]
        cues = [Cue(one.label, one.onset_s, one.onset_s + 4) for one in held.recording.events]
        outcome.add(cues, commands_at(0.7, steps, 3), (steps[0][0], steps[-1][0]))
    control = control_of(data)
    curve = {point["confidence"]: point for point in control["curve"]}
    assert (control["n_cues"], control["confidence"], control["recentre"]) == (24, 0.5, True)
    assert curve[0.7]["right"] == pytest.approx(outcome.hit_rate(["left", "right"]))
    assert curve[0.7]["right"] > 0.7
    assert curve[0.7]["false_per_min"] == pytest.approx(outcome.false_per_min(["left", "right"]))
    assert curve[0.7]["delay_s"] == pytest.approx(np.median([delay for _, delay in outcome.hits]))
    assert 3 < curve[0.7]["bits_per_min"] <= 6
    assert curve[0]["false_per_min"] > 15 > curve[0.9]["false_per_min"]


def test_noise_carries_no_information():
    curve = control_of(runs(strength_uv=0, each=15))["curve"]
    assert max(point["bits_per_min"] for point in curve) < 1


def test_a_stuck_decoder_goes_on_counting():
    steps = [(at / 10, Step(at, "left", confidence=0.9)) for at in range(100)]
    assert [time_s for time_s, _ in commands_at(0.5, steps, 3)] == [0, 3, 6, 9]
    assert commands_at(0.9, steps, 3) == []


@pytest.mark.parametrize(
    ("right", "wrong", "n_commands", "bits"),
    [(1, 0, 4, 2), (0.5, 0, 2, 0.5), (0.9, 0.1, 2, 0.531), (0.1, 0.9, 2, 0), (0, 0, 2, 0)],
)
def test_bits(right, wrong, n_commands, bits):
    assert bits_per_cue(right, wrong, n_commands) == pytest.approx(bits, abs=1e-3)


def test_one_recording_is_played_once_by_blocks_and_a_long_one_in_part(monkeypatch):
    data = runs(1, period_s=10.0, each=10)
    control = control_of(data)
    assert control["n_cues"] == 20
    assert control["played_min"] == pytest.approx(data[0].recording.duration_s / 60, abs=0.1)
    assert control["rest_min"] == pytest.approx((20 * 4 + 4) / 60, abs=0.05)
    monkeypatch.setattr(module, "MOST_PLAYED_S", 90)
    assert control_of(data)["n_cues"] == 10


def test_void_trials_and_time_without_signal_are_not_rest():
    first, second = planted(0, **SPACED), planted(1, **SPACED)
    whole = control_of([labelled(first), labelled(second)])
    samples = first.read()
    samples[0, 119 * 160 :] = np.nan
    void = replace(first.events[3], label=f"void/{first.events[3].label}")
    events = (*first.events[:3], void, *first.events[4:])
    changed = with_samples(first, samples, events=events, bad_spans=((8 * 160, 9 * 160),))
    control = control_of([replace(labelled(first), recording=changed), labelled(second)])
    assert control["n_cues"] == 23
    assert 60 * (whole["rest_min"] - control["rest_min"]) == pytest.approx(7, abs=1)
    assert control["curve"][12]["right"] > 0.8


def test_a_stretch_that_a_review_marked_is_played_and_scored_as_a_run_would_hear_it():
    first, second = planted(0, **SPACED), planted(1, **SPACED)
    samples = first.read()
    samples[:, 12 * 160 : 56 * 160] *= 100
    marked = with_samples(first, samples, bad_spans=((12 * 160, 56 * 160),))
    score = evaluate(PLAN, [labelled(marked), labelled(second)], control=True)
    assert (score["n_trials"], score["control"]["n_cues"]) == (19, 24)
    assert max(score["control"]["trial_accuracy"].values()) < 0.95 < score["balanced_accuracy"]
    assert score["above_chance_as_run"] == {"on": True, "off": True}


def test_a_random_split_has_no_signal_to_play():
    assert control_of(runs(), Plan(decoder="csp", split="random")) is None
