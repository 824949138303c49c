import numpy as np
import pytest

from decoding.transfer.alignment import mirrored_channels, mirrored_classes, whitener


def mixed_windows():
    rng = np.random.default_rng(0)
    return (np.eye(4) + 0.5) * [10, 20, 30, 20] @ rng.standard_normal((40, 4, 3000))


def test_aligned_channels_are_uncorrelated_and_of_one_size():
    windows = mixed_windows()
    aligned = np.hstack(list(whitener(windows) @ windows))
    np.testing.assert_allclose(np.cov(aligned), np.eye(4), atol=0.05)


def test_one_huge_artefact_hardly_moves_it():
    windows = mixed_windows()
    clean = whitener(windows)
    windows[0, 0] *= 1000
    assert np.linalg.norm(whitener(windows) - clean) < 0.3 * np.linalg.norm(clean)


@pytest.mark.parametrize(
    ("channels", "twins"),
    [
        (("C3", "Cz", "C4"), [2, 1, 0]),
        (("TP9", "AF7", "AF8", "TP10"), [3, 2, 1, 0]),
        (("C3", "Cz", "C4", "CP3"), None),
        (("Cz", "Pz"), None),
        (("E1", "E2"), None),
        (("1", "2"), None),
    ],
)
def test_only_a_symmetric_montage_has_a_mirror_image(channels, twins):
    assert mirrored_channels(channels) == twins


@pytest.mark.parametrize(
    ("classes", "images"),
    [
        (("right", "left"), [1, 0]),
        (("left", "rest", "right"), [2, 1, 0]),
        (("left", "right", "up", "down"), None),  # directions of one arm
        (("rest", "left"), None),
        (("rest", "rotate_90", "rotate_180"), None),
    ],
)
def test_only_the_two_hands_mirror_each_other(classes, images):
    assert mirrored_classes(classes) == images
