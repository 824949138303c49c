"""What the decoders' contract tries on imagery, here with clenches and looks."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from bciweb.benchmarks.robots._halting import halts_s
from common.errors import InputError
from decoding.model import Model
from decoding.prediction import predict_continuous, predict_trials
from decoding.recording import REST
from tests.decoding.decoders.hybrid.acted import (
    ALL,
    CHANNELS,
    RATE_HZ,
    acted,
    calibration_run,
    names,
)
from tests.decoding.decoders.test_contract import assert_same
from tests.decoding.planted import with_samples

SCRIPT = [("look_left", 4.2, 1), ("imagine_right", 7, 4), ("clench", 12, 0.5)]
NAMES = [name for name, _, _ in SCRIPT]


@pytest.fixture
def unseen():
    return acted(SCRIPT, 14, seed=9)


def feed(model, samples, size=None, **options):
    stream = model.stream(CHANNELS, RATE_HZ)
    size = size or samples.shape[1]
    starts = range(0, samples.shape[1], size)
    return [step for at in starts for step in stream.push(samples[:, at : at + size], **options)]


def test_trials_have_the_models_classes_and_steps_have_rest_too(model, unseen):
    trials = predict_trials(model, calibration_run(9, each=2))["trials"]
    assert [trial["predicted"] for trial in trials] == [trial["label"] for trial in trials]
    for trial in trials:
        assert tuple(trial["probabilities"]) == ALL
        assert sum(trial["probabilities"].values()) == pytest.approx(1)
    steps = feed(model, unseen.read())
    assert steps[0].sample == 4 * RATE_HZ - 1
    assert np.diff([step.sample for step in steps]).max() == RATE_HZ / 2
    for step in steps:
        assert step.trusted
        assert tuple(step.probabilities) == (REST, *ALL)
        assert sum(step.probabilities.values()) == pytest.approx(1)


@pytest.mark.parametrize("size", [1, 7, 64])
def test_any_chunking_gives_equal_steps(model, unseen, size):
    whole = feed(model, unseen.read())
    assert [step.predicted for step in whole if step.predicted != REST] == NAMES
    assert_same(feed(model, unseen.read(), size), whole, tolerance=1e-5)


def test_later_samples_change_no_earlier_step(model, unseen):
    samples = unseen.read()
    steps = feed(model, samples)
    for at in (at for at, step in enumerate(steps) if step.predicted != REST):
        assert_same(feed(model, samples[:, : steps[at].sample + 1]), steps[: at + 1], 1e-5)


def test_a_backlog_gives_the_newest_step_alone(model, unseen):
    samples = unseen.read(stop=round(11.7 * RATE_HZ))
    (step,), newest = feed(model, samples, newest_only=True), feed(model, samples)[-1]
    assert step.sample == newest.sample
    assert step.probabilities == pytest.approx(newest.probabilities, abs=1e-5)


def test_an_offset_and_mains_change_no_command(model, unseen):
    assert_same(feed(model, unseen.read() + 4000), feed(model, unseen.read()), tolerance=1e-3)
    hum = np.sin(2 * np.pi * 60 * np.arange(unseen.n_samples) / RATE_HZ)
    samples = unseen.read() + np.outer(np.linspace(100, 300, len(CHANNELS)), hum)
    assert names(model, with_samples(unseen, samples)) == NAMES


def test_a_headsets_own_start_up_swing_is_never_a_command(model):
    recording = acted([], 10)
    times_s = np.arange(recording.n_samples) / RATE_HZ
    swing = 4000 * np.exp(-2 * times_s) * np.cos(2 * np.pi * 0.8 * times_s)
    samples = recording.read() + np.outer(np.linspace(-1, 2, len(CHANNELS)), swing)
    assert names(model, with_samples(recording, samples)) == []


@pytest.mark.parametrize("gain", [0, 1e-6, 1e6, 1e35, np.array([[0]] + [[1]] * 7)])
def test_a_signal_of_the_wrong_size_is_not_trusted_and_moves_nothing(model, unseen, gain):
    steps = feed(model, unseen.read(stop=round(11.5 * RATE_HZ)) * gain)
    assert {(step.predicted, step.valid and step.trusted) for step in steps} == {(REST, False)}


def test_a_nan_is_never_a_command_and_the_stream_recovers(model, unseen):
    samples = unseen.read()
    samples[2, round(4.5 * RATE_HZ)] = np.nan
    steps = feed(model, samples)
    touched = [step for step in steps if 4.5 <= step.sample / RATE_HZ < 8.5]
    assert {(step.valid, step.predicted) for step in touched} == {(False, REST)}
    assert [step.predicted for step in steps if step.predicted != REST] == NAMES[1:]
    json.dumps(predict_continuous(model, with_samples(unseen, samples)), allow_nan=False)


def test_a_nan_in_the_weights_moves_nothing(model, unseen):
    broken = type(model.decoder)(model.decoder.settings, model.decoder.setup)
    broken.details = model.decoder.details
    broken.tensors = {
        name: np.full_like(tensor, np.nan) if name.endswith("bias") else tensor
        for name, tensor in model.decoder.tensors.items()
    }
    broken.prepare()
    assert names(Model(broken, model.card), unseen) == ["clench"]


def test_no_window_spans_a_gap(model, unseen):
    assert names(model, replace(unseen, gaps=(round(4.5 * RATE_HZ),))) == NAMES[1:]


@pytest.mark.parametrize(("up", "down"), [(16, 25), (2503, 1000)])
def test_another_rate_gives_the_same_commands(model, unseen, up, down):
    samples = resample_poly(unseen.read(), up, down, axis=1)
    assert names(model, with_samples(unseen, samples, rate_hz=RATE_HZ * up / down)) == NAMES


def test_too_low_a_rate_is_refused(model):
    with pytest.raises(InputError, match="needs 90 to see a clench"):
        model.stream(CHANNELS, 64)


def test_a_saved_model_decides_the_same(model, unseen, tmp_path):
    model.save(tmp_path / "model")
    loaded = Model.load(tmp_path / "model")
    assert loaded.card == model.card
    assert feed(loaded, unseen.read()) == feed(model, unseen.read())


@pytest.mark.parametrize("rows", [slice(1, 2), slice(None)])
def test_a_lead_that_goes_flat_is_noticed_within_a_second(model, rows):
    samples, dead = acted([], 9).read(), round(6.1 * RATE_HZ)
    samples[rows, dead:] = samples[rows, dead - 1 : dead]
    doubted = [step.sample for step in feed(model, samples) if not step.trusted]
    assert 0 < doubted[0] - dead <= 0.75 * RATE_HZ


def test_nothing_is_trusted_while_noise_would_drown_a_clench(model):
    samples = acted([("look_down", 45, 1)], 75).read()
    noisy = slice(5 * RATE_HZ, 50 * RATE_HZ)
    samples[:, noisy] += 30 * np.random.default_rng(0).standard_normal(samples[:, noisy].shape)
    steps = feed(model, samples)
    during = [step for step in steps if 35 <= step.sample / RATE_HZ < 50]
    assert {(step.predicted, step.trusted) for step in during} == {(REST, False)}
    assert steps[-1].trusted
    assert [step.trusted for step in feed(model, samples, 333)] == [step.trusted for step in steps]


def test_a_clench_halts_the_driving_car_within_300_ms_of_signal(model):
    halted_s, never = halts_s(model, acted([("clench", 10, 0.5)], 20), [10, 17])
    assert 0 < halted_s <= 0.3 and never is None
