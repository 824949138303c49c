"""From scores to commands."""

from itertools import groupby

import numpy as np
import pytest

from decoding.evidence.accumulation import Accumulator, Skill
from decoding.evidence.ceiling import MOST_FALSE_PER_MIN, MOST_IDLE_SHARE, under_ceiling
from decoding.evidence.latch import Latch

HANDS = ["left", "right"]
CLEAR, WEAK = Skill(5, 4), Skill(1.3, 1)
REST = (0, 0)


def commands(skill, *parts, step_s=0.1, steering=False):
    """Each part is (seconds, (gesture, side)). Gives each command with its start and length."""
    accumulator, latch = Accumulator(HANDS, skill, steering), Latch(0.5)
    scores = [one for seconds, one in parts for _ in range(round(seconds / step_s))]
    decided = [
        latch.decide(accumulator.hear([gesture, side / 2, -side / 2], step_s), at * step_s)
        for at, (gesture, side) in enumerate(scores)
    ]
    runs = (list(run) for _, run in groupby(enumerate(decided), key=lambda pair: pair[1]))
    return [(r[0][1], r[0][0] * step_s, len(r) * step_s) for r in runs if r[0][1] != "rest"]


def test_a_clear_intent_is_fast_and_a_doubtful_one_waits():
    ((name, clear_s, _),) = commands(CLEAR, (10, REST), (4, (5, 2)), (5, REST))
    ((_, doubtful_s, _),) = commands(WEAK, (10, REST), (4, (1.6, 0.6)), (5, REST))
    assert name == "left" and clear_s - 10 < 1 and doubtful_s > clear_s + 0.7


def test_a_gesture_of_no_clear_side_gives_nothing():
    assert commands(CLEAR, (10, REST), (4, (5, 0)), (5, REST)) == []


def test_a_lasting_bias_to_one_side_is_learnt_and_leaves_both_commands():
    given = commands(CLEAR, (300, (0, 1)), (4, (5, -1)), (8, (0, 1)), (4, (5, 3)))
    assert sum(length_s for _, start_s, length_s in given if start_s < 300) <= 0.8
    assert [name for name, start_s, _ in given if start_s > 300] == ["right", "left"]


@pytest.mark.parametrize("step_s", [0.05, 0.1, 0.25, 0.5])
def test_a_held_gesture_holds_and_ends_with_it(step_s):
    ((name, start_s, length_s),) = commands(
        CLEAR, (10, REST), (20, (5, -2)), (5, REST), step_s=step_s
    )
    assert name == "right" and start_s < 11.1 and 30 <= start_s + length_s <= 30.6


def test_a_dip_within_a_gesture_gives_no_second_command():
    gesture = [(2, (2, 1.5)), (0.3, (0.5, 1.5)), (2, (2, 1.5))]
    assert len(commands(WEAK, (10, REST), *gesture, (5, REST))) == 1
    assert len(commands(WEAK, (10, REST), *gesture, (6, REST), *gesture)) == 2


def test_a_change_of_hand_needs_no_rest_between():
    given = commands(CLEAR, (10, REST), (5, (5, 2)), (5, (5, -2)))
    assert [name for name, _, _ in given] == HANDS and given[1][1] < 16.5


def test_a_weak_gesture_holds_only_when_steering():
    parts = (10, REST), (8, (1.5, 1)), (5, REST)
    ((_, _, brief_s),), ((_, _, held_s),) = (commands(WEAK, *parts, steering=s) for s in (0, 1))
    assert brief_s == pytest.approx(0.4) and held_s > 6


def test_a_day_with_another_level_of_rest_is_quiet_and_no_command_sticks():
    assert commands(CLEAR, (60, (4, 0))) == []
    for steering in (False, True):
        ((_, _, length_s),) = commands(CLEAR, (30, REST), (600, (5, 2)), steering=steering)
        assert length_s == pytest.approx(30, abs=0.2)


def test_no_skill_gives_no_command():
    assert commands(Skill(0, 0), (10, REST), (4, (3, 3))) == []


def test_the_threshold_rises_until_rest_is_under_the_ceiling_and_never_falls():
    noise = np.random.default_rng(0).standard_normal((2400, 2))
    swings = np.repeat(noise[:400], 6, axis=0) @ [[1, 0, 0], [0, 0.5, -0.5]]
    states = (np.arange(len(swings)) > 2380).astype(int)
    calm, _ = under_ceiling(WEAK, HANDS, 0.1 * swings, states, [len(swings)])
    restless, quiet = under_ceiling(WEAK, HANDS, 1.5 * swings, states, [len(swings)])
    assert calm.raised_by == 0 < restless.raised_by
    assert quiet["false_per_min"] <= MOST_FALSE_PER_MIN and quiet["idle_share"] <= MOST_IDLE_SHARE
