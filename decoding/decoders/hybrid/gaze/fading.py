"""Undo an amplifier's high-pass, which makes a held look fade and swing back as if it had ended."""

from itertools import product

import numpy as np

from decoding.decoders.base import Array
from decoding.preprocessing.filters import Filter, MovingMean

RATE_HZ = 100.0
LOW_PASS = MovingMean(0.1)  # alpha and mu would blur a step's edge in the running median
LEAK = 0.15  # a second: the fading that is left, so that no drift builds up
UNFADED = np.zeros(2)
SETTLED = 10  # samples from the middle of a saccade to its end
COURSE, BRIEF_COURSE = 150, 70  # samples of a look to fit on
WORST_FIT = 0.05


def start_slow(fade: Array) -> Filter:
    """Low-passed, with these shares of its first and its second integral added."""
    low_pass, first, second = LOW_PASS.start(RATE_HZ), _start_integral(), _start_integral()
    total, count = np.zeros((1, 1)), 0

    def apply(wide: Array) -> Array:
        nonlocal total, count
        slow = low_pass(wide)
        if not fade.any():
            return slow
        # An offset must not be integrated. The mean so far is all that is known of it.
        totals = total + np.cumsum(slow, axis=1)
        means = totals / (count + np.arange(1, slow.shape[1] + 1))
        total, count = totals[:, -1:], count + slow.shape[1]
        once = first(slow - means)
        return slow + fade[0] * once + fade[1] * second(once)

    return apply


def fit_fade(course: Array) -> Array:
    """The shares that make a look last, given its course from the middle of the saccade."""
    from scipy.optimize import nnls

    once = _start_integral()(course[None])
    twice = _start_integral()(once)
    wanted = np.exp(-LEAK * np.arange(len(course)) / RATE_HZ)
    terms = np.column_stack([wanted, -once[0], -twice[0]])
    for stop, order in product((COURSE, BRIEF_COURSE), (1, 2)):
        (size, *fade), error = nnls(terms[SETTLED:stop, : order + 1], course[SETTLED:stop])
        if error <= WORST_FIT * size * np.sqrt(stop - SETTLED):
            return np.array([*fade, 0.0][:2])
    return UNFADED  # no high-pass explains it, as when a look is over in half a second


def _start_integral() -> Filter:
    from scipy.signal import lfilter

    state: Array | None = None

    def apply(samples: Array) -> Array:
        nonlocal state
        if state is None:
            state = np.zeros((len(samples), 1))
        summed, state = lfilter([1 / RATE_HZ], [1, -np.exp(-LEAK / RATE_HZ)], samples, zi=state)
        return summed

    return apply
