"""The real driver, program and watchdog. How soon the wheels are off is for `bench pi`."""

import socket
import time
from contextlib import closing

import pytest

from bciweb.benchmarks.robots._pi_trials import FAULTS, CarTrials, stand, until, wake
from bciweb.benchmarks.robots._relays import StreamRelay
from robots.base import COMMAND_LIFE_S, DriverError
from robots.car.driver import PiCar
from robots.car.robot import FORWARD, GRIP, REACH, SWING, TURN
from robots.pi import watchdog, wire
from robots.pi.errors import Fault
from robots.pi.wiring import PRESETS, read_wiring
from robots.pi_link import link
from robots.pi_link.keys import keep_secret
from robots.pi_link.stand_in import CAR, HOST, StandInPi
from robots.safety.control import Person, Refused
from robots.safety.supervisor import Supervisor
from tests.robots.pi.fixtures import driver_for, travelled_m, unmet


@pytest.fixture
def pi(stand_in_pi):
    return stand_in_pi()


@pytest.fixture
def car(pi):
    with driver_for(PiCar, pi) as car:
        car.connect()
        yield car


def problem(robot):
    try:
        robot.state()
    except DriverError as fault:
        return str(fault)
    return ""


def drive(car, pi):
    until(lambda: all(pi.wheels().values()), lambda: car.send({FORWARD: 0.3}))


def test_each_axis_reaches_its_channels_and_the_reckoning_follows_the_wheels(pi, car):
    until(lambda: car.state()["x_m"] > 0.15, lambda: car.send({FORWARD: 0.3}))
    until(lambda: all(pi.wheels().values()), lambda: car.send({FORWARD: 0.3}))
    assert pi.chip.duties == pytest.approx([0, 0.6, 0.6, 0, 0, 0.6, 0, 0.6] + [0] * 8, abs=0.001)
    stand(car)
    assert not any(pi.wheels().values())
    assert car.state()["x_m"] == pytest.approx(travelled_m(pi), rel=0.2)
    until(lambda: car.state()["heading_deg"] > 20, lambda: car.send({TURN: 90}))
    turning = pytest.approx([-0.6, -0.6, 0.6, 0.6], abs=0.001)
    until(lambda: list(pi.wheels().values()) == turning, lambda: car.send({TURN: 90}))
    ends = {"swing_deg": 70, "reach": 1, "grip": 1, "y_m": 0, "estimated": True}
    until(
        lambda: ends.items() <= car.state().items(),
        lambda: car.send({SWING: 120, REACH: 1.5, GRIP: 1.5}),
    )
    car.close()
    pi.kill("run")
    time.sleep(2 * watchdog.RECUT_S)
    held_us = [us for servos in pi.pulses_us().values() for us in servos]
    assert held_us == pytest.approx([2278, 2000, 1000, 2000], abs=5)


def test_no_decoder_is_armed_until_a_person_has_woken_the_servos(pi, car):
    supervisor, person = Supervisor(car, time.monotonic), Person("1", "ada", at_rig=True)
    supervisor.take_control(person, hardware_stop_in_reach=True)

    def arm():
        supervisor.heartbeat(person)
        supervisor.eeg_decoded(time.monotonic())
        supervisor.arm(person, decoding=True)

    drive(car, pi)
    stand(car)
    with pytest.raises(Refused, match=r"servos are limp.*any of the arm's buttons"):
        arm()
    assert not any(pi.chip.duties[8:])
    wake(car, GRIP)
    assert all(pi.chip.duties[8:12])
    arm()
    assert supervisor.permit().granted


BRAKED, CUT = (1,) * 8, (0,) * 8


@pytest.mark.parametrize("ending", ["a halt", "the command expires"])
def test_the_program_brakes_and_the_watchdog_cuts_without_a_kick(pi, car, ending):
    for _ in range(2):  # it drives off again from the brake
        drive(car, pi)
        if ending == "a halt":
            car.halt()
        until(lambda: not car.state()["moving"] and pi.chip.duties[:8] == BRAKED)
        time.sleep(3 * watchdog.RECUT_S)
        until(lambda: pi.chip.duties[:8] == BRAKED)
    pi.kill("run")
    until(lambda: pi.chip.duties[:8] == CUT)
    powers = {round(one, 2) for _, at in pi.chip.history() for one in pi.wheels(at).values()}
    assert powers == {0, 0.6}


def test_unchecked_wiring_answers_a_rig_and_moves_nothing(pi, car):
    assert "wiring" not in unmet(car)
    car.close()
    wiring = pi.folder.wiring_file
    wiring.write_text(wiring.read_text().replace("= 1, reverse = 0", "= 0, reverse = 1"))
    pi.start_program()
    with driver_for(PiCar, pi) as later:
        later.connect()
        assert "bciweb-pi check --passed" in unmet(later)["wiring"]
        later.send({FORWARD: 0.3, GRIP: 1})
        until(lambda: "Not checked yet: front-left." in problem(later))
    assert len(pi.chip.history()) == 1


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    with (
        StandInPi(CAR, tmp_path_factory.mktemp("rig")) as pi,
        StreamRelay(pi.port) as relay,
        closing(CarTrials(pi, relay)) as trials,
    ):
        yield trials


@pytest.mark.parametrize("fault", FAULTS)
def test_the_wheels_go_off_and_stay_off(trials, fault):
    assert trials.wheels_off_s(fault) > 0


def test_commands_that_piled_up_in_a_stall_are_not_played(pi):
    with StreamRelay(pi.port) as relay, driver_for(PiCar, pi, port=relay.port) as car:
        car.connect()
        relay.stalled = True
        time.sleep(0.02)
        for _ in range(5):
            car.send({FORWARD: 0.3})
            time.sleep(0.02)
        car.halt()
        assert not car.await_halt()
        time.sleep(COMMAND_LIFE_S)
        relay.stalled = False
        until(car.await_halt, car.halt)
    assert len(pi.chip.history()) == 1


def test_a_restart_of_the_program_latches_a_stop_and_the_run_goes_on_after_a_reset(pi, car):
    supervisor, person = Supervisor(car, time.monotonic), Person("1", "ada", at_rig=True)
    supervisor.take_control(person, hardware_stop_in_reach=True)
    supervisor.arm(person, decoding=False)
    until(lambda: car.state()["x_m"] > 0.02, lambda: supervisor.drive(person, {FORWARD: 0.3}))
    stand(car)
    reached_m = car.state()["x_m"]
    pi.start_program()
    until(lambda: "connected" in pi.log().rpartition("is ready")[2])
    until(lambda: "Up, at" in car.link_report()["Link"])
    assert "cannot be reached" in problem(car)  # although it can be again
    supervisor.heartbeat(person)
    supervisor.tick()
    assert supervisor.state == "stopped"
    until(lambda: supervisor.stop("Again", person))
    supervisor.reset(person, time.monotonic())
    supervisor.heartbeat(person)
    supervisor.arm(person, decoding=False)
    assert car.state()["x_m"] == reached_m
    until(lambda: all(pi.wheels().values()), lambda: supervisor.drive(person, {FORWARD: 0.3}))


def test_it_will_not_drive_without_its_watchdog(pi, car):
    pi.kill("watchdog")
    until(lambda: "watchdog is not running" in problem(car))
    car.halt()
    with pytest.raises(DriverError, match="watchdog is not running"):
        car.send({FORWARD: 0.3})
    assert len(pi.chip.history()) == 1


def test_a_bus_that_fails_leaves_a_stop_unconfirmed_until_the_wheels_are_cut(pi, car):
    drive(car, pi)
    pi.chip.failures = float("inf")
    car.halt()
    until(lambda: "Cut the motors' power" in problem(car))
    assert not car.await_halt()
    pi.kill("run")
    assert any(pi.wheels().values())
    pi.chip.failures = 0
    until(lambda: not any(pi.chip.duties))


def test_the_watchdog_grants_short_leases_and_only_for_its_own_wiring(pi):
    pi.kill("run")
    port = int(pi.folder.watchdog_port_file.read_text())
    with socket.create_connection((HOST, port)) as program:
        program.recv(256)
        program.send(watchdog.LEASE.pack(time.monotonic() + 3600))
        (granted_s,) = watchdog.LEASE.unpack(program.recv(8))
        assert 0 < granted_s <= time.monotonic() + watchdog.LONGEST_LEASE_S
    with pytest.raises(Fault, match="other wiring"):
        watchdog.Lease(pi.folder, read_wiring(PRESETS / "adeept-rasptank2.toml"))


def test_who_cannot_connect_is_told_why_and_disturbs_nobody(pi, car, tmp_path, monkeypatch):
    monkeypatch.setattr(link, "CONNECTING_S", 0.6)
    (other := tmp_path / "other").mkdir()

    def refusal(folder):
        with driver_for(PiCar, pi) as second, pytest.raises(DriverError) as caught:
            second.rig_folder = folder
            second.connect()
        return str(caught.value)

    assert "Another rig is driving" in refusal(pi.rig_folder)
    assert "bciweb pi-secret 127.0.0.1" in refusal(other)
    keep_secret(other, HOST, wire.new_secret())
    assert "another secret" in refusal(other)
    drive(car, pi)
