"""A stand-in Pi for any test: `from tests.robots.pi.fixtures import stand_in_pi`."""

import itertools
import time
from contextlib import ExitStack, closing

import pytest

from bciweb.benchmarks.robots._pi_trials import driver
from robots.pi_link.stand_in import CAR, StandInPi


@pytest.fixture
def stand_in_pi(tmp_path):
    """In a browser test: `pi = stand_in_pi(CAR, lab.data / "rig")`, then type in `pi.port`.

    `pi.wheels()` and `pi.positions()` tell what the chip puts out.
    """
    with ExitStack() as stack:

        def start(kit=CAR, rig_folder=tmp_path):
            pi = stack.enter_context(StandInPi(kit, rig_folder))
            stack.callback(lambda: print(pi.log()))  # Shown only when the test fails.
            return pi

        yield start


def driver_for(kind, pi, **settings):
    # The longest silence allowed, since a loaded machine delays the stand-in too.
    return closing(driver(kind, pi.rig_folder, **pi.settings | {"stale_s": 1} | settings))


def travelled_m(pi):
    """By the chip's outputs and the wiring's calibration."""
    wheels, total_m = pi.wiring.wheels, 0.0
    changes = [*pi.chip.history(), (time.monotonic(), None)]
    for (from_s, duties), (to_s, _) in itertools.pairwise(changes):
        for duty in filter(None, pi.wheels(duties).values()):
            power = (abs(duty) - wheels.least_duty) / (1 - wheels.least_duty) * duty / abs(duty)
            total_m += power * wheels.top_speed_m_s * (to_s - from_s) / len(wheels.motors)
    return total_m


def unmet(robot):
    """The cure of each check that keeps a decoder from being armed."""
    return {one.name: one.cure for one in robot.checks() if one.required and not one.passed}
