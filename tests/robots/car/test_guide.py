"""The car's assistance shapes what was asked for, and never starts or prolongs anything."""

import random
from dataclasses import replace
from typing import get_args

import pytest

from robots.car.guide import GuidedPilot
from robots.car.pilot import Action, Handling, Pilot
from robots.car.robot import FORWARD, REACH, SWING, Stance
from robots.car.simulator import SimulatedCar
from robots.car.world import COURSE
from tests.robots.fakes import Clock
from tests.robots.tasks.bench import Bench


class Floor:
    def __init__(self, stance=COURSE.start):
        self.car = SimulatedCar(SimulatedCar.Settings(), Clock())
        self.car.arrange("course")
        self.car.stance, self.now_s = stance, 0.0
        self.pilot = GuidedPilot(Handling(), COURSE)

    def do(self, action, seconds):
        """The motions that followed."""
        if action:
            self.pilot.command(action, self.car.stance, self.now_s)
        motions = []
        for _ in range(round(seconds / 0.05)):
            self.pilot.see(self.car.standing)
            motions.append(self.pilot.motion(self.car.stance, self.now_s))
            self.car.move(motions[-1], 0.05)
            self.now_s += 0.05
        return motions


def test_it_holds_the_roads_heading_but_never_undoes_a_turn():
    floor = Floor(Stance(-0.3, 0.559, 8.0))
    floor.do("forward", 2)
    assert abs((floor.car.stance.heading_deg + 180) % 360 - 180) < 1
    floor.do("turn left", 2)
    floor.do("forward", 2)
    assert floor.car.stance.heading_deg == pytest.approx(30, abs=2)


def test_after_half_a_corner_it_steers_the_rest():
    floor = Floor(Stance(*COURSE.road[0], 0.0))
    floor.do("turn left", 2)
    floor.do("forward", 3)
    assert floor.car.stance.heading_deg == pytest.approx(60, abs=1.5)


def test_it_halts_beside_a_target_pushes_only_if_asked_and_lets_the_driver_pass_it():
    floor = Floor()
    assert not any({REACH, SWING} & motion.keys() for motion in floor.do("forward", 9))
    assert floor.car.stance.x_m == pytest.approx(-1.9, abs=0.02)
    floor.do("forward", 3)
    assert (floor.car.stance.x_m, floor.car.standing[0]) == (pytest.approx(-1.6, abs=0.02), True)


@pytest.mark.parametrize("halted", [False, True])
def test_a_push_on_the_way_waits_for_its_target_unless_a_halt_comes_first(halted):
    floor = Floor()
    floor.do("forward", 1)
    floor.do("push", 1)
    if halted:
        assert not any(floor.do("stop", 1))
        floor.do("forward", 0)
    floor.do(None, 8)
    assert floor.car.standing[0] == halted


def test_whatever_is_asked_it_hits_nothing_and_drives_no_longer_than_without_it():
    draw = random.Random(0)
    for start in (COURSE.start, Stance(-0.6, -0.8, 0.0), replace(COURSE.start, heading_deg=200)):
        floor, plain = Floor(start), Pilot(Handling())
        for _ in range(25):
            action = draw.choice(["forward", "forward", *get_args(Action)[:5]])
            plain.command(action, floor.car.stance, floor.now_s)
            for turn in range(draw.randrange(1, 250)):
                asked = plain.motion(floor.car.stance, floor.now_s)
                (motion,) = floor.do(None if turn else action, 0.05)
                assert motion.get(FORWARD, 0) in (0, asked.get(FORWARD))
                assert asked or not motion
        assert floor.car.state()["collisions"] == 0


@pytest.mark.long
def test_the_course_says_that_it_was_assisted_and_compares_like_with_like():
    reports = {}
    for assist in (False, True):
        bench = Bench("course", settings={"assist": assist, "check": False, "runs": 1})
        bench.task.prepare()
        reports[assist] = bench.task.report(bench.attempts(1).task.attempts)
        assert (reports[assist]["assisted"], reports[assist]["targets"]) == (assist, 5)
        assert reports[assist]["chance_level"] <= 0.05
    for times in (reports, {assist: one["reference"] for assist, one in reports.items()}):
        assert times[True]["seconds"] < 0.8 * times[False]["seconds"]
