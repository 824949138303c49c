import math
import threading
import time

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from robots.base import COMMAND_LIFE_S
from robots.car.robot import FORWARD, TURN, Stance
from robots.safety.control import Refused
from robots.safety.supervisor import Supervisor
from tests.robots.fakes import ADA, ADA_AT_RIG, BO, Clock, RealArm, WatchedCar

GO = {FORWARD: 0.2}


class Bench:
    def __init__(self, robot=WatchedCar, person=ADA):
        self.clock = Clock()
        self.robot = robot(self.clock)
        self.log = []
        self.person = person
        self.supervisor = Supervisor(
            self.robot, self.clock, lambda kind, **details: self.log.append((kind, details))
        )
        self.supervisor.take_control(person, hardware_stop_in_reach=True)

    def wait(self, seconds, *, heartbeat=True, eeg=True, command=False):
        for _ in range(round(seconds / 0.02)):
            self.clock.now_s += 0.02
            if heartbeat:
                self.supervisor.heartbeat(self.person)
            if eeg:
                self.supervisor.eeg_decoded(self.clock())
            if command:
                self.decode()
            self.supervisor.tick()

    def decode(self, motion=GO):
        self.supervisor.decoded(motion, self.supervisor.permit())

    def driving(self):
        self.wait(0.02)
        self.supervisor.arm(self.person, decoding=True)
        self.decode()
        assert self.robot.moving
        return self


def test_a_run_starts_disarmed_and_nothing_moves():
    bench = Bench()
    bench.wait(0.1, command=True)
    with pytest.raises(Refused, match="not armed"):
        bench.supervisor.drive(ADA, GO)
    assert bench.supervisor.state == "disarmed"
    assert not any(bench.robot.sent)


@pytest.mark.parametrize(
    "act",
    [
        lambda supervisor: supervisor.arm(BO, decoding=False),
        lambda supervisor: supervisor.disarm(BO),
        lambda supervisor: supervisor.reset(BO, math.inf),
        lambda supervisor: supervisor.drive(BO, GO),
        lambda supervisor: supervisor.take_control(BO),
        lambda supervisor: supervisor.release_control(BO),
        lambda supervisor: supervisor.lend_control(BO, BO),
    ],
)
def test_only_the_holder_commands(act):
    with pytest.raises(Refused, match="ada holds control"):
        act(Bench().driving().supervisor)


def test_anyone_stops_and_the_stop_latches_until_reset():
    bench = Bench().driving()
    assert bench.supervisor.stop("Stopped by bo.", BO)
    assert not bench.robot.moving
    bench.wait(3, command=True)
    with pytest.raises(Refused, match="Reset"):
        bench.supervisor.arm(ADA, decoding=True)
    assert not bench.robot.moving
    bench.supervisor.reset(ADA, bench.clock())
    bench.wait(0.1, command=True)
    assert (bench.supervisor.state, bench.robot.moving) == ("disarmed", False)
    assert ("safety", "bo") in [(kind, details.get("by")) for kind, details in bench.log]


def test_a_reset_cannot_undo_a_stop_that_its_sender_had_not_seen():
    bench = Bench().driving()
    bench.supervisor.stop("first", ADA)
    bench.wait(0.1)
    seen_s = bench.clock()
    bench.wait(0.1)
    bench.supervisor.stop("second", BO)
    with pytest.raises(Refused, match="Another stop"):
        bench.supervisor.reset(ADA, seen_s)


def test_a_motion_decided_before_a_stop_is_dropped_even_after_rearming():
    bench = Bench().driving()
    permit = bench.supervisor.permit()
    bench.supervisor.stop("now")
    bench.supervisor.reset(ADA, bench.clock())
    bench.supervisor.arm(ADA, decoding=True)
    bench.supervisor.decoded(GO, permit)
    assert not bench.robot.moving


def test_old_eeg_halts_and_a_short_gap_goes_on_at_the_next_fresh_command():
    bench = Bench().driving()
    bench.wait(0.48, eeg=False, command=True)
    assert bench.robot.moving
    bench.wait(0.04, eeg=False, command=True)
    assert not bench.robot.moving
    bench.wait(1.4, eeg=False, command=True)
    bench.wait(0.1)
    assert (bench.supervisor.state, bench.robot.moving) == ("armed", False)
    bench.decode()
    assert bench.robot.moving


def test_a_backlog_of_old_samples_is_not_fresh_eeg():
    bench = Bench().driving()
    bench.wait(1, eeg=False)
    bench.supervisor.eeg_decoded(bench.clock() - 0.6)
    bench.decode()
    assert not bench.robot.moving


def test_eeg_stamped_in_the_future_still_grows_old():
    bench = Bench().driving()
    bench.supervisor.eeg_decoded(bench.clock() + 60)
    bench.wait(0.6, eeg=False, command=True)
    assert not bench.robot.moving


def test_a_gap_of_two_seconds_latches_even_if_no_tick_saw_it():
    bench = Bench().driving()
    for _ in range(3):
        bench.clock.now_s += 0.7
        bench.supervisor._control.heartbeat(ADA)
    bench.supervisor.eeg_decoded(bench.clock())
    assert bench.supervisor.state == "stopped"


def test_any_gap_latches_a_real_arm():
    bench = Bench(RealArm, ADA_AT_RIG).driving()
    bench.supervisor.hold("Samples are missing.")
    assert (bench.supervisor.state, bench.robot.moving) == ("stopped", False)


def test_arming_the_decoder_needs_fresh_eeg_but_driving_by_hand_needs_none():
    bench = Bench()
    with pytest.raises(Refused, match="No fresh EEG"):
        bench.supervisor.arm(ADA, decoding=True)
    bench.supervisor.arm(ADA, decoding=False)
    bench.wait(5, eeg=False, command=True)
    assert not bench.robot.moving
    bench.supervisor.drive(ADA, GO)
    assert bench.robot.moving


def test_driving_by_hand_overrides_the_decoder_and_lasts_only_while_held():
    bench = Bench().driving()
    bench.supervisor.drive(ADA, {FORWARD: -0.1})
    bench.wait(COMMAND_LIFE_S + 0.04, command=True)
    assert bench.robot.sent[-1] == {FORWARD: -0.1}
    assert not bench.robot.moving


def test_a_second_without_the_holders_heartbeat_stops_whoever_else_beats():
    bench = Bench().driving()
    bench.person = BO
    bench.wait(0.98, command=True)
    assert bench.robot.moving
    bench.wait(0.04, command=True)
    assert (bench.supervisor.state, bench.robot.moving) == ("stopped", False)
    assert "ada" in bench.supervisor.reason


def test_control_passes_when_released_or_abandoned_and_never_while_armed():
    bench = Bench().driving()
    bench.supervisor.release_control(ADA)
    assert (bench.supervisor.state, bench.robot.moving) == ("disarmed", False)
    bench.supervisor.take_control(BO)
    bench.wait(5.1, heartbeat=False)
    bench.supervisor.take_control(ADA)
    assert bench.supervisor.snapshot()["control"]["holder"]["name"] == "ada"


def test_speeds_and_workspace_are_clamped():
    bench = Bench().driving()
    bench.decode({FORWARD: 50.0, TURN: -1e9})
    assert bench.robot.sent[-1] == {FORWARD: 0.4, TURN: -90.0}
    bench.robot.halt()
    bench.robot.stance = Stance(0.0, 1.84, 90.0)
    bench.decode({FORWARD: 0.4})
    assert bench.robot.sent[-1] == {FORWARD: 0.0}
    bench.decode({FORWARD: -0.4})
    assert bench.robot.sent[-1] == {FORWARD: -0.4}


@pytest.mark.parametrize("motion", [{FORWARD: math.nan}, {TURN: math.inf}, {"fly": 1.0}])
def test_nonsense_never_reaches_the_driver(motion):
    bench = Bench().driving()
    bench.decode(motion)
    assert (bench.supervisor.state, bench.robot.sent[-1]) == ("stopped", {})


def test_a_driver_error_stops_and_an_undelivered_stop_is_not_confirmed():
    bench = Bench().driving()
    bench.robot.broken = True
    bench.wait(0.02)
    assert bench.supervisor.state == "stopped"
    assert "the cable is out" in bench.supervisor.reason
    assert not bench.supervisor.stop("again", BO)
    bench.robot.broken = False
    assert bench.supervisor.stop("again", BO)


def test_the_supervisors_own_thread_stops_a_robot_whose_loop_hangs():
    bench, done = Bench().driving(), threading.Event()
    thread = threading.Thread(target=bench.supervisor.watch, args=(done,))
    thread.start()
    bench.clock.now_s += 1.1
    while bench.supervisor.state == "armed":
        time.sleep(0.01)
    assert "in touch" in bench.supervisor.reason
    done.set()
    thread.join()


def test_a_real_robot_needs_a_paired_browser_and_a_hardware_stop():
    clock = Clock()
    supervisor = Supervisor(RealArm(clock), clock)
    with pytest.raises(Refused, match="paired"):
        supervisor.take_control(ADA, hardware_stop_in_reach=True)
    with pytest.raises(Refused, match="hardware stop"):
        supervisor.take_control(ADA_AT_RIG)
    supervisor.take_control(ADA_AT_RIG, hardware_stop_in_reach=True)
    with pytest.raises(Refused, match="not paired"):
        supervisor.arm(ADA, decoding=False)


@pytest.mark.parametrize("beating", [[BO], [ADA_AT_RIG], [BO, ADA]])
def test_lent_control_needs_the_heartbeats_of_both(beating):
    bench = Bench(RealArm, ADA_AT_RIG)
    bench.supervisor.lend_control(ADA_AT_RIG, BO)
    with pytest.raises(Refused, match="at the rig"):
        bench.supervisor.lend_control(BO, ADA)
    bench.supervisor.heartbeat(BO)
    bench.supervisor.arm(BO, decoding=False)
    for people, state in (([BO, ADA_AT_RIG], "armed"), (beating, "stopped")):
        for _ in range(15):
            bench.clock.now_s += 0.1
            for person in people:
                bench.supervisor.heartbeat(person)
        assert bench.supervisor.state == state


class AnyOrderOfEvents(RuleBasedStateMachine):
    """Whatever happens, the robot moves only while every rule allows it."""

    people = st.sampled_from([ADA, BO])

    def __init__(self):
        super().__init__()
        self.bench = Bench().driving()
        self.supervisor, self.clock = self.bench.supervisor, self.bench.clock
        self.latched = self.by_hand = False
        self.eeg_s = self.sent_s = self.beat_s = self.clock()
        self.holder = ADA

    def attempt(self, act, *arguments, **options):
        try:
            act(*arguments, **options)
        except Refused:
            return False
        return True

    @rule(seconds=st.sampled_from([0.02, 0.2, 0.45, 0.9, 6.0]))
    def time_passes(self, seconds):
        self.clock.now_s += seconds
        self.supervisor.tick()

    @rule(person=people)
    def heartbeat(self, person):
        self.supervisor.heartbeat(person)
        self.beat_s = self.clock() if person == self.holder else self.beat_s

    @rule(age_s=st.sampled_from([0.0, 0.0, 0.4, 0.6]))
    def eeg(self, age_s):
        self.eeg_s = self.clock() - age_s
        self.supervisor.eeg_decoded(self.eeg_s)
        self.supervisor.tick()

    @rule(person=people)
    def take(self, person):
        if self.attempt(self.supervisor.take_control, person):
            self.holder, self.beat_s = person, self.clock()

    @rule(person=people, decoding=st.booleans())
    def arm(self, person, decoding):
        if self.attempt(self.supervisor.arm, person, decoding=decoding):
            assert person == self.holder and not self.latched

    @rule(person=people)
    def stop(self, person):
        self.latched = self.supervisor.stop("stop", person)

    @rule(person=people)
    def reset(self, person):
        if self.attempt(self.supervisor.reset, person, self.clock()):
            assert person == self.holder
            self.latched = False

    @rule(person=people, speed=st.floats())
    def drive(self, person, speed):
        if self.attempt(self.supervisor.drive, person, {TURN: speed}):
            assert person == self.holder
            self.by_hand, self.sent_s = True, self.clock()

    @rule()
    def decode(self):
        if self.supervisor.permit().granted:
            self.by_hand, self.sent_s = False, self.clock()
        self.bench.decode({TURN: 10.0})

    @invariant()
    def motion_is_allowed(self):
        if self.bench.robot.moving:
            assert self.supervisor.state == "armed" and not self.latched
            assert self.clock() - self.beat_s <= 1
            assert self.clock() - self.sent_s <= 0.3
            assert self.by_hand or self.clock() - self.eeg_s <= 0.5
            assert abs(self.bench.robot.sent[-1].get(TURN, 0)) <= 90


TestAnyOrderOfEvents = AnyOrderOfEvents.TestCase
