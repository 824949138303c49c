"""The task's movements through the real driver and the Pi's program, on the wall clock."""

import time
from types import SimpleNamespace

import pytest

from robots.base import COMMAND_LIFE_S
from robots.pi_link.stand_in import ARM
from robots.servo.driver import PiServoArm
from robots.servo.moves import Situation
from robots.servo.robot import SPEED, UPRIGHT
from robots.servo.tasks.sequence import MoveBlock
from robots.tasks.base import Briefing
from tests.robots.fakes import Clock
from tests.robots.pi import fixtures

stand_in_pi = fixtures.stand_in_pi


def test_a_limp_arm_is_refused_and_a_powered_one_takes_the_papers_pose(stand_in_pi):
    pi = stand_in_pi(ARM)
    briefing = Briefing(velocity_axes=("vel_x", "vel_y"), real=True)
    task = MoveBlock(MoveBlock.Settings(speed_deg_s=60), briefing)
    with fixtures.driver_for(PiServoArm, pi) as arm:
        arm.connect()
        assert "limp" in fixtures.unmet(arm)["servos"]
        while fixtures.unmet(arm):
            arm.send({SPEED["base"]: 10})
            time.sleep(0.05)
        arm.confirmed = frozenset({"reach"})
        task.robot, task.turn_s = arm.state(), 0.02
        for motion in task.move_to(Situation("left", down=True, closed=True)):
            arm.send(arm.confine(motion))
            time.sleep(task.turn_s)
            task.robot = arm.state()
        assert task.sensed_block() is None
    assert pi.positions() == pytest.approx(
        {"base": 147, "shoulder": 48, "elbow": 30, "wrist": 65, "roll": 90, "gripper": 0}, abs=1.5
    )


@pytest.mark.parametrize("room_deg", [5, 15, 25])
def test_it_keeps_its_limits_when_commands_arrive_and_answers_do_not(room_deg):
    clock, limit_deg = Clock(), 90 + room_deg
    settings = PiServoArm.Settings(highest_deg=f"{limit_deg} 180 180 180 180 180", stale_s=1)
    arm, heard_s = PiServoArm(settings, clock), clock()
    status = SimpleNamespace(joints=UPRIGHT)
    arm._link = SimpleNamespace(status=lambda: status, age_s=lambda: clock() - heard_s)
    base_deg = 90
    for _ in range(100):
        speed = arm.confine({SPEED["base"]: 60}).get(SPEED["base"], 0)
        assert base_deg + speed * COMMAND_LIFE_S <= limit_deg + 1e-6
        base_deg, clock.now_s = base_deg + 0.01 * speed, clock.now_s + 0.01
    assert base_deg > 90 and arm.describe()["limit"] == "The Pi's answers are late"
