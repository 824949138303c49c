from dataclasses import replace

import numpy as np
import pytest

from decoding.decoders.rcsp_cnn import classifier as rcsp
from decoding.decoders.rcsp_cnn.classifier import GAZE, IMAGERY, RcspClassifier, fit_rcsp
from decoding.decoders.rcsp_cnn.network import ResidualCnn
from decoding.features.regularised_csp import ClassMeans, Search, bank_moments

RATE_HZ, SAMPLES, CHANNELS = 100, 150, 6
TIMES_S = np.arange(SAMPLES) / RATE_HZ


def rhythms(seed, count, n_classes=2, size=1.5, channels=CHANNELS):
    """Each class has an 11 Hz rhythm on a channel of its own."""
    rng = np.random.default_rng(seed)
    classes = np.arange(count) % n_classes
    windows = rng.normal(size=(count, channels, SAMPLES))
    phases = rng.uniform(0, 2 * np.pi, (count, 1))
    windows[np.arange(count), classes] += size * np.sin(2 * np.pi * 11 * TIMES_S + phases)
    return windows, classes


def looks(seed, count, n_classes):
    """Left and right are one step with opposite signs, at any time; down is on other channels."""
    rng = np.random.default_rng(seed)
    classes = np.arange(count) % n_classes
    places = np.array([[1, -1, 0, 0, 0, 0], [-1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0]])
    steps = rng.uniform(0.2, 1.0, (count, 1, 1)) < TIMES_S
    return rng.normal(size=(count, CHANNELS, SAMPLES)) + places[classes, :, None] * steps, classes


def folds_of(count):
    parts = np.array_split(np.arange(count), 5)
    return [([at for at in range(count) if at not in part], part.tolist()) for part in parts]


def fitted(recipe, windows, classes):
    tensors, details = fit_rcsp(recipe, windows, classes, RATE_HZ, folds_of(len(classes)))
    return RcspClassifier(recipe, RATE_HZ, tensors), details


def accuracy(classifier, windows, classes):
    return np.mean(classifier.probabilities(windows).argmax(axis=1) == classes)


def test_three_rhythms_are_told_apart_in_their_band_and_by_the_network_alone():
    classifier, details = fitted(replace(IMAGERY, pairs=1, updates=60), *rhythms(0, 45, 3))
    windows, classes = rhythms(1, 60, 3)
    assert accuracy(classifier, windows, classes) > 0.95
    assert all(low < 11 < high for low, high in details["bands_hz"])
    alone = classifier.network_logits(classifier.signals(windows)).argmax(axis=1)
    assert np.mean(alone == classes) > 0.9


@pytest.mark.parametrize("n_classes", [2, 3])
def test_looks_that_differ_only_in_sign_are_told_apart(n_classes):
    classifier, _ = fitted(replace(GAZE, updates=40), *looks(0, 48, n_classes))
    assert accuracy(classifier, *looks(1, 60, n_classes)) > 0.95


def test_noise_gives_no_confident_answer():
    classifier, _ = fitted(replace(IMAGERY, updates=20), *rhythms(0, 40, size=0))
    assert classifier.probabilities(rhythms(1, 100, size=0)[0]).max(axis=1).mean() < 0.7


@pytest.mark.parametrize("alike", [True, False])
def test_donors_outweigh_the_person_only_when_they_are_alike(alike):
    bands = [(8, 14)]
    windows, classes = rhythms(0, 30, size=0.4, channels=16)
    theirs, labels = rhythms(1, 300, size=0.8, channels=16)
    donor = ClassMeans.of(bank_moments(theirs, bands, RATE_HZ), labels if alike else 1 - labels)
    search = Search(bank_moments(windows, bands, RATE_HZ), classes, [donor], True, False, 1)
    beta = search.patterns(range(30), folds_of(30)).beta
    assert (beta * 300 > (1 - beta) * 30) == alike


def test_the_papers_network_has_table_twos_sizes_and_learns():
    weights = ResidualCnn(4, 1000, 2, 1, False).features.parameters()
    kernels = 10 * 32 + 8 * 32**2 + 5 * 64**2 + 3 * 128**2 + 2 * 256**2 + 2 * 512 * 1024
    pointwise = sum(2 * narrow * 2 * narrow for narrow in (32, 64, 128, 256))
    assert sum(one.numel() for one in weights if one.dim() > 1) == kernels + pointwise
    recipe = replace(rcsp.PAPER_IMAGERY, pairs=1, epochs=8)
    classifier, _ = fitted(recipe, *rhythms(0, 48))
    assert accuracy(classifier, *rhythms(1, 40)) > 0.9


def test_mirror_images_teach_the_other_hand():
    """Only the left hand shows anything, on channel 0. Its twin then stands for the right."""
    windows, classes = rhythms(0, 40)
    windows[classes == 1] = rhythms(1, 20, size=0)[0]
    mirror = ([1, 0, 2, 3, 4, 5], [1, 0])
    recipe = replace(IMAGERY, pairs=1, updates=2)
    tensors, _ = fit_rcsp(recipe, windows, classes, RATE_HZ, folds_of(40), mirror=mirror)
    assert np.abs(tensors["filters"][:2]).argmax(axis=1).tolist() == [1, 0]
