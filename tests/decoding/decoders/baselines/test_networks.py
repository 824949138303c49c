"""The three baseline networks as regressors. The contract suite covers them as classifiers."""

from dataclasses import replace

import numpy as np
import pytest

from decoding.evaluation import evaluate
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_trials
from decoding.recording import Recording
from decoding.training import train
from tests.decoding.planted import CHANNELS, labelled, planted, runs

QUICK = {"epochs": 20, "filters": 4, "learning_rate": 0.01, "batch_size": 8, "dropout": 0.1}
pytestmark = pytest.mark.parametrize("name", ["shallow", "eegnet", "deep"])


def with_velocity(recording):
    """A hand that goes right or left at 5 cm/s throughout each trial."""
    velocity = np.zeros((1, recording.n_samples))
    for event in recording.events:
        start = round(event.onset_s * recording.rate_hz)
        velocity[0, start : start + 640] = 5 if event.label == "right" else -5
    samples = np.vstack([recording.read(), velocity])
    made = Recording.from_array(samples, recording.rate_hz, CHANNELS, ["vel_x"])
    return replace(made, events=recording.events, name=recording.name)


def test_it_regresses_a_target_channel(name):
    data = [labelled(with_velocity(planted(seed, strength_uv=30))) for seed in (0, 1)]
    result = evaluate(Plan(decoder=name, settings=QUICK, targets=("vel_x",)), data)
    assert result["correlation"]["vel_x"] > 0.8


def test_it_regresses_the_profiles_of_reaches_and_survives_saving(name, tmp_path):
    options = {"classes": ("left", "up", "forward"), "strength_uv": 30}
    train(Plan(decoder=name, settings=QUICK), runs(**options)).save(tmp_path / "model")
    unseen = planted(9, each=2, **options)
    trials = predict_trials(Model.load(tmp_path / "model"), unseen)["trials"]
    assert [trial["predicted"] for trial in trials] == [trial["label"] for trial in trials]
    assert all("velocity" in trial for trial in trials)
