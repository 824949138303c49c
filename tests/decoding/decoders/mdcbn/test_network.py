import pytest
import torch
from torch import nn

from decoding.decoders.mdcbn.axis_stems import SHRINKAGE, PowerStem, Sizes
from decoding.decoders.mdcbn.network import AcrossAxes, PeepholeLstm, axis_cnn


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def test_an_axis_has_the_papers_shapes():
    maps, shapes = torch.randn(2, 20, 400), []
    for layer in axis_cnn(20, 400, 100, 0.5):
        maps = layer(maps)
        if isinstance(layer, nn.BatchNorm2d):
            shapes.append((maps.shape[1], maps.shape[3]))
    assert shapes == [(25, 391), (50, 121), (100, 31), (200, 1)]


@pytest.mark.parametrize("n_samples", [50, 170, 1000])
def test_any_window_gives_200_features(n_samples):
    assert axis_cnn(3, n_samples, 100, 0.5)(torch.randn(2, 3, n_samples)).shape == (2, 200)


def test_with_shut_peepholes_it_is_pytorchs_lstm():
    ours, theirs = PeepholeLstm(4, 5), nn.LSTM(4, 5, batch_first=True)
    weights = {
        "weight_ih_l0": ours.from_input.weight,
        "bias_ih_l0": ours.from_input.bias,
        "weight_hh_l0": ours.from_hidden.weight,
        "bias_hh_l0": torch.zeros(20),
    }
    theirs.load_state_dict(weights)
    sequence = torch.randn(2, 3, 4)
    torch.testing.assert_close(ours(sequence), theirs(sequence)[0])


@pytest.mark.parametrize(("gate", "first_changed"), [(0, 1), (1, 1), (2, 0)])
def test_only_the_output_gate_peeps_at_the_new_cell(gate, first_changed):
    lstm, sequence = PeepholeLstm(4, 5), torch.randn(2, 3, 4)
    before = lstm(sequence)
    lstm.peepholes.data[gate] = 1
    changed = (lstm(sequence) != before).any(dim=(0, 2)).tolist()
    assert changed.index(True) == first_changed


def test_every_axis_hears_of_the_others():
    across, features = AcrossAxes(4, 5, 16, 7, dropout=0), torch.randn(1, 3, 4)
    jacobian = torch.autograd.functional.jacobian(across, features)
    assert jacobian.abs().sum(dim=(0, 2, 3, 5)).gt(0).all()


def test_power_from_covariances_equals_filtering_squaring_and_pooling():
    stem = PowerStem(Sizes(4, 200, 3, 100, (8, 14)), n_filters=2)
    windows = torch.randn(6, 4, 200)
    stem.align(windows)
    banded = torch.fft.irfft(torch.fft.rfft(windows) * stem.bank[0])
    spatial = nn.functional.normalize(stem.spatial[0, 1, 2], dim=-1) @ stem.whitener[0]
    log_power = ((spatial @ banded).square().mean(dim=2) + SHRINKAGE).log()
    expected = log_power @ stem.weight[0, 1, 2]
    torch.testing.assert_close(stem(stem.front(windows))[:, 1, 0, 2], expected)


def test_no_stem_sees_under_the_pass_band():
    bands = Sizes(4, 400, 3, 100, (4, 40)).bands
    assert [(bins.start, bins.stop) for bins in bands] == [
        (16, 32),
        (32, 56),
        (56, 120),
        (120, 161),
    ]
