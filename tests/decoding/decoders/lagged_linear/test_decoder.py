import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from common.errors import InputError
from decoding.dataset import Labelled, Span
from decoding.decoders.lagged_linear.assessment import goodness_of_fit
from decoding.decoders.lagged_linear.decoder import points
from decoding.decoders.lagged_linear.slow_signal import SlowPath, SlowSignal
from decoding.evaluation import evaluate
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_continuous, predict_trials
from decoding.progress import silent
from decoding.readers import read
from decoding.recording import Event, Recording
from decoding.training import train

CHANNELS = ("C3", "C4", "Pz", "Cz", "F7")
RATE_HZ, TRIAL_S = 64, 10
PLAN = Plan(decoder="lagged-linear")
FIXED = Plan(decoder="lagged-linear", settings={"low_pass_hz": 2, "lag_s": 0.1})


def eeg_of(velocity, seed=0, size_uv=20):
    """C3 follows x and Pz follows y. Noise that C4 shares with C3 gives C4 a weight too."""
    rng = np.random.default_rng(seed)
    samples = rng.normal(0, 5, (len(CHANNELS), velocity.shape[1]))
    samples[:2] += rng.normal(0, 60, velocity.shape[1])
    samples[[0, 2]] += size_uv * velocity
    return samples


def following(seed=0, trials=6, size_uv=20, duration_s=TRIAL_S):
    times_s = np.arange(trials * TRIAL_S * RATE_HZ) / RATE_HZ
    hz, phases = np.random.default_rng(seed).uniform((0.1, 0), (0.5, 6), (2, 4, 1, 2)).T
    velocity = np.sin(2 * np.pi * hz.T * times_s + phases.T).mean(axis=1)
    samples = np.vstack([eeg_of(velocity, seed, size_uv), velocity])
    events = [Event(at * TRIAL_S, duration_s, "go") for at in range(trials)]
    return Recording.from_array(
        samples, RATE_HZ, CHANNELS, ("vel_x", "vel_y"), events=events, name=f"run{seed}"
    )


def cued(recording):
    return Labelled(recording, {"go": "go"})


def steps_of(model, samples, size=None, rate_hz=RATE_HZ):
    stream, size = model.stream(CHANNELS, rate_hz), size or samples.shape[1]
    starts = range(0, samples.shape[1], size)
    return [step for at in starts for step in stream.push(samples[:, at : at + size])]


def velocities(steps):
    return np.array([step.velocity for step in steps])


@pytest.fixture(scope="module")
def model():
    return train(PLAN, [cued(following())])


@pytest.fixture(scope="module")
def unseen():
    return following(9, trials=2)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_slow_signal_is_a_low_pass_less_its_running_mean(order):
    samples = np.random.default_rng(0).normal(size=(3, 4000))
    slow, parts = (
        SlowSignal(SlowPath(1, order, 2, (0.0,)), 3, 1000),
        np.split(samples, [1, 2, 900], axis=1),
    )
    found = np.vstack([slow.push(part, np.arange(part.shape[1]))[:, 0] for part in parts]).T
    low = signal.sosfilt(signal.butter(order, 1, fs=1000, output="sos"), samples - samples[:, :1])
    weights = np.exp(np.arange(4000) / 2000)
    assert found == pytest.approx(low - np.cumsum(low * weights, 1) / weights.cumsum(), abs=1e-9)


def test_the_score_has_the_whole_report():
    result = evaluate(PLAN, [cued(following())])
    json.dumps(result, allow_nan=False)
    for axis in ("vel_x", "vel_y"):
        # A few slow sines match themselves well at some shifts, far beyond what noise would.
        for key in ("correlation", "goodness_of_fit"):
            assert result[key][axis] > 0.9 > result[f"{key}_chance"][axis] > 0.1
        assert result["zero_phase_correlation"][axis] > 0.85
    assert "offline, not achievable live" in result["report_text"]
    assert result["eye_channels"] == ["F7"] and not result["eye_above_chance"]
    assert [fold["n_training_trials"] for fold in result["folds"]] == [4, 5, 5, 5, 5]
    assert result["positions"]["Cz"] == (0, 0)


def test_the_map_shows_the_source_and_not_the_channel_that_cancels_its_noise(model):
    weights = np.abs(model.decoder.tensors["weights"].sum(axis=0)[:, 0])
    pattern = np.abs(model.decoder.tensors["patterns_uv"][0])
    assert weights[1] > 0.8 * weights[0]
    assert pattern[1] < 0.2 * pattern[0]


def test_noise_is_within_chance():
    result = evaluate(FIXED, [cued(following(size_uv=0))])
    assert not any(result["correlation_above_chance"].values())


def test_the_fit_is_the_mean_over_five_second_pieces_that_move():
    wave = np.sin(np.arange(100) / 5)  # 5 s of points
    measured = np.concatenate([wave, wave, wave, 0 * wave, wave[:30]])
    decoded = np.concatenate([wave + 7, 3 * wave, -wave, wave, wave[:30]])
    assert goodness_of_fit(decoded, measured, [400, 30]) == pytest.approx((1 + 1 - 1 + 1) / 4)
    assert goodness_of_fit(decoded, 0 * measured, [400, 30]) is None


def test_held_out_targets_never_touch_the_weights():
    recording = following()
    samples = recording.read((*CHANNELS, "vel_x", "vel_y"))
    samples[-2:, : 2 * TRIAL_S * RATE_HZ] *= -1
    changed = replace(recording, load=lambda rows, start, stop: samples[list(rows), start:stop])
    plan = Plan(decoder="lagged-linear", settings={**FIXED.settings, "learn_from": "signal"})
    before, after = (
        [fold["weights_sha256"] for fold in evaluate(plan, [cued(one)])["folds"]]
        for one in (recording, changed)
    )
    assert after[0] == before[0] and after[1] != before[1]


@pytest.mark.parametrize(
    ("source", "window_s", "n_trials"),
    [
        (Labelled(following(), {}), None, 10),
        (Labelled(following(), {}), (0, 7), 8),
        (cued(following(trials=2)), None, 10),
        (cued(following(duration_s=0)), None, 6),
        (cued(following()), (1, 9), 6),
        (cued(replace(following(), gaps=(640, 1280, 1920))), (0, 10), 6),
    ],
    ids=["uncued", "uncued windows", "few trials", "bare marks", "a window", "gaps"],
)
def test_it_learns_from_any_kind_of_trial(source, window_s, n_trials):
    result = evaluate(FIXED.model_copy(update={"window_s": window_s}), [source])
    assert result["n_trials"] == n_trials and result["correlation"]["vel_x"] > 0.8
    assert "overlap" not in " ".join(result["warnings"])


def test_without_a_velocity_it_says_what_to_do():
    with pytest.raises(InputError, match="Name the target channels"):
        train(PLAN, [cued(replace(following(), other_channels=("a", "b")))])


@pytest.mark.parametrize("rate_hz", [64, 128, 250, 500.6])
def test_it_gives_twenty_steps_a_second_from_a_short_warm_up(model, rate_hz):
    steps = steps_of(model, eeg_of(np.zeros((2, 1000))), rate_hz=rate_hz)
    times_s = np.array([step.sample for step in steps]) / rate_hz
    assert times_s[0] <= 0.2 and np.diff(times_s).max() <= 0.05


@pytest.mark.parametrize("size", [1, 7, 64])
def test_any_chunking_gives_equal_steps(model, unseen, size):
    samples = unseen.read(stop=8 * RATE_HZ)
    samples[0, 100:110], samples[1, 200:] = np.nan, samples[1, 200:] + 5000
    whole, parts = steps_of(model, samples), steps_of(model, samples, size)
    assert {(s.valid, s.trusted) for s in whole} == {(True, True), (True, False), (False, True)}
    assert [replace(s, velocity=None) for s in parts] == [replace(s, velocity=None) for s in whole]
    decoded = [velocities([step for step in steps if step.valid]) for steps in (whole, parts)]
    assert decoded[0] == pytest.approx(decoded[1], abs=1e-9)


def test_later_samples_change_no_earlier_step(model, unseen):
    samples = unseen.read()
    steps = steps_of(model, samples)
    samples[:, steps[40].sample + 1 :] *= -1
    changed = steps_of(model, samples)
    assert changed[:41] == steps[:41] and changed[41] != steps[41]


def test_a_trial_is_what_a_saved_model_streams(model, unseen, tmp_path):
    model.save(tmp_path / "model")
    steps = predict_continuous(Model.load(tmp_path / "model"), unseen)["steps"]
    by_sample = {round(step["time_s"] * RATE_HZ): step["velocity"] for step in steps}
    decoded = predict_trials(model, unseen)["trials"][1]["velocity"]
    samples = TRIAL_S * RATE_HZ + np.ceil(np.arange(1, 201) * 3.2).astype(int) - 1
    shared = [at for at, sample in enumerate(samples) if sample in by_sample]
    assert len(shared) > 50
    assert np.allclose([by_sample[samples[at]] for at in shared], [decoded[at] for at in shared])


def test_another_rate_and_an_offset_change_little(model, unseen):
    samples = unseen.read().astype(float)
    usual = steps_of(model, samples)
    assert velocities(steps_of(model, samples + 4000)) == pytest.approx(velocities(usual), abs=1e-6)
    faster = steps_of(model, signal.resample_poly(samples, 4, 1, axis=1), rate_hz=4 * RATE_HZ)
    times = [step.sample / 4 for step in faster]
    aligned = np.interp([step.sample for step in usual], times, velocities(faster)[:, 0])
    assert np.corrcoef(aligned, velocities(usual)[:, 0])[0, 1] > 0.99


def test_a_held_velocity_lasts_and_drift_does_not(model):
    velocity = np.zeros((2, 200 * RATE_HZ))
    velocity[0, 60 * RATE_HZ :] = 0.5
    steps = steps_of(model, eeg_of(velocity))
    times_s = np.array([step.sample for step in steps]) / RATE_HZ
    response = (velocities(steps) - velocities(steps_of(model, eeg_of(0 * velocity))))[:, 0]
    first, held, late = np.interp([61, 70, 199], times_s, response)
    assert 0.3 < first < 0.55  # a regression shrinks what it is unsure of
    assert held > 0.7 * first and abs(late) < 0.02 * first


@pytest.mark.parametrize("gain", [0, 1e-6, 1e6, 1e35, np.array([[0], [1], [1], [1], [1]])])
def test_a_signal_of_the_wrong_size_moves_nothing(model, unseen, gain):
    steps = steps_of(model, unseen.read() * gain)
    assert not any(step.trusted for step in steps) and not velocities(steps).any()


def test_it_holds_still_through_a_jump_in_an_offset_and_then_recovers(model, unseen):
    samples = unseen.read()
    samples[0, 2 * RATE_HZ :] += 4000
    steps = steps_of(model, samples)
    assert not velocities([s for s in steps if 2.1 < s.sample / RATE_HZ < 3]).any()
    later = [step for step in steps if step.sample > 8 * RATE_HZ]
    measured = unseen.read(["vel_x"])[0, [step.sample for step in later]]
    assert np.corrcoef(velocities(later)[:, 0], measured)[0, 1] > 0.9


def test_real_reaches_are_followed(shared_eeg):
    paths = sorted((shared_eeg / "hand-kinematics").glob("*.fif"))
    data = [Labelled(read(path), {"left": "left", "right": "right"}) for path in paths]
    result = evaluate(PLAN.model_copy(update={"targets": ("vel_x",)}), data)
    assert result["correlation"]["vel_x"] > 0.5 > 0.2 > result["correlation_chance"]["vel_x"]


def test_what_is_scored_stands_still_after_a_gap_as_the_live_run_does(model, unseen):
    gap = TRIAL_S * RATE_HZ
    span = Span(replace(unseen, gaps=(gap,)), gap, gap + RATE_HZ)
    (prediction,) = model.decoder.predict([span], silent)
    warm = points(span) - gap >= 0.2 * RATE_HZ - 1
    assert prediction.velocity[:, warm].all() and not prediction.velocity[:, ~warm].any()
