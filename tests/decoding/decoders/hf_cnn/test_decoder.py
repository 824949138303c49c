import numpy as np
import pytest

from decoding.dataset import Labelled
from decoding.decoders.hf_cnn import training
from decoding.decoders.montage import MONTAGES
from decoding.plan import Plan
from decoding.prediction import predict_trials
from decoding.protocols import PROTOCOLS
from decoding.simulation import simulate
from decoding.training import train
from tests.decoding.planted import planted, runs

FOREARM = ("rest", "rotate_90", "rotate_180")
BRIEF = {"epochs": 1, "stage_epochs": 1}


def hf_cnn(**settings):
    return Plan(decoder="hf-cnn", settings=settings)


def assert_all_right(model, unseen):
    trials = predict_trials(model, unseen)["trials"]
    assert [trial["predicted"] for trial in trials] == [trial["label"] for trial in trials]


def test_the_paper_recipe_has_its_size_and_learns_a_planted_rhythm():
    channels = ("FCz", *MONTAGES["paper"], "Fp1", "Fp2")  # rest's rhythm is on FCz, which it drops
    options = {"classes": FOREARM, "channels": channels, "rate_hz": 100.0, "strength_uv": 300}
    plan = hf_cnn(recipe="paper", epochs=8, stage_epochs=8)
    model = train(plan, runs(**options))
    assert sum(weights.numel() for weights in model.decoder.build().parameters()) == 123_879
    assert model.decoder.channels == MONTAGES["paper"]
    assert "eye_components_removed" in model.card["details"]
    assert_all_right(model, planted(9, each=3, **options))


def test_the_paper_recipe_has_the_published_preprocessing_and_schedule():
    settings = hf_cnn(recipe="paper").decoder_settings
    assert (settings.low_hz, settings.high_hz, settings.filter_order) == (4, 40, 2)
    assert (settings.notch_hz, settings.ica, settings.common_average) == (60, True, False)
    assert (settings.epochs, settings.patience, settings.mirror) == (300, 300, False)


@pytest.mark.parametrize(
    ("classes", "stages"),
    [
        (FOREARM, ["CNN I", "CNN II", "fine-tuning"]),
        (("grip", "rest"), ["CNN I", "fine-tuning"]),
        (("grip", "open"), ["CNN II", "fine-tuning"]),
    ],
)
def test_a_cnn_with_nothing_to_tell_apart_is_skipped(classes, stages):
    seen = []
    model = train(hf_cnn(), runs(classes=classes), seen.append)
    assert list(dict.fromkeys(one.stage.split(":")[0] for one in seen if one.epoch)) == stages
    assert_all_right(model, planted(9, classes=classes, each=3))


def test_mirror_images_swap_sides_and_labels_and_spare_the_validation_trials(monkeypatch):
    calls, real = [], training.train_in_stages

    def watched(*arguments, **options):
        calls.append(arguments)
        return real(*arguments, **options)

    monkeypatch.setattr(training, "train_in_stages", watched)
    model = train(hf_cnn(epochs=2, min_epochs=1, stage_epochs=1), runs(1))
    ((_, windows, classes, _, (fitted, valid), *_),) = calls
    assert model.card["details"]["mirrored"]
    np.testing.assert_array_equal(windows[16:], windows[:16, ::-1])  # C3, Cz, C4
    np.testing.assert_array_equal(classes[16:], 1 - classes[:16])
    assert not {at % 16 for at in fitted} & set(valid)
    assert not train(hf_cnn(mirror=False, **BRIEF), runs(1)).card["details"]["mirrored"]


def test_it_works_on_the_simulated_forearm():
    first, second = (simulate(PROTOCOLS.get("forearm"), session=day) for day in (0, 1))
    model = train(hf_cnn(), [Labelled(first, {name: name for name in FOREARM})])
    trials = predict_trials(model, second)["trials"]
    assert {trial["predicted"] for trial in trials} == set(FOREARM)
    # Guessing gets half of 150 right less than one time in ten thousand.
    assert np.mean([trial["predicted"] == trial["label"] for trial in trials]) > 0.5
