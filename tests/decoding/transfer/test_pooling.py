"""Every decoder can learn from donors: by pooling, or by cached pre-training."""

from dataclasses import replace

import numpy as np
import pytest

from decoding.dataset import TrainingSet
from decoding.decoders import DECODERS
from decoding.decoders.lagged_linear.ridge import fit_ridge
from decoding.model import Model
from decoding.model_file import fingerprint
from decoding.plan import Plan
from decoding.prediction import predict_trials
from decoding.progress import silent
from decoding.training import train
from decoding.transfer import donor_cache
from decoding.transfer.alignment import whitener
from decoding.transfer.pooling import pool
from decoding.trials.collection import collect
from tests.decoding.decoders.lagged_linear.test_decoder import cued, following
from tests.decoding.planted import labelled, planted, runs, swapped, with_samples

BRIEF = {"epochs": 1, "donor_epochs": 1, "stage_epochs": 1, "pretrain_epochs": 1, "centres": 20}
SHALLOW = {"epochs": 1, "donor_epochs": 8, "filters": 8, "learning_rate": 0.01}
GAINS = np.array([[30], [10], [15], [10], [10]])


def other_amplifier(recording):
    return labelled(with_samples(recording, GAINS * recording.read()), person="ann")


def share_right(model):
    trials = predict_trials(model, planted(9))["trials"]
    return np.mean([trial["predicted"] == trial["label"] for trial in trials])


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv(donor_cache.VARIABLE, str(tmp_path / "cache"))


@pytest.mark.parametrize("name", [n for n in DECODERS.names() if n not in ("hybrid", "rcsp-cnn")])
def test_donors_change_the_weights_of_every_decoder(name):
    decoder = DECODERS.get(name)
    settings = {key: BRIEF[key] for key in BRIEF if key in decoder.Settings.model_fields}
    if decoder.needs_targets:
        plan = Plan(decoder=name, targets=("vel_x",))
        own, theirs = (cued(following(seed)) for seed in (0, 1))
        details = train(plan, [own], donors=[replace(theirs, person="ann")]).card["details"]
        assert details["donor_share"] > 0
        return
    plan = Plan(decoder=name, settings=settings, window_s=(1, 2))
    first, second = (
        train(plan, runs(1, each=5), donors=[labelled(recording, person="ann")]).decoder.tensors
        for recording in (planted(3, each=5), swapped(planted(3, each=5)))
    )
    assert fingerprint(first) != fingerprint(second)


def test_donors_help_auto_with_a_faint_signal_and_few_trials():
    plan = Plan(settings={"mirror": False})  # the planted classes are no mirror images
    theirs, unseen = (planted(seed, each=50, strength_uv=3) for seed in (8, 9))

    def right(seed, donors):
        model = train(plan, [labelled(planted(seed, each=5, strength_uv=3))], donors=donors)
        trials = predict_trials(model, unseen)["trials"]
        return np.mean([trial["predicted"] == trial["label"] for trial in trials])

    # Ten trials are a lottery, so several people try.
    gains = [right(seed, [other_amplifier(theirs)]) - right(seed, []) for seed in range(5)]
    assert np.mean(gains) > 0.03


@pytest.mark.parametrize(("name", "settings"), [("tangent", {}), ("shallow", SHALLOW)])
def test_donors_teach_what_the_persons_own_trials_cannot(name, settings, tmp_path):
    plan, own = Plan(decoder=name, settings=settings), planted(0, each=6)
    flipped = swapped(own).events
    muddled = [labelled(replace(own, events=own.events[:6] + flipped[6:]))]
    train(plan, muddled, donors=[other_amplifier(planted(3, each=30))]).save(tmp_path / "model")
    assert share_right(Model.load(tmp_path / "model")) == 1


@pytest.mark.parametrize("validates_donors", [False, True])
def test_no_copy_of_a_validated_trial_is_fitted(validates_donors):
    own, theirs = (
        TrainingSet(collect(Plan(), runs(1, seed, each=each), silent).trials)
        for seed, each in [(0, 5), (1, 30)]
    )
    rng = np.random.default_rng(0)
    windows, donor_windows = (
        rng.standard_normal((10, 5, 300)),
        GAINS * rng.standard_normal((60, 5, 300)),
    )
    rows, pooled = pool(windows, replace(own, donors=(theirs,)), [donor_windows], validates_donors)
    assert pooled.copies == 3 and len(rows) == len(pooled.trials) == 90
    assert np.diag(whitener(rows[30:])) == pytest.approx(np.diag(whitener(windows)), rel=0.1)
    validated = set()
    for fitted, valid in pooled.inner_folds():
        assert not {pooled.trials[at] for at in fitted} & {pooled.trials[at] for at in valid}
        validated |= set(valid)
    assert validated == set(range(90 if validates_donors else 10))


def test_a_regression_takes_from_donors_only_what_helps():
    rng = np.random.default_rng(0)
    own, theirs = rng.standard_normal((40, 30)), rng.standard_normal((2000, 30))
    wanted, moved = own.sum(axis=1, keepdims=True), theirs.sum(axis=1, keepdims=True)
    noisy = wanted + 3 * rng.standard_normal(wanted.shape)
    helped = fit_ridge(own, noisy, np.hstack([theirs, moved]))
    assert helped.donor_share > 0 and helped.error < fit_ridge(own, noisy).error
    assert fit_ridge(own, wanted, np.hstack([theirs, -moved])).donor_share == 0


def test_pre_training_is_done_once_for_everybody_and_again_when_damaged():
    def trained(seed, **more):
        stages = []
        plan = Plan(decoder="shallow", settings={**SHALLOW, "donor_epochs": 1, **more})
        model = train(plan, runs(1, seed), stages.append, [other_amplifier(planted(3))])
        pretrained = any(step.epoch and step.stage.startswith("donors") for step in stages)
        return pretrained, fingerprint(model.decoder.tensors)

    fresh, weights = trained(0)
    assert fresh and trained(0, confidence=0.5) == (False, weights) and not trained(1)[0]
    (entry,) = donor_cache.folder().iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert trained(0) == (True, weights)


def test_the_cache_stays_small_and_need_not_be_writable(tmp_path, monkeypatch):
    def learn():
        return {"weights": np.ones(1000)}

    monkeypatch.setattr(donor_cache, "MOST_BYTES", 20_000)
    for number in range(4):
        donor_cache.cached({"number": number}, {}, learn)
    assert len(list(donor_cache.folder().iterdir())) == 2
    (tmp_path / "file").touch()
    monkeypatch.setenv(donor_cache.VARIABLE, str(tmp_path / "file"))
    assert donor_cache.cached({}, {}, learn)["weights"].sum() == 1000
