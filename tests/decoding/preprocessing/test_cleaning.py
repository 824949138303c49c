"""The notch, the FIR filter, the common average and ICA, alone and in a decoder."""

import numpy as np
import pytest

from decoding.decoders import DECODERS
from decoding.evaluation import evaluate
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_continuous, predict_trials
from decoding.preprocessing import ica
from decoding.preprocessing.filters import Fir, Notch, SignalPath
from decoding.recording import REST
from decoding.training import train
from tests.decoding.planted import CHANNELS, labelled, planted, with_samples

EVERYTHING = {"ica": True, "common_average": True, "band_filter": "fir", "notch_hz": 50}
BLINK_MAP = np.array([[0.25], [0.3], [0.2], [1], [1]])  # on CHANNELS


def gain(path, hz, rate_hz):
    tone = np.sin(2 * np.pi * hz * np.arange(8 * rate_hz) / rate_hz)[None]
    return path.start(rate_hz)(tone)[0, -200:].std() * np.sqrt(2)


def blinks(n_samples, seed):
    starts = np.random.default_rng(seed).random(n_samples) < 1 / 300
    return 600 * np.convolve(starts, np.hanning(24), "same")


def blinking(seed, **options):
    recording = planted(seed, **options)
    return with_samples(recording, recording.read() + BLINK_MAP * blinks(recording.n_samples, seed))


@pytest.fixture(scope="module")
def model():
    return train(Plan(settings={**EVERYTHING, "low_hz": 4}), [labelled(blinking(0))])


@pytest.mark.parametrize(("hz", "expected"), [(0.5, 0), (4, 0.5), (10, 1), (35, 1), (46, 0)])
def test_the_fir_passes_its_band(hz, expected):
    assert gain(SignalPath(100, (Fir(4, 40),)), hz, 1000) == pytest.approx(expected, abs=0.02)


def test_the_fir_lets_no_offset_through():
    assert np.abs(Fir(4, 40).start(100)(np.full((1, 80), 4000.0))).max() < 1e-9


def test_the_notch_comes_before_the_resampling_that_would_fold_the_mains():
    assert gain(SignalPath(100, ()), 53, 500) > 0.1
    assert gain(SignalPath(100, (), (Notch(53),)), 53, 500) < 0.001
    assert gain(SignalPath(100, (), (Notch(53),)), 30, 500) == pytest.approx(1, abs=0.01)


def test_a_notch_beyond_the_recordings_band_does_nothing():
    assert gain(SignalPath(100, (), (Notch(60),)), 20, 100) == gain(SignalPath(100, ()), 20, 100)


def test_any_chunking_gives_the_same_signal():
    path, samples = SignalPath(100, (Fir(4, 40),), (Notch(50),)), planted().read(stop=500)
    pipeline = path.start(160)
    pieces = [pipeline(piece) for piece in np.split(samples, [1, 2, 9, 300], axis=1)]
    np.testing.assert_allclose(np.hstack(pieces), path.start(160)(samples), atol=1e-5)


def test_ica_removes_the_blinks_and_keeps_the_brain(model):
    cleaner = model.decoder.tensors["cleaner"]
    assert model.card["channels"] == list(CHANNELS)
    assert model.card["details"]["decoded_channels"] == ["C3", "Cz", "C4"]
    assert np.abs(cleaner @ BLINK_MAP).max() < 0.005  # the average alone would leave 0.05
    np.testing.assert_allclose(cleaner[:, 0], [2 / 3, -1 / 3, -1 / 3], atol=0.05)


def test_ica_leaves_a_source_that_only_reaches_the_forehead():
    rng = np.random.default_rng(0)
    central = np.array([[1], [0.9], [0.8], [0.4], [0.4]])
    signal = central * rng.laplace(size=5000) * 50 + rng.standard_normal((5, 5000))
    matrix, _ = ica.eye_remover(signal, [3, 4], seed=0)
    np.testing.assert_allclose(matrix @ central, central, atol=0.02)


@pytest.mark.parametrize("fault", ["flat eyes", "average reference", "eyes alone"])
def test_ica_copes_with_missing_rank(fault):
    signal, rows = blinking(0).read().astype(float), [3, 4]
    if fault == "flat eyes":
        signal[3:] = 0
    elif fault == "average reference":
        signal -= signal.mean(axis=0)
    else:
        signal, rows = signal[3:4], [0]
    matrix, removed = ica.eye_remover(signal, rows, seed=0)
    assert np.isfinite(matrix).all()
    assert removed == (fault == "average reference")


def test_without_a_frontal_channel_ica_is_skipped_with_a_note():
    data = [labelled(planted(channels=("C3", "Cz", "C4")))]
    card = train(Plan(settings={"ica": True}), data).card
    assert any("ICA was skipped" in warning for warning in card["warnings"])
    assert ica.eye_channels(("AF3", "F7", "AF4")) == ("AF3", "AF4")


def test_two_channels_are_not_averaged():
    data = [labelled(planted(channels=("C3", "C4")))]
    model = train(Plan(settings={"common_average": True}), data)
    assert (model.decoder.tensors["cleaner"] == np.eye(2)).all()
    assert any("average was skipped" in warning for warning in model.card["warnings"])


def test_the_stored_cleaning_runs_live_as_it_did_on_trials(model, tmp_path):
    model.save(tmp_path / "model")
    unseen = blinking(9, each=3)
    steps = predict_continuous(Model.load(tmp_path / "model"), unseen)["steps"]
    ending = {round(step["time_s"], 1): step for step in steps}
    for trial in predict_trials(model, unseen)["trials"]:
        step = ending[trial["onset_s"] + 3.5]
        assert step["probabilities"] == pytest.approx(trial["probabilities"])
        assert step["predicted"] == trial["label"]


@pytest.mark.parametrize("row", [0, 3])
def test_cleaning_does_not_hide_a_dead_lead(model, row):
    samples = blinking(9, each=3).read()
    samples[row] = 0
    assert {step.predicted for step in model.stream(CHANNELS, 160).push(samples)} == {REST}


def test_ica_never_sees_the_held_out_samples():
    plan, other = Plan(settings=EVERYTHING), labelled(blinking(1))
    first, second = (evaluate(plan, [labelled(blinking(seed)), other])["folds"] for seed in (0, 2))
    assert first[0]["weights_sha256"] == second[0]["weights_sha256"]
    assert first[1]["weights_sha256"] != second[1]["weights_sha256"]


def test_a_recipe_gives_way_to_what_the_user_sets():
    def parsed(settings, targets=()):
        return Plan(decoder="mdcbn", settings=settings, targets=targets).decoder_settings

    assert parsed({"recipe": "paper", "epochs": 40}).epochs == 40
    assert (parsed({}).low_hz, parsed({}, ("vel_x",)).low_hz) == (4, 0.1)
    form = DECODERS.get("mdcbn").Settings().model_dump() | {"recipe": "paper", "batch_size": 7}
    assert (parsed(form).epochs, parsed(form).batch_size) == (500, 7)
