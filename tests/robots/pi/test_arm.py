"""The real driver and program, over UDP."""

import queue
import time
from contextlib import closing

import pytest

from bciweb.benchmarks.robots._pi_trials import movements, pose_error_deg, until, wake
from bciweb.benchmarks.robots._relays import DatagramRelay
from robots.base import COMMAND_LIFE_S, DriverError
from robots.pi import wire
from robots.pi_link.link import Link
from robots.pi_link.stand_in import ARM
from robots.servo.driver import PiServoArm
from robots.servo.moves import Situation
from robots.servo.robot import SPEED
from tests.robots.fakes import Clock
from tests.robots.pi.fixtures import driver_for, unmet

SECRET = bytes(20)


def test_on_a_bad_network_each_movement_happens_once_in_order_and_the_arm_arrives(stand_in_pi):
    pi = stand_in_pi(ARM)
    with (
        DatagramRelay(pi.port, 0.2, seed=0) as relay,
        driver_for(PiServoArm, pi, port=relay.port) as arm,
    ):
        arm.connect()
        assert "limp" in unmet(arm)["servos"]
        wake(arm)
        figures = movements(arm, pi, 8)
        assert pose_error_deg(arm, pi, Situation()) < 1
    assert (figures["made"], figures["twice"], figures["out_of_order"]) == (8, 0, 0)
    assert min(relay.fates[fate] for fate in ("lost", "doubled", "reordered")) > 20


def test_the_servos_hold_when_the_program_dies_and_the_rig_is_told(stand_in_pi):
    pi = stand_in_pi(ARM)
    with driver_for(PiServoArm, pi) as arm:
        arm.connect()
        until(lambda: arm.angles()["base"] > 100, lambda: arm.send({SPEED["base"]: 60}))
        pi.kill("run")
        until(lambda: "Up" not in arm.link_report()["Link"])
        with pytest.raises(DriverError, match="Check"):
            arm.state()
        held = pi.chip.history()
        pi.start_program()
        until(arm.await_halt, arm.halt)
        assert arm.angles() == pytest.approx(pi.positions(), abs=0.25)  # half a count
    assert pi.chip.history() == held
    assert all(pi.chip.duties[:6])


class ScriptedPi:
    """A line whose answers take `delay_s` on a clock that is 1,000 s ahead of the rig's."""

    def __init__(self, clock, delay_s):
        self.clock, self.delay_s = clock, delay_s
        self.motions, self._answers = [], queue.Queue()

    def send(self, packet):
        message = wire.unseal(packet, SECRET)
        if getattr(message, "speeds", None):
            self.motions.append(message)
        number, left_s = getattr(message, "sequence", 0), self.clock() + 1000 - self.delay_s
        status = wire.Status(message.rig, "t", number, left_s, "s", {}, [], [], False, 0, 0)
        self._answers.put(wire.seal(status, SECRET))

    def receive(self, wait_s):
        try:
            return self._answers.get(timeout=wait_s)
        except queue.Empty:
            return None

    def close(self):
        pass


def test_a_deadline_is_on_the_pis_clock_errs_early_and_is_not_moved_by_repeats():
    clock = Clock()
    pi = ScriptedPi(clock, delay_s=0.03)
    with closing(Link(lambda: pi, "here", SECRET, clock, 0.5, lambda status: None)) as link:
        link.open()
        link.send({"base": 1})
        deadline_s = clock() + 1000 + COMMAND_LIFE_S - 0.03
        clock.now_s += 0.2
        until(lambda: len(pi.motions) >= 3)
        clock.now_s += 0.05
        until(link.await_halt)
        count = len(pi.motions)
        time.sleep(0.1)
    assert [one.until_s for one in pi.motions] == pytest.approx([deadline_s] * count, abs=1e-6)
