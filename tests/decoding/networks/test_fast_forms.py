"""Each network's fast form gives the outputs and the gradients of its plain one."""

import copy
from functools import partial

import numpy as np
import pytest
import torch
from torch.nn import functional

from decoding.decoders.baselines.deep import fast as fast_deep
from decoding.decoders.baselines.deep.network import DeepConvNet
from decoding.decoders.baselines.eegnet import fast as fast_eegnet
from decoding.decoders.baselines.eegnet.network import EEGNet
from decoding.decoders.baselines.shallow import fast as fast_shallow
from decoding.decoders.baselines.shallow.network import ShallowConvNet
from decoding.decoders.hf_cnn import fast as fast_hf_cnn
from decoding.decoders.hf_cnn import network as hf_cnn
from decoding.decoders.hf_cnn.small_network import on_log_power
from decoding.decoders.lstm_cnn import fast as fast_lstm_cnn
from decoding.decoders.lstm_cnn.network import PaperNetwork
from decoding.decoders.mdcbn import network as mdcbn
from decoding.decoders.rcsp_cnn.fast import LiveResidualCnn
from decoding.decoders.rcsp_cnn.network import ResidualCnn
from decoding.networks import convolution
from decoding.networks.fast import SHARED_FORMS, FastDropout, accelerated

BANDS_HZ = [(8.0, 14.0), (14.0, 30.0)]
# From samples and rate, on five channels. The two forms' maps lie differently in memory, so the
# same dropout draws would fall on other features.
NETWORKS = {
    "shallow": lambda n, hz: ShallowConvNet(5, 3, n // 2, hz, n_filters=6, dropout=0),
    "deep": lambda n, hz: DeepConvNet(5, 3, n, hz, n_filters=4, dropout=0),
    "eegnet": lambda n, hz: EEGNet(5, 3, n, hz, dropout=0),
    "mdcbn": lambda n, hz: mdcbn.AxisCnns(5, n, 1, hz, dropout=0),
    "hf-cnn paper": lambda n, hz: hf_cnn.published(5, n, hz, 2, dropout=0),
    "hf-cnn": lambda n, hz: on_log_power(5, n, hz, 2, 0, BANDS_HZ),
    "lstm-cnn": lambda n, hz: PaperNetwork(5, n, 3, recurrent=True).features,
}
FORMS = {
    "shallow": fast_shallow.FORMS,
    "deep": fast_deep.FORMS,
    "eegnet": fast_eegnet.FORMS,
    "mdcbn": SHARED_FORMS,
    "hf-cnn paper": fast_hf_cnn.FORMS,
    "hf-cnn": fast_hf_cnn.FORMS,
    "lstm-cnn": fast_lstm_cnn.FORMS,
}


@pytest.fixture(autouse=True)
def _seeded():
    torch.manual_seed(0)


def as_if_trained(network):
    """No zeros or symmetries are left to hide a fault, and some norms' scales are negative."""
    with torch.no_grad():
        for one in network.parameters():
            one += torch.randn_like(one) * (1 if one.dim() == 1 else 0.05)
    return network


def outputs_and_gradients(forward, inputs, *leaves):
    outputs = forward(inputs)
    outputs = outputs if isinstance(outputs, tuple) else (outputs,)
    return *outputs, *torch.autograd.grad(sum(one.sin().sum() for one in outputs), leaves)


@pytest.mark.parametrize(("n_samples", "rate_hz"), [(300, 100), (50, 100), (331, 250)])
@pytest.mark.parametrize("name", NETWORKS)
def test_network(name, n_samples, rate_hz):
    slow = as_if_trained(NETWORKS[name](n_samples, rate_hz)).double()
    windows = torch.randn(6, 5, n_samples, dtype=torch.float64)
    windows = windows[:, None] if name == "lstm-cnn" else windows
    if name == "eegnet":
        slow.blocks[0].eps = 1e-14  # all that keeps this norm from undoing the first exactly
    fast = accelerated(copy.deepcopy(slow), FORMS[name])
    assert any(type(one) in FORMS[name] for one in fast.modules())
    assert not any(type(one) in FORMS[name] for one in slow.modules())
    torch.testing.assert_close(
        *(outputs_and_gradients(one, windows, *one.parameters()) for one in (fast, slow))
    )
    if name != "eegnet":  # whose plain form keeps no running means for its first norm
        torch.testing.assert_close(fast.eval()(windows[:1]), slow.eval()(windows[:1]))


@pytest.mark.parametrize("form", [convolution.by_patches, convolution.by_spectra])
@pytest.mark.parametrize(("length", "taps"), [(1, 1), (9, 9), (40, 10), (41, 10), (203, 25)])
def test_convolution_in_single_precision(form, length, taps):
    rows, kernels = torch.randn(3, length, 4), torch.randn(2, taps, 4) / taps
    leaves = rows.requires_grad_(), kernels.requires_grad_()
    with torch.inference_mode():  # a live window first must not spoil what is kept for training
        form(rows, kernels)
    torch.testing.assert_close(
        outputs_and_gradients(partial(form, kernels=kernels), rows, *leaves),
        outputs_and_gradients(lambda x: functional.conv1d(x.mT, kernels.mT).mT, rows, *leaves),
        atol=1e-4,
        rtol=1e-5,
    )


def test_pooling_a_few_windows_at_a_time(monkeypatch):
    monkeypatch.setattr(fast_lstm_cnn, "CACHED_VALUES", 2 * 3 * 20 * 6)
    planes, kernels = torch.randn(5, 3, 20, 2), torch.randn(4, 3, 2)
    leaves = planes.requires_grad_(), kernels.requires_grad_()

    def layers(planes):
        maps = functional.conv2d(planes.permute(0, 3, 1, 2), kernels.mT[:, :, None])
        return functional.max_pool2d(maps, (2, 4)).permute(0, 2, 3, 1)

    fast = partial(fast_lstm_cnn.correlate_and_pool, kernels=kernels, pool=(2, 4))
    torch.testing.assert_close(*(outputs_and_gradients(f, planes, *leaves) for f in (fast, layers)))


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_dropout_keeps_what_a_bernoulli_draw_would(share):
    values = torch.randn(40, 50, dtype=torch.float64, requires_grad=True)

    def drawn(values):
        # With a tensor of chances, since for one chance some processors use another generator.
        return values * torch.bernoulli(torch.full_like(values, 1 - share)) / (1 - share)

    results = []
    for forward in (FastDropout(share), drawn):
        torch.manual_seed(1)
        results.append(outputs_and_gradients(forward, values, values))
    torch.testing.assert_close(*results)
    assert FastDropout(share).eval()(values) is values


@pytest.mark.parametrize("timeless", [True, False])
@pytest.mark.parametrize("n_samples", [5, 100, 297, 700])
def test_the_live_residual_network(n_samples, timeless):
    network = as_if_trained(ResidualCnn(3, n_samples, 4, 8, timeless))
    signals = torch.randn(2, 3, n_samples)
    network(signals)  # moves the running means
    live = LiveResidualCnn(network.eval())
    torch.testing.assert_close(
        torch.from_numpy(live(signals.numpy())), network(signals), atol=1e-4, rtol=1e-5
    )
    signals[0, 1, 2] = torch.nan
    assert np.isnan(live(signals.numpy())).any(axis=1).tolist() == [True, False]
