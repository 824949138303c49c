"""What counts as a hit, and as an arm that ignores its commands."""

import numpy as np
import pytest

from robots.jaco import scene
from robots.jaco.watching import ForceWatch, MotionWatch


@pytest.mark.parametrize(
    ("forces_n", "hits"),
    [
        ([40] * 30, []),
        (np.linspace(0, 40, 200), []),
        ([0, 3, -3, 2, 10, 10], []),
        ([5, 5, -15], [2]),
        (range(20), [16]),
        ([0, 40, 40, 20, 10, 0, 0], [1]),
        ([0, 20, 20, 40], [1, 3]),
        ([0, 20, 0, 20], [1, 3]),
    ],
    ids=[
        "an offset",
        "drift",
        "noise and a full bottle",
        "a knock",
        "a crawl into something soft",
        "backing away",
        "pressing on",
        "a second knock",
    ],
)
def test_only_a_jump_in_force_is_a_hit(forces_n, hits):
    watch = ForceWatch(15)
    assert [at for at, n in enumerate(forces_n) if watch.hit_n([1, n, 2], at / 10)] == hits


@pytest.mark.parametrize(
    ("then_n", "hit"),
    [([0, -6, 0], True), ([0, -15, 0], True), ([15, 0, 0], True), ([2, -1, 0], False)],
)
def test_after_a_hit_only_the_way_back_is_no_hit(then_n, hit):
    watch = ForceWatch(15)
    forces_n = [[0, 0, 0], *[[0, 16, 0]] * 100, then_n]
    hits = [at for at, n in enumerate(forces_n) if watch.hit_n(n, at / 10)]
    assert hits == ([1, 101] if hit else [1])


def test_a_slow_press_is_a_hit_and_can_be_backed_away_from():
    watch = ForceWatch(15)
    pressed_n = [0.7 * at for at in range(48)]
    forces_n = [*pressed_n, *[pressed_n[-1]] * 50, *pressed_n[::-4], 0, 0]
    hits_n = [n for at, n in enumerate(forces_n) if watch.hit_n([1, 18 + n, 2], at / 10)]
    assert hits_n == [pytest.approx(33, abs=1)]


def test_a_late_pose_or_a_tiny_command_is_not_taken_for_ignoring():
    watch, hand, up = MotionWatch(), scene.PLACES["start"], np.eye(6)[2]
    assert not any(watch.ignores(hand, 0.0005 * up, 0.01) for _ in range(1000))
    watch = MotionWatch()
    assert not any(watch.ignores(hand, 0.15 * up, 0.01) for _ in range(100))
    assert watch.follows is None
    assert not watch.ignores(hand.shifted(0.01 * up[:3]), 0.15 * up, 0.01)
    assert watch.follows
