"""A robot's own checks hold up its decoder, and never a hand."""

import pytest

from robots.base import Check
from robots.car.robot import FORWARD
from robots.safety.control import Refused
from tests.robots.fakes import ADA, ADA_AT_RIG, BO, RealArm
from tests.robots.safety.test_supervisor import Bench


class Sleepy(RealArm):
    def checks(self):
        self._check()
        clear = "clear" in self.confirmed
        return [
            Check("clear", "The floor is clear", clear, "Look.", required=False, confirm="Clear"),
            Check("awake", "It is awake", bool(self.sent), "Wake it by hand."),
        ]


@pytest.fixture
def bench():
    return Bench(Sleepy, ADA_AT_RIG)


def test_a_required_check_holds_up_the_decoder_until_a_hand_has_cured_it(bench):
    bench.wait(0.1)
    with pytest.raises(Refused, match="Wake it by hand"):
        bench.supervisor.arm(ADA_AT_RIG, decoding=True)
    bench.supervisor.arm(ADA_AT_RIG, decoding=False)
    bench.supervisor.drive(ADA_AT_RIG, {FORWARD: 0.1})
    assert bench.robot.moving
    bench.supervisor.arm(ADA_AT_RIG, decoding=True)
    assert [check.passed for check in bench.supervisor.checks()] == [False, True]
    assert bench.supervisor.snapshot()["safety"]["decoding"]


def test_only_the_person_at_the_rig_vouches_and_anyone_takes_it_back(bench):
    bench.supervisor.lend_control(ADA_AT_RIG, BO)
    for remote in (BO, ADA):
        with pytest.raises(Refused, match="Only ada, at the rig"):
            bench.supervisor.confirm(remote, "clear")
    with pytest.raises(Refused, match="no such confirmation"):
        bench.supervisor.confirm(ADA_AT_RIG, "awake")
    bench.supervisor.confirm(ADA_AT_RIG, "clear")
    assert bench.robot.confirmed == {"clear"}
    bench.supervisor.confirm(BO, "clear", retract=True)
    assert bench.robot.confirmed == set()


def test_a_robot_that_cannot_answer_fails_its_checks(bench):
    bench.robot.broken = True
    assert [(one.passed, one.cure) for one in bench.supervisor.checks()] == [
        (False, "the cable is out")
    ]


def test_a_check_that_fails_while_the_decoder_drives_latches_a_stop(bench):
    bench.robot.sent.append({})
    bench.driving()
    bench.robot.sent.clear()
    bench.wait(0.02)
    assert (bench.supervisor.state, bench.supervisor.reason) == ("stopped", "Wake it by hand.")
    assert not bench.robot.moving
