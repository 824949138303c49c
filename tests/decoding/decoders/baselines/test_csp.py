import numpy as np
from scipy.linalg import eigh

from decoding.features.spatial_patterns import band_covariances, contrast_filters
from decoding.plan import Plan
from decoding.training import train
from tests.decoding.planted import runs


def test_the_filters_solve_the_generalised_eigenproblem():
    rng = np.random.default_rng(0)
    sources, chosen = rng.standard_normal((20, 6, 200)), np.arange(20) < 8
    sources[chosen] *= np.linspace(0.5, 2, 6)[:, None]
    covariances = band_covariances(rng.standard_normal((6, 6)) @ sources, [8, 30], 100)
    inside, outside = covariances[chosen, 0].mean(axis=0), covariances[~chosen, 0].mean(axis=0)
    expected = eigh(inside, inside + outside)[1].T[[[0, 5], [1, 4]]]
    (found,) = contrast_filters(covariances, chosen, n_pairs=2)
    np.testing.assert_allclose(np.abs(found), np.abs(expected), atol=1e-9)


def test_each_band_of_the_bank_holds_its_own_rhythm():
    windows = np.sin(2 * np.pi * np.array([10, 14, 18])[:, None, None] * np.arange(300) / 100)
    powers = band_covariances(windows, [8, 12, 16, 20], 100)[..., 0, 0]
    np.testing.assert_allclose(powers, np.eye(3) / 2, atol=0.01)


def test_the_filter_bank_keeps_the_band_that_tells_the_classes():
    settings = {"low_hz": 6, "features": 2}  # 12 Hz is then in the middle of the second band
    decoder = train(Plan(decoder="fbcsp", settings=settings), runs()).decoder
    assert decoder.band_edges_hz() == [6, 10, 14, 18, 22, 26, 30]
    assert decoder.tensors["bands"].tolist() == [1, 1]
