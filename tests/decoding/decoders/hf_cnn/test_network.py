import math

import numpy as np
import pytest
import torch
from torch import nn

from decoding.decoders.hf_cnn import network as hf_cnn
from decoding.decoders.hf_cnn.small_network import LogPower, on_log_power
from decoding.decoders.hf_cnn.training import Hierarchy, JointLoss, train_in_stages
from decoding.networks import trainer
from decoding.networks.layers import EluPool
from decoding.networks.settings import TrainerSettings
from decoding.progress import silent

BANDS_HZ = [(8.0, 14.0), (14.0, 30.0)]


def test_the_published_network_has_the_papers_shapes():
    network = hf_cnn.published(20, 300, 100, 2, dropout=0.5)
    maps = network.shared(torch.randn(2, 20, 300))
    shapes = [tuple(maps.shape[1::2])]
    for layer in network.cnn_2:
        maps = layer(maps)
        if isinstance(layer, EluPool):
            shapes.append(tuple(maps.shape[1::2]))
    assert shapes == [(25, 92), (50, 29), (100, 8), (200, 1)]
    assert maps.shape == (2, 2, 1)


@pytest.mark.parametrize(("n_samples", "rate_hz"), [(25, 50), (50, 100), (400, 100), (750, 250)])
def test_both_networks_fit_any_window(n_samples, rate_hz):
    sizes = (3, n_samples, rate_hz, 4, 0.5)
    for network in (hf_cnn.published(*sizes), on_log_power(*sizes, BANDS_HZ)):
        whether, which = network(torch.randn(2, 3, n_samples))
        assert (whether.shape[:2], which.shape[:2]) == ((2, 2), (2, 4))


def test_the_maps_start_as_each_channels_band_power():
    times_s = torch.arange(300) / 100
    windows = torch.stack([torch.sin(2 * math.pi * hz * times_s) for hz in (11, 22)])[None]
    mu_of_mu, mu_of_beta, beta_of_mu, beta_of_beta = LogPower(2, 300, 100, BANDS_HZ)(windows)[0]
    assert (mu_of_mu > mu_of_beta + 2).all()
    assert (beta_of_beta > beta_of_mu + 2).all()


def test_the_loss_is_half_of_each_and_the_second_counts_movements_only():
    classes = np.arange(3000) % 3  # so many that the targets are hardly softened
    labels = torch.from_numpy(classes)
    torch.manual_seed(0)
    whether, which = torch.randn(2, 3000, 2, 1).requires_grad_().unbind()
    moving = labels != 1
    first = nn.functional.cross_entropy(whether[..., 0], moving.long())
    second = nn.functional.cross_entropy(which[moving, :, 0], labels[moving] // 2)
    loss = JointLoss(Hierarchy(3, rest=1), classes)((whether, which), labels)
    assert loss.item() == pytest.approx((0.5 * first + 0.5 * second).item(), abs=1e-3)
    (gradient,) = torch.autograd.grad(loss, which)
    assert not gradient[~moving].any()
    assert gradient[moving].all()


@pytest.mark.parametrize(
    ("rest", "expected"), [(1, [0.2, 0.2, 0.6]), (0, [0.2, 0.2, 0.6]), (2, [0.2, 0.6, 0.2])]
)
def test_a_movement_needs_both_cnns(rest, expected):
    def module(windows):
        return torch.tensor([[[0.2], [0.8]]]).log(), torch.tensor([[[0.25], [0.75]]]).log()

    window = np.zeros((1, 1, 1), dtype=np.float32)
    assert Hierarchy(3, rest).probabilities(module, window)[0] == pytest.approx(expected)
    assert Hierarchy(2, None).probabilities(module, window)[0] == pytest.approx([0.25, 0.75])


def test_each_stage_trains_its_own_part_on_its_own_trials(monkeypatch):
    calls, real = [], trainer.train_network

    def watched(build, arrays, *others, **options):
        before = {name: value.clone() for name, value in build().state_dict().items()}
        trained = real(build, arrays, *others, **options)
        calls.append((arrays[0].shape, before, trained.weights))
        return trained

    monkeypatch.setattr(trainer, "train_network", watched)
    train_in_stages(
        lambda: on_log_power(3, 300, 100, 2, 0.5, BANDS_HZ),
        np.random.default_rng(0).standard_normal((12, 3, 300), dtype=np.float32),
        np.arange(12) % 3,
        Hierarchy(3, rest=0),
        (list(range(9)), [9, 10, 11]),
        TrainerSettings(epochs=2),
        2,
        0,
        silent,
    )
    shapes, befores, afters = zip(*calls, strict=True)
    assert [shape[:2] for shape in shapes] == [(9, 3), (6, 6), (12, 3)]  # CNN II gets stored maps
    for stage, there, here in [
        (0, "0.0.spatial", "shared.0.spatial"),
        (1, "1.weight", "cnn_2.1.weight"),
    ]:
        assert not np.array_equal(befores[stage][there], afters[stage][there])
        np.testing.assert_array_equal(befores[2][here], afters[stage][there])
        assert not np.array_equal(befores[2][here], afters[2][here])
