"""A decoder from outside that is no windowed classifier: it regresses, sample by sample."""

import numpy as np
import pytest

from common.errors import InputError
from common.settings import Settings
from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.decoders.base import Decoder, Prediction
from decoding.evaluation import evaluate
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_continuous, predict_trials
from decoding.recording import Event, Recording
from decoding.step import Step
from decoding.training import train


class Instant(Decoder):
    title = summary = "Least squares on each sample"
    Settings = Settings
    default_window_s = (0, 1)
    regresses = True
    rate_hz = 100.0

    def fit(self, training, report):
        def joined(channels):
            return np.hstack(
                [s.recording.read(channels, s.start, s.stop) for s in training.spans()]
            )

        eeg, targets = joined(self.setup.channels), joined(self.setup.targets)
        self.tensors["weights"] = np.linalg.lstsq(eeg.T, targets.T)[0].T
        self.details["samples"] = eeg.shape[1]

    def predict(self, windows, report):
        read = (w.recording.read(self.setup.channels, w.start, w.stop) for w in windows)
        return [Prediction(velocity=self.tensors["weights"] @ samples) for samples in read]

    def start(self, rate_hz):
        return InstantStream(self.tensors["weights"])


class InstantStream:
    def __init__(self, weights):
        self.weights, self.count = weights, 0

    def push(self, samples_uv, newest_only):
        first, self.count = self.count, self.count + samples_uv.shape[1]
        velocities = (self.weights @ samples_uv).T.tolist()
        return [Step(at, velocity=tuple(v)) for at, v in enumerate(velocities, first)]


@pytest.fixture
def plan(monkeypatch):
    monkeypatch.setitem(DECODERS._paths, "instant", f"{__name__}:Instant")
    return Plan(decoder="instant", targets=("vel_x", "vel_y", "vel_z"))


@pytest.fixture
def data():
    a, b, unrelated = np.random.default_rng(0).standard_normal((3, 3000))
    recording = Recording.from_array(
        np.array([a, b, a - 2 * b, unrelated, 0 * a]),
        100,
        ["A", "B"],
        ["vel_x", "vel_y", "vel_z"],
        events=[Event(2.0 * at, 1, "go") for at in range(15)],
    )
    return [Labelled(recording, {"go": "go"})]


def test_velocity_is_scored_by_axis(plan, data):
    result = evaluate(plan, data)
    expected = {"vel_x": pytest.approx(1), "vel_y": pytest.approx(0, abs=0.1), "vel_z": None}
    assert result["correlation"] == expected
    assert result["balanced_accuracy"] is None
    assert "vel_x 1.00" in result["summary"]
    # Three held-out windows, the second between each two, and a second's guard on either side.
    assert result["folds"][1]["details"] == {"samples": 3000 - 700}


def test_velocity_is_stored_and_predicted(plan, data, tmp_path, monkeypatch):
    train(plan, data).save(tmp_path / "model")
    model, recording = Model.load(tmp_path / "model"), data[0].recording
    steps = predict_continuous(model, recording)["steps"]
    measured = recording.read(["vel_x"])[0]
    np.testing.assert_allclose([step["velocity"][0] for step in steps], measured, atol=1e-4)
    assert np.shape(predict_trials(model, recording)["trials"][0]["velocity"]) == (100, 3)
    monkeypatch.delitem(DECODERS._paths, "instant")
    with pytest.raises(InputError, match="needs the decoder 'instant', which is not installed"):
        Model.load(tmp_path / "model")


def test_a_missing_target_is_named(plan, data):
    with pytest.raises(InputError, match="no channel speed"):
        train(Plan(decoder="instant", targets=("speed",)), data)
