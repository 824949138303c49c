import json
import os
import pickle
from dataclasses import replace

import numpy as np
import pytest
import safetensors.numpy

from common.errors import InputError
from decoding import model_file
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_continuous, predict_trials
from decoding.preprocessing import stretches
from decoding.training import train
from tests.decoding.planted import CHANNELS, labelled, planted, runs, with_samples


@pytest.fixture(scope="module")
def model():
    return train(Plan(), runs())


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "a.model")
    return tmp_path / "a.model"


def foreign(header):
    return safetensors.numpy.save({"w": np.zeros(2)}, metadata=header and {"bciweb": header})


DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[:-9],
    "a changed weight": lambda content: content[:-1] + bytes([content[-1] ^ 1]),
    "a changed card": lambda content: content.replace(b"Cz", b"Fz"),
    "a pickle": lambda content: pickle.dumps({"weights": [1.0]}),
    "another program's tensors": lambda content: foreign(None),
    "no JSON": lambda content: foreign("{"),
    "other JSON": lambda content: foreign("[1]"),
    "JSON nested 100,000 deep": lambda content: foreign("[" * 100_000 + "]" * 100_000),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_or_foreign_file_is_refused(saved, kind):
    saved.write_bytes(DAMAGE[kind](saved.read_bytes()))
    with pytest.raises(InputError, match="is not a bciweb model, or it is damaged"):
        Model.load(saved)


def test_a_newer_or_missing_file_is_refused(saved):
    saved.write_bytes(foreign(json.dumps({"version": model_file.VERSION + 1})))
    with pytest.raises(InputError, match="Update bciweb"):
        Model.load(saved)
    with pytest.raises(InputError, match="There is no model file"):
        Model.load(saved.parent)


def test_a_failed_write_keeps_the_old_model(model, saved, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        replace(model, card={}).save(saved)
    assert list(saved.parent.iterdir()) == [saved]
    assert Model.load(saved).card == model.card


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x * 1e-6, r"about [\d,]{7,} times smaller.*unit"),
        (lambda x: x * 24, r"about 2\d times larger.*gain"),
        (lambda x: x * 0 + 4000, "The signal is flat"),
        (lambda x: x * [[1], [0], [1], [1], [1]], "Flat, unlike in the training data: Cz."),
        (lambda x: x * [[100], [1], [1], [1], [1]], "Far larger than in the training data: C3."),
        (lambda x: x * [[1], [1], [np.nan], [1], [1]], "C4 are not numbers"),
        (lambda x: x[:, :3], "Too little signal"),
    ],
)
def test_an_implausible_amplitude_is_named(model, change, message):
    problem = model.amplitude_problem(change(planted(9).read(stop=320)), CHANNELS, 160)
    with pytest.raises(InputError, match=message):
        raise InputError(problem)


def test_offset_drift_and_mains_are_no_amplitude_problem(model):
    times_s = np.arange(250) / 250
    nuisance = 4000 + 500 * times_s + 300 * np.sin(2 * np.pi * 50 * times_s)
    samples = planted(9, rate_hz=250).read(stop=250) + nuisance
    assert model.amplitude_problem(samples, CHANNELS, 250) is None


@pytest.mark.parametrize(
    ("channels", "rate_hz", "message"),
    [
        (CHANNELS, 0, "Check its rate"),
        (CHANNELS, float("nan"), "Check its rate"),
        (CHANNELS, 50, "too few for a band"),
        ((*CHANNELS, "C3"), 160, "more than one channel named C3"),
    ],
)
def test_a_stream_that_cannot_work_is_refused_at_once(model, channels, rate_hz, message):
    with pytest.raises(InputError, match=message):
        model.stream(channels, rate_hz)


def test_an_empty_chunk_gives_no_step(model):
    assert model.stream(CHANNELS, 160).push(np.zeros((5, 0))) == []


def test_every_labelled_event_gets_a_trial(model):
    whole = planted(9, each=3)
    samples = whole.read(stop=29 * 160)
    samples[0, 4 * 160] = np.nan
    result = predict_trials(model, with_samples(whole, samples, gaps=(9 * 160,)))
    trials = result["trials"]
    assert [trial["onset_s"] for trial in trials] == [event.onset_s for event in whole.events]
    assert [trial["valid"] for trial in trials] == [False, False, True, True, True, False]
    for trial in trials:
        assert trial["predicted"] == (trial["label"] if trial["valid"] else "rest")
        assert sum(trial["probabilities"].values()) == pytest.approx(1)
    assert "No decision for 1 of 6 trials: its window spans a gap." in result["warnings"]


def test_reading_in_blocks_changes_nothing(model, monkeypatch):
    def probabilities():
        recording = replace(planted(9, each=3), gaps=(1000,))
        rows = predict_trials(model, recording)["trials"]
        rows += predict_continuous(model, recording)["steps"]
        return [row["probabilities"]["left"] for row in rows]

    whole = probabilities()
    monkeypatch.setattr(stretches, "BLOCK_SAMPLES", 333)
    assert probabilities() == pytest.approx(whole)


def test_predictions_carry_their_warnings():
    recording = replace(planted(), checksum="abc")
    model = train(Plan(), [labelled(recording)])
    assert predict_trials(model, recording)["training_data"]
    short_in_volts = with_samples(recording, recording.read(stop=320) * 1e-6)
    result = predict_continuous(model, short_in_volts)
    assert (result["steps"], result["training_data"]) == ([], False)
    assert "times smaller" in result["warnings"][0]
    assert "no unbroken stretch" in result["warnings"][1]
    with pytest.raises(InputError, match=r"none of the labelled events \(right, left\)"):
        predict_trials(model, replace(recording, events=()))
