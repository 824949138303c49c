import numpy as np
import pytest
from scipy.stats import binom

from decoding.metrics import scores

SIZES = [(23, 22), (90, 10), (45, 23, 22), (200, 10, 10), (41, 40, 39, 38, 37, 36)]


def test_always_naming_the_common_class_scores_chance():
    assert scores.balanced_accuracy(np.array([[90, 0], [10, 0]])) == 0.5


@pytest.mark.parametrize(("each", "n_classes"), [(20, 2), (100, 2), (15, 3), (40, 6)])
def test_the_threshold_for_even_classes_is_the_binomials(each, n_classes):
    total = each * n_classes
    expected = binom.ppf(0.95, total, 1 / n_classes) / total
    assert scores.chance_threshold([each] * n_classes) == pytest.approx(expected)


@pytest.mark.parametrize("counts", SIZES)
def test_guessing_passes_the_threshold_one_time_in_twenty_at_most(counts):
    rng = np.random.default_rng(0)
    threshold, sizes = scores.chance_threshold(counts), np.array(counts)
    passed = []
    for habit in (np.ones(len(sizes)), sizes, 1 / sizes):
        hits = rng.binomial(sizes, habit / habit.sum(), (20_000, len(sizes)))
        passed.append(scores.above_chance((hits / sizes).mean(axis=1), threshold).mean())
    assert 0.025 < max(passed) < 0.055


@pytest.mark.parametrize("counts", SIZES)
@pytest.mark.parametrize("recall", [0.5, 0.75, 0.9])
def test_the_interval_covers_the_truth(counts, recall):
    sizes, covered = np.array(counts), []
    for hits in np.random.default_rng(0).binomial(sizes, recall, (1500, len(sizes))):
        low, high = scores.interval_95(np.diag(hits) + np.roll(np.diag(sizes - hits), 1, axis=1))
        covered.append(low <= recall <= high)
    assert 0.9 < np.mean(covered) < 0.99


def test_a_perfect_score_still_has_an_interval():
    low, high = scores.interval_95(np.diag([23, 22]))
    assert (low, high) == (pytest.approx(0.897, abs=0.001), 1)


@pytest.mark.parametrize(
    ("confusion", "flagged"),
    [
        ([[1, 7], [6, 1]], True),
        ([[3, 5], [5, 2]], False),  # bad luck
        ([[0, 2], [2, 0]], False),  # too few to tell
        ([[0, 20], [0, 0]], False),  # one class only
        ([[450, 550], [550, 450]], False),  # below chance, but not far
    ],
)
def test_far_below_chance(confusion, flagged):
    assert scores.far_below_chance(np.array(confusion)) is flagged
