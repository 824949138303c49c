"""Scores of velocity, and the decoders that regress target channels."""

import json

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from bciweb.cli import main
from common.errors import InputError
from decoding.dataset import Labelled, Span, Trial
from decoding.evaluation import evaluate
from decoding.evaluation.velocity import score_velocities
from decoding.plan import Plan
from decoding.prediction import predict_continuous
from decoding.recording import Event, Recording
from decoding.training import train
from decoding.velocity.measured import AXES
from decoding.velocity.profiles import DIRECTIONS, bell, bell_profiles

BELLS = bell_profiles(400).table(list(DIRECTIONS), 400)
QUICK = {
    "mdcbn": {"pretrain_epochs": 8, "epochs": 20, "filters": 2, "ica": False},
    "mlr": {},
    "krr": {"centres": 50},
    "lstm": {"epochs": 30, "min_epochs": 30, "units": 16, "learning_rate": 0.01},
}


def scored(decoded, target, axes=AXES):
    recording = Recording.from_array(np.zeros((1, 400)), 100, ["C3"])
    source, window = Labelled(recording, {}), Span(recording, 0, 400)
    trials = [Trial(source, at, list(DIRECTIONS)[at % 6], window) for at in range(len(target))]
    return score_velocities(
        dict(zip(trials, zip(decoded, target, strict=True), strict=True)), axes, 0
    )


def wandering(rng, shape):
    slow = gaussian_filter1d(rng.standard_normal(shape), 15)
    return slow / slow.std()


def tracking(seed, follower="C3"):
    """One channel follows a velocity that is different in every trial."""
    rng, channels = np.random.default_rng(seed), ("C3", "Cz", "C4", "Fp1")
    velocity = wandering(rng, 6100)
    eeg = 5 * rng.standard_normal((4, 6100))
    eeg[channels.index(follower)] += 10 * np.roll(velocity, -15)  # the brain leads the hand
    samples = np.vstack([eeg, 20 + 3 * velocity, 0 * velocity])
    events = [Event(2.0 * at, 2, "go") for at in range(30)]
    recording = Recording.from_array(
        samples, 100, channels, AXES[:2], events=events, name=str(seed)
    )
    return Labelled(recording, {"go": "go"})


def regressing(decoder, targets=AXES[:2]):
    return Plan(decoder=decoder, settings=QUICK[decoder], targets=targets, window_s=(0, 2))


def test_the_figures_follow_their_definitions():
    target = np.tile(BELLS, (10, 1, 1))
    decoded = 0.5 * target + np.random.default_rng(0).standard_normal(target.shape)
    result = scored(decoded, target)
    r = np.corrcoef(decoded[:, 1].ravel(), target[:, 1].ravel())[0, 1]
    assert result["correlation"]["vel_y"] == pytest.approx(r)
    low, high = result["correlation_ci95"]["vel_y"]
    assert low < r < high < low + 0.25
    pooled = np.corrcoef(decoded.ravel(), target.ravel())[0, 1]
    assert result["pooled_correlation"] == pytest.approx(pooled)
    assert result["pooled_nrmse"] == pytest.approx(np.sqrt(np.mean((decoded - target) ** 2)) / 10)
    assert all(result["correlation_above_chance"].values())


def test_standing_still_has_no_correlation():
    result = scored(0 * BELLS, BELLS)
    assert result["correlation"] == dict.fromkeys(AXES)
    assert result["pooled_nrmse"] == pytest.approx(0.18, abs=0.005)
    assert not any(result["correlation_above_chance"].values())
    json.dumps(result, allow_nan=False)


def test_plots_get_compact_velocities_and_paths():
    target = np.tile(BELLS, (40, 1, 1))
    result = scored(0.5 * target, target)
    assert np.shape([trial["decoded"] for trial in result["velocities"]["trials"]]) == (48, 3, 20)
    path = np.array(result["paths"]["backward"]["decoded"])
    np.testing.assert_allclose(path[:, [0, -1]].T, [[0, 0, 0], [0, -5.333, 0]])
    assert len(json.dumps(result)) < 60_000


def test_knowing_only_the_mean_movement_does_not_beat_chance():
    target = bell(400) + 0.1 * wandering(np.random.default_rng(0), (30, 1, 400))
    result = scored(np.broadcast_to(bell(400), target.shape), target, ["vel_x"])
    assert result["correlation"]["vel_x"] > 0.9
    assert not result["correlation_above_chance"]["vel_x"]


@pytest.mark.parametrize("n_trials", [5, 30])
def test_unrelated_slow_signals_beat_chance_about_one_time_in_twenty(n_trials):
    decoded, target = wandering(np.random.default_rng(0), (2, n_trials, 100, 400))
    result = scored(decoded, target, [str(at) for at in range(100)])
    assert 1 <= sum(result["correlation_above_chance"].values()) <= 10


@pytest.mark.parametrize("decoder", QUICK)
def test_a_measured_velocity_is_regressed(decoder):
    result = evaluate(regressing(decoder), [tracking(0), tracking(1)])
    assert result["correlation"]["vel_x"] > 0.6
    assert result["nrmse"]["vel_x"] < 0.13  # so the target's offset and size came back too
    assert result["correlation"]["vel_y"] is result["balanced_accuracy"] is None
    assert abs(result["eye_correlation"]["vel_x"]) < 0.2
    json.dumps(result, allow_nan=False)


def test_eyes_that_follow_the_velocity_are_reported():
    result = evaluate(regressing("mlr"), [tracking(seed, "Fp1") for seed in (0, 1)])
    assert result["eye_correlation"]["vel_x"] > 0.5
    assert "gaze may explain the result" in result["summary"]


@pytest.mark.long
def test_a_trace_of_eye_activity_does_not_explain_a_velocity(tmp_path, capsys):
    main(["simulate", "cursor", "--out", path := str(tmp_path / "cursor_raw.fif")])
    capsys.readouterr()
    main(["evaluate", path, "--decoder", "lagged-linear", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["eye_correlation"] == pytest.approx({"vel_x": -0.02, "vel_y": 0.06}, abs=0.01)
    assert not result["eye_above_chance"] and "too little to matter" in result["summary"]
    assert "gaze may" not in " ".join([result["summary"], *result["warnings"]])


def test_a_live_step_is_the_newest_velocity_and_none_after_a_swing():
    model, unseen = train(regressing("mlr"), [tracking(0)]), tracking(1).recording
    steps = predict_continuous(model, unseen)["steps"]
    measured = unseen.read(["vel_x"])[0, [round(step["time_s"] * 100) for step in steps]]
    assert np.corrcoef([step["velocity"][0] for step in steps], measured)[0, 1] > 0.7
    swings = model.stream(unseen.eeg_channels, 100).push(1000 * unseen.read())
    assert {step.velocity for step in swings} == {(0, 0)}


def test_a_target_that_never_changes_is_refused():
    with pytest.raises(InputError, match="vel_y never changes"):
        train(regressing("mlr", ("vel_y",)), [tracking(0)])
