import numpy as np
import pytest
import torch

from common.errors import InputError
from decoding.decoders.baselines.shallow.network import ShallowConvNet
from decoding.networks.classification import balanced_loss
from decoding.networks.settings import TrainerSettings
from decoding.networks.trainer import choose_device, cosine, train_network


def test_the_default_window_holds_26_crops():
    network = ShallowConvNet(21, 2, crop_samples=150, rate_hz=100)
    assert network(torch.randn(4, 21, 300)).shape == (4, 2, 26)


def test_each_crop_is_what_the_network_gives_for_those_samples_alone():
    torch.manual_seed(0)
    network = ShallowConvNet(3, 2, crop_samples=150, rate_hz=100).eval()
    windows = torch.randn(2, 3, 300)
    torch.testing.assert_close(network(windows)[..., 5], network(windows[..., 30:180])[..., 0])


def test_a_rare_class_counts_as_much_as_a_common_one():
    classes = np.array([0] * 9 + [1])
    logits = torch.zeros(2, requires_grad=True)
    balanced_loss(classes)(logits.expand(10, 2), torch.from_numpy(classes)).backward()
    torch.testing.assert_close(logits.grad, torch.zeros(2))


def fit(seed=0, scale=1.0, n_fitted=16, **settings):
    """On noise, so that the validation loss soon rises."""
    inputs = np.random.default_rng(0).standard_normal((20, 30)).astype(np.float32) * scale
    classes, seen = np.arange(20) % 2, []
    trained = train_network(
        lambda: torch.nn.Linear(30, 2),
        (inputs, classes),
        balanced_loss(classes),
        (list(range(n_fitted)), [16, 17, 18, 19]),
        TrainerSettings(**{"learning_rate": 0.05, "patience": 4, "min_epochs": 2} | settings),
        seed,
        seen.append,
    )
    return trained, [progress for progress in seen if progress.epoch]


def test_the_validation_loss_picks_the_number_of_epochs():
    trained, epochs = fit()
    losses = [epoch.valid_loss for epoch in epochs if epoch.valid_loss is not None]
    assert trained.epochs == 2 + np.argmin(losses[1:])
    assert len(losses) == trained.epochs + 4
    assert len(epochs) == len(losses) + trained.epochs


def test_the_seed_alone_fixes_the_weights():
    first = fit(seed=1)[0].weights["weight"]
    torch.rand(3)
    state = torch.get_rng_state()
    np.testing.assert_array_equal(fit(seed=1)[0].weights["weight"], first)
    assert not np.array_equal(fit(seed=2)[0].weights["weight"], first)
    assert torch.equal(torch.get_rng_state(), state)


def climb(split, epochs=4, **hooks):
    """Under a constant gradient, each of Adam's steps moves the weight by the learning rate."""

    def build():
        line = torch.nn.Linear(1, 1, bias=False)
        torch.nn.init.zeros_(line.weight)
        return line

    settings = TrainerSettings(epochs=epochs, learning_rate=0.1, weight_decay=0, batch_size=8)
    ones, seen = np.ones((6, 1), dtype=np.float32), []
    trained = train_network(
        build, (ones,), lambda out: -out.mean(), split, settings, 0, seen.append, **hooks
    )
    return trained.weights["weight"].item(), [progress for progress in seen if progress.epoch]


def test_with_no_split_it_trains_once_for_every_epoch():
    weight, epochs = climb(None)
    assert weight == pytest.approx(0.4)
    assert [epoch.fraction for epoch in epochs] == [0.25, 0.5, 0.75, 1]


def test_the_schedule_scales_each_step():
    assert climb(None, schedule=lambda done: done**2)[0] == pytest.approx(0.1 * 84 / 64)
    assert [cosine(done) for done in (0, 0.5, 1)] == pytest.approx([0, 0.5, 0])


def test_only_training_batches_are_augmented():
    weight, epochs = climb(([0, 1, 2, 3], [4, 5]), augment=lambda inputs: (-inputs,))
    assert weight == pytest.approx(-0.4)
    assert epochs[3].valid_loss == pytest.approx(0.4)


def test_divergence_and_too_few_trials_are_explained():
    with pytest.raises(InputError, match="Lower learning_rate"):
        fit(scale=np.inf)
    with pytest.raises(InputError, match="Too few trials"):
        fit(n_fitted=1)


def test_a_gpu_is_chosen_where_there_is_one(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert (choose_device("auto").type, choose_device("cpu").type) == ("cuda", "cpu")
