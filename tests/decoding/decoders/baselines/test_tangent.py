import subprocess
import sys

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from sklearn.covariance import oas

from decoding.dataset import Labelled
from decoding.evaluation import evaluate
from decoding.features.covariance import inverse_root, shrunk_covariances, tangent_vectors
from decoding.plan import Plan
from decoding.prediction import replay
from decoding.readers import read
from decoding.recording import REST
from decoding.training import train
from tests.decoding.planted import planted, runs


def command_share(model, recording):
    return np.mean([step.predicted != REST for step in replay(model, recording)])


def test_the_numpy_geometry_equals_the_libraries():
    rng = np.random.default_rng(0)
    windows = rng.standard_normal((6, 6)) @ rng.standard_normal((10, 6, 50)) + 3
    covariances = shrunk_covariances(windows)
    np.testing.assert_allclose(covariances, [oas(window.T)[0] for window in windows])
    space = TangentSpace().fit(covariances)
    vectors = tangent_vectors(covariances, inverse_root(space.reference_))
    np.testing.assert_allclose(vectors, space.transform(covariances), atol=1e-10)


def test_it_loads_and_runs_without_pytorch(tmp_path):
    train(Plan(decoder="tangent"), runs()).save(tmp_path / "model")
    program = (
        "import sys, numpy; from decoding.model import Model; model = Model.load(sys.argv[1]);"
        "steps = model.stream(model.card['channels'], 250).push(numpy.ones((3, 750)));"
        "print(len(steps), sorted({'torch', 'sklearn', 'mne', 'pyriemann'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", program, tmp_path / "model"], text=True)
    assert output.strip() == "1 []"


def test_a_two_class_model_is_quiet_while_idle():
    idle = planted(9, strength_uv=0)
    assert command_share(train(Plan(decoder="tangent"), runs()), idle) == 0
    assert (
        command_share(train(Plan(decoder="tangent", settings={"confidence": 0}), runs()), idle)
        > 0.9
    )


def test_a_model_that_learnt_nothing_gives_no_command():
    assert (
        command_share(
            train(Plan(decoder="tangent"), runs(4, strength_uv=0)), planted(9, strength_uv=0)
        )
        == 0
    )


@pytest.mark.parametrize(("person", "target"), [("S007", 0.90), ("S002", 0.80)])
def test_real_imagery(shared_eeg, person, target):
    paths = [shared_eeg / "eegmmidb" / person / f"{person}R{run:02}.edf" for run in (4, 8, 12)]
    data = [Labelled(read(path), {"T1": "left", "T2": "right"}) for path in paths]
    result = evaluate(Plan(decoder="tangent"), data)
    assert result["balanced_accuracy"] >= target
    assert (result["n_trials"], len(result["channels"])) == (45, 21)
    assert result["eye_above_chance"]  # this set's cues stood at the sides of the screen
