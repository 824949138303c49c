"""The posterior and its questions, on made-up decoders of known quality."""

import random
from statistics import NormalDist

import numpy as np
import pytest

from robots.assistance.posterior import Posterior
from robots.assistance.questions import AskingAgain, Splitting

GOALS = tuple("ABCD")


def softmax(names, scores):
    shares = np.exp(scores - np.max(scores))
    return dict(zip(names, shares / shares.sum(), strict=True))


def rates(questions, answer, attempts, goals=GOALS, most=60):
    """Right and wrong. `answer(class asked for)` gives the probabilities."""
    right = wrong = 0
    for attempt in range(attempts):
        wanted = goals[attempt % len(goals)]
        questions.begin(goals)
        for _ in range(most):
            questions.pose()
            questions.hear(answer(questions.classes[wanted]))
            if questions.certain or questions.hopeless:
                break
        right += questions.certain == wanted
        wrong += questions.certain not in (wanted, None)
    return right / attempts, wrong / attempts


def splitting(seed=0):
    return Splitting(("a", "b"), random.Random(seed))


def binary(accuracy, gain=1.0, bias=0.0):
    draw, half = np.random.default_rng(0), NormalDist().inv_cdf(accuracy)
    return lambda asked: softmax(
        "ab", [0, gain * (draw.normal(half if asked == "b" else -half) + bias)]
    )


def test_the_posterior_is_bayes_rule_with_a_share_for_no_signal():
    posterior = Posterior({0.0: 0.5, 1.0: 0.5})
    posterior.begin("xy")
    posterior.hear(np.log([0.8, 0.2]), [0, 1])
    assert posterior.shares == pytest.approx({"x": 0.397, "y": 0.103})
    assert (posterior.sure(0.39), posterior.sure(0.4)) == ("x", None)


@pytest.mark.parametrize(("gain", "bias"), [(1, 0), (0.02, 0), (4, 0), (1, 1.5)])
def test_trials_of_three_in_four_find_the_goal_however_they_are_calibrated(gain, bias):
    right, wrong = rates(splitting(), binary(0.75, gain, bias), 50)
    assert right >= 0.9
    assert wrong <= 0.03


@pytest.mark.parametrize("signal", ["noise", "drift", "alternating"])
def test_a_signal_that_ignores_the_screen_hardly_ever_moves_even_in_a_first_attempt(signal):
    draw, level = np.random.default_rng(1), [1.0]

    def answer(asked):
        steps = {"noise": 0, "drift": 0.97, "alternating": -0.97}
        level[0] = steps[signal] * level[0] + draw.normal()
        return softmax("ab", [0, 8 * level[0]])

    moved = sum(sum(rates(splitting(seed), answer, 1)) for seed in range(60))
    assert moved <= 3  # Ville's bound is 1 in 25


def test_a_coin_gives_every_goal_its_class_whatever_has_been_heard():
    questions = splitting()
    questions.begin(GOALS)
    for _ in range(4):
        questions.pose()
        questions.hear({one: float(one == questions.classes["A"]) for one in "ab"})
    asked = [questions.pose() or dict(questions.classes) for _ in range(400)]
    for goal in GOALS:
        assert 160 < sum(one[goal] == "a" for one in asked) < 240
    assert all(one["A"] not in (one["B"], one["C"], one["D"]) for one in asked)


def test_asking_again_does_not_confirm_a_bias_towards_one_class():
    draw = np.random.default_rng(0)

    def answer(asked):  # alone, it says A whatever is wanted
        return softmax(GOALS, draw.normal([3, 0, 0, 0]) + 1.5 * (np.array(GOALS) == asked))

    right, wrong = rates(AskingAgain(GOALS, GOALS), answer, 40, most=30)
    assert right >= 0.85
    assert wrong <= 0.05


def test_two_classes_that_cannot_be_told_apart_mostly_end_undecided():
    draw, goals = np.random.default_rng(0), ("rest", "half", "whole")

    def answer(asked):
        return softmax(goals, draw.normal([2, 0, 0] if asked == "rest" else [-2, 0, 0], 0.7))

    right, wrong = rates(AskingAgain(goals, goals), answer, 60, goals, most=30)
    assert right >= 1 / 3
    assert wrong <= 0.15  # one trial each would give a third


def test_asking_again_soon_stops_moving_for_a_decoder_that_has_only_a_bias():
    draw, questions = np.random.default_rng(0), AskingAgain(GOALS, GOALS)

    def answer(asked):
        return softmax(GOALS, draw.normal([1, 0, 0, 0], 0.3))

    rates(questions, answer, 3, most=30)
    assert sum(rates(questions, answer, 20, most=30)) <= 0.05
