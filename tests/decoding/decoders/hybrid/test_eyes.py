import numpy as np
import pytest

from decoding.decoders.hybrid.gaze.eyes import Eyes

LEFT, RIGHT, DOWN = range(3)
FINDER = {"looks": np.array([[-1.0, 0], [1, 0], [0, -1]]), "smallest": np.full(3, 0.55)}


@pytest.mark.parametrize(
    ("jumps", "looks"),
    [
        ([(0, -0.35, -0.4), (0.3, -0.95, 0), (4, 1, 0)], [None, LEFT, None]),
        ([(0, -0.7, 0), (0.3, -0.7, 0), (4, 1, 0)], [LEFT, None, None]),
        ([(0, 1, 0), (2, 0, 0.8), (2.6, 0, -0.9), (4, -1, 0)], [RIGHT, None, None, None]),
        ([(0, 1, 0), (2, -1, 0), (3.3, 0, -1)], [RIGHT, None, DOWN]),
    ],
    ids=["after a glance", "split in two", "a slow blink while held", "one after another"],
)
def test_each_look_counts_once(jumps, looks):
    eyes = Eyes(FINDER, 15)
    assert [eyes.jump(np.array(step), time_s) for time_s, *step in jumps] == looks


def test_a_glance_does_not_end_a_look():
    eyes = Eyes(FINDER, 15)
    eyes.jump(np.array([1.0, 0]), 0)
    eyes.jump(np.array([0, 0.45]), 2)
    assert eyes.look == RIGHT and eyes.away(3)
