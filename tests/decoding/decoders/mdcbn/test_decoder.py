"""MDCBN on six directions. The contract suite holds the rest."""

import numpy as np
import pytest

from decoding.decoders import DECODERS
from decoding.decoders.base import Setup
from decoding.decoders.mdcbn.decoder import signs
from decoding.decoders.montage import MONTAGES
from decoding.plan import Plan
from decoding.prediction import likeliest, predict_continuous, predict_trials
from decoding.recording import REST
from decoding.training import train
from decoding.velocity.profiles import DIRECTIONS, bell, bell_profiles
from tests.decoding.reaches import band_power, polarity, reaches, waveform

MDCBN = Plan(decoder="mdcbn")


def accuracy(model, unseen):
    trials = predict_trials(model, unseen.recording)["trials"]
    return np.mean([trial["predicted"] == trial["label"] for trial in trials])


@pytest.fixture(scope="module")
def power_model():
    return train(MDCBN, [reaches(band_power, rate_hz=250, size=0.4)])


@pytest.fixture(scope="module")
def power_unseen():
    return reaches(band_power, 1, each=8, rate_hz=128, size=0.4)


@pytest.fixture(scope="module")
def steps(power_model, power_unseen):
    return predict_continuous(power_model, power_unseen.recording)["steps"]


def test_it_finds_directions_that_differ_in_band_power_alone(power_model, power_unseen):
    assert accuracy(power_model, power_unseen) > 0.85
    assert power_model.card["details"]["evidence"] == ["power at 8-14 Hz"]
    assert "timed to the cue" not in " ".join(power_model.card["warnings"])


@pytest.mark.parametrize(("signal", "rate_hz"), [(waveform, 160), (polarity, 500)])
def test_it_finds_directions_that_differ_in_waveform_alone(signal, rate_hz):
    model = train(MDCBN, [reaches(signal, rate_hz=rate_hz, size=0.3)])
    assert accuracy(model, reaches(signal, 1, each=8, rate_hz=rate_hz, size=0.3)) > 0.85
    assert "timed to the cue" in " ".join(model.card["warnings"])


def test_the_decoded_velocity_is_the_directions_profile(power_model, power_unseen):
    trials = predict_trials(power_model, power_unseen.recording)["trials"]
    decoded = np.mean([t["velocity"] for t in trials if t["label"] == "backward"], axis=0).T
    np.testing.assert_allclose(decoded, np.outer((0, -5, 0), bell(400)), atol=1.2)


def test_live_windows_are_four_seconds_long_and_half_a_second_apart(steps):
    ends_s = [step["time_s"] + 1 / 128 for step in steps]
    np.testing.assert_allclose(ends_s, 4 + 0.5 * np.arange(len(steps)))


def test_a_decision_is_the_best_mean_of_three_windows(steps):
    for at in range(3, len(steps)):
        three = [step["probabilities"] for step in steps[at - 2 : at + 1]]
        sums = {name: sum(one[name] for one in three) for name in DIRECTIONS}
        assert steps[at]["predicted"] == likeliest(sums)
    assert max(max(step["probabilities"].values()) for step in steps) < 0.353


@pytest.mark.parametrize("shift_s", [-0.5, 0.5])
def test_band_power_is_found_in_early_and_late_windows(steps, power_unseen, shift_s):
    ending = {round(step["time_s"], 1): step["probabilities"] for step in steps}
    events = power_unseen.recording.events
    right = [likeliest(ending[event.onset_s + 4 + shift_s]) == event.label for event in events]
    assert np.mean(right) > 0.8


def test_the_papers_recipe_has_its_size_and_its_preprocessing():
    settings = Plan(decoder="mdcbn", settings={"recipe": "paper"}).decoder_settings
    kind = DECODERS.get("mdcbn")
    channels = kind.choose_channels(settings, ("Fp1", "FCz", "Oz", *MONTAGES["paper"]))
    decoder = kind(settings, Setup(channels, (0, 4), tuple(DIRECTIONS), (), 0))
    count = sum(parameter.numel() for parameter in decoder.build().parameters())
    assert count == pytest.approx(2.29e6, rel=0.002)
    assert (len(decoder.setup.channels), len(decoder.channels)) == (23, 20)
    assert (settings.band_filter, settings.notch_hz, settings.epochs) == ("fir", 50, 500)
    assert settings.ica and settings.common_average


def test_the_papers_recipe_learns_an_easy_signal():
    settings = {"recipe": "paper", "pretrain_epochs": 6, "epochs": 4, "batch_size": 8}
    plan = Plan(decoder="mdcbn", settings=settings, window_s=(1.5, 2.5))
    model = train(plan, [reaches(polarity, each=6, size=3)])
    assert accuracy(model, reaches(polarity, 1, each=4, size=3)) > 0.9


def test_the_papers_recipe_searches_with_cnns_that_never_saw_the_validation_trials(monkeypatch):
    from decoding.decoders.mdcbn import training

    calls, real = [], training.train_network

    def spy(build, arrays, loss, split, *others):
        calls.append((len(arrays[0]), split and tuple(map(len, split))))
        return real(build, arrays, loss, split, *others)

    monkeypatch.setattr(training, "train_network", spy)
    settings = {"recipe": "paper", "pretrain_epochs": 1, "epochs": 2, "min_epochs": 1}
    train(Plan(decoder="mdcbn", settings=settings, window_s=(1, 1.5)), [reaches(polarity, each=5)])
    assert calls == [(24, None), (30, None), (30, (24, 6))]


def test_each_axis_is_positive_negative_or_still():
    classes = (*DIRECTIONS, REST)
    ways = np.array([*DIRECTIONS.values(), (0, 0, 0)])
    assert (signs(bell_profiles(50).table(classes, 50)) == ways + 1).all()
    there_and_back = ways[:, :, None] * np.sin(np.linspace(0, 1.9 * np.pi, 50))
    assert (signs(there_and_back) == ways + 1).all()
