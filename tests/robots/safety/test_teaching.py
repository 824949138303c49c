"""Who may teach a place, and what the supervisor then holds manual driving to."""

import math

import numpy as np
import pytest

from robots.arm.motion import AXES, GRIP, LEFT, UP
from robots.jaco.simulator import SimulatedJaco
from robots.safety.control import Refused
from robots.servo.robot import SPEED
from robots.servo.simulator import SimulatedServoArm
from tests.robots.fakes import ADA, ADA_AT_RIG, BO
from tests.robots.safety.test_supervisor import Bench


class RealJaco(SimulatedJaco):
    real = True

    def __init__(self, clock):
        super().__init__(self.Settings(), clock)
        self.taught = {}


@pytest.fixture
def bench():
    return Bench(RealJaco, ADA_AT_RIG)


def test_only_the_person_at_the_rig_teaches_even_while_control_is_lent(bench):
    bench.supervisor.lend_control(ADA_AT_RIG, BO)
    for remote in (BO, ADA):
        with pytest.raises(Refused, match="Only ada, at the rig"):
            bench.supervisor.teach(remote, "left")
    bench.supervisor.teach(ADA_AT_RIG, "left")
    assert bench.robot.taught == {"left": bench.robot.state()["hand"]}
    bench.supervisor.teach(ADA_AT_RIG, "left", forget=True)
    assert bench.robot.taught == {}


def test_nothing_is_taught_in_motion_under_a_task_or_by_an_unknown_name(bench):
    with pytest.raises(Refused, match="no such place"):
        bench.supervisor.teach(ADA_AT_RIG, "moon")
    bench.supervisor.arm(ADA_AT_RIG, decoding=False)
    bench.supervisor.drive(ADA_AT_RIG, {UP: 0.05})
    with pytest.raises(Refused, match="moving"):
        bench.supervisor.teach(ADA_AT_RIG, "left")
    bench.wait(0.3)
    bench.supervisor.arm(ADA_AT_RIG, decoding=True)
    with pytest.raises(Refused, match="Disarm first"):
        bench.supervisor.teach(ADA_AT_RIG, "mouth")
    assert bench.robot.taught == {}


def test_a_jog_near_the_taught_mouth_crawls_and_cannot_come_back_to_it(bench):
    def jog(speed_m_s, seconds):
        for _ in range(round(seconds / 0.1)):
            bench.supervisor.drive(ADA_AT_RIG, {LEFT: speed_m_s})
            bench.wait(0.1)
        return math.dist(bench.robot.here()[:3], bench.robot.taught["mouth"][:3])

    bench.supervisor.teach(ADA_AT_RIG, "mouth")
    bench.supervisor.arm(ADA_AT_RIG, decoding=False)
    assert jog(-9, 3) == pytest.approx(0.15, abs=0.002)
    assert jog(9, 4) == pytest.approx(0.1, abs=0.002)


def fastest_m_s(bench, motion, seconds=0.5):
    """Of any joint of the arm or its hand, while a button is held."""
    bench.supervisor.arm(ADA_AT_RIG, decoding=False)
    track = [bench.robot.state()["links_m"]]
    for _ in range(round(seconds / 0.1)):
        bench.supervisor.drive(ADA_AT_RIG, motion)
        bench.wait(0.1)
        track.append(bench.robot.state()["links_m"])
    return np.linalg.norm(np.diff(track, axis=0), axis=2).max() / 0.1


@pytest.mark.parametrize("axis", [axis.name for axis in AXES if axis.name != GRIP])
def test_with_no_mouth_taught_all_of_a_real_arm_crawls(bench, axis):
    before = bench.robot.here()
    assert fastest_m_s(bench, {axis: 99}) < 0.052
    assert bench.robot.here() != before
    assert bench.robot.state()["limit"] == "Slow, until the mouth is taught"
    assert [(one.passed, one.required) for one in bench.supervisor.checks()] == [(False, False)]


def test_it_crawls_under_a_decoder_too_until_nobody_is_in_reach_and_that_is_logged(bench):
    bench.wait(0.02)
    bench.supervisor.arm(ADA_AT_RIG, decoding=True)
    bench.decode({UP: 0.15})
    assert 0.04 < bench.supervisor.snapshot()["safety"]["motion"][UP] < 0.0501
    bench.supervisor.confirm(ADA_AT_RIG, "reach")
    assert ("confirm", {"text": "Nobody is in reach", "by": "ada"}) in bench.log
    assert fastest_m_s(bench, {UP: 0.15}) > 0.14
    bench.supervisor.confirm(BO, "reach", retract=True)
    assert fastest_m_s(bench, {UP: -0.15}) < 0.052


def test_a_task_that_goes_to_the_mouth_has_somebody_in_reach(bench):
    bench.robot.expected = ("mouth",)
    with pytest.raises(Refused, match="no such confirmation"):
        bench.supervisor.confirm(ADA_AT_RIG, "reach")


def test_the_elbow_too_crawls_near_the_mouth_and_keeps_the_stand_off(bench):
    def elbow_m():
        return np.array(bench.robot.state()["links_m"][2])

    bench.supervisor.confirm(ADA_AT_RIG, "reach")
    fastest_m_s(bench, {LEFT: 0.15}, 2.5)
    mouth_m = elbow_m()
    fastest_m_s(bench, {LEFT: -0.15}, 4)
    assert math.dist(elbow_m(), mouth_m) > 0.2
    bench.robot.taught = {"mouth": [*mouth_m, 0, 0, 0, 1]}
    for _ in range(100):
        before_m = elbow_m()
        fastest_m_s(bench, {LEFT: 0.15}, 0.1)
        assert math.dist(before_m, mouth_m) > 0.25 or math.dist(before_m, elbow_m()) < 0.0052
        assert math.dist(bench.robot.here()[:3], mouth_m) > 0.25
    assert math.dist(elbow_m(), mouth_m) > 0.099
    assert bench.robot.state()["limit"] == "The arm is at the stand-off from the mouth"


class RealServoArm(SimulatedServoArm):
    real = True

    def __init__(self, clock):
        super().__init__(self.Settings(), clock)


def test_a_real_servo_arm_crawls_until_nobody_is_in_reach():
    bench = Bench(RealServoArm, ADA_AT_RIG)
    bowing = {SPEED[joint]: -60 for joint in ("base", "shoulder", "elbow", "wrist")}
    assert 0.03 < fastest_m_s(bench, bowing) < 0.052
    assert "more than 36 cm from its base" in bench.supervisor.checks()[0].cure
    bench.supervisor.confirm(ADA_AT_RIG, "reach")
    assert fastest_m_s(bench, bowing) > 0.5
