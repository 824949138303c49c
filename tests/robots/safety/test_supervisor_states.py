"""The supervisor as a state machine, against the manual's rules for a simulator and a real arm."""

import contextlib
import math

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from robots.car.robot import TURN
from robots.safety.control import Person, Refused
from robots.safety.supervisor import Supervisor
from tests.robots.fakes import ADA, ADA_AT_RIG, BO, Clock, RealArm, WatchedCar

BO_AT_RIG = Person("2", "bo", at_rig=True)
PEOPLE = st.sampled_from([ADA_AT_RIG, ADA_AT_RIG, ADA, BO, BO_AT_RIG])
MARGIN_S = 1e-6


class Lab(RuleBasedStateMachine):
    """It keeps its own account of what people did, and asks the supervisor only what it allowed."""

    @initialize(kind=st.sampled_from([WatchedCar, RealArm]))
    def begin(self, kind):
        self.clock = Clock()
        self.robot = kind(self.clock)
        self.supervisor = Supervisor(self.robot, self.clock)
        self.holder = self.attendant = None
        self.beat_s = {"holder": -math.inf, "attendant": -math.inf}
        self.armed = self.decoding = self.by_hand = self.held = False
        self.stopped_s = None  # of a person's stop that has not been reset
        self.eeg_s = self.sent_s = self.hand_s = -math.inf
        self.take(ADA_AT_RIG, True)
        self.get_going(True)
        assert self.robot.moving

    def allowed(self, act, *arguments, **options):
        with contextlib.suppress(Refused):
            act(*arguments, **options)
            return True
        return False

    def in_control(self, person):
        lent = self.attendant and self.holder.id != self.attendant.id
        there = person.at_rig or lent or not self.robot.real
        return bool(self.holder and self.holder.id == person.id and there)

    def hand_to(self, person):
        if person != self.holder:
            self.armed = False
        self.holder = person

    def motions_of(self, act, *arguments):
        before = len(self.robot.sent)
        self.allowed(act, *arguments)
        return list(filter(None, self.robot.sent[before:]))  # a halt is an empty one

    def tick(self):
        self.supervisor.tick()
        assert self.armed or self.supervisor.state != "armed"

    def notice_the_time(self):
        needed = ["holder", "attendant"] if self.robot.real else ["holder"]
        silent = any(self.clock() - self.beat_s[who] > 1 + MARGIN_S for who in needed)
        age_s = self.clock() - self.eeg_s - MARGIN_S
        if silent or (self.decoding and age_s > (0.5 if self.robot.real else 2)):
            self.armed = False

    @rule(seconds=st.sampled_from([0.02, 0.1, 0.26, 0.55, 1.05, 2.1, 6.0]), watched=st.booleans())
    def time_passes(self, seconds, watched):
        """Unwatched is a frozen process: the next call must find out for itself."""
        self.clock.now_s += seconds
        self.notice_the_time()
        if watched:
            self.tick()

    @rule(
        silent=st.sampled_from([None, None, "holder", "attendant"]),
        first_age_s=st.sampled_from([0.0, -5.0]),
        eeg_goes_on=st.booleans(),
        turns=st.sampled_from([3, 6, 11]),
    )
    def loop_runs(self, silent, first_age_s, eeg_goes_on, turns):
        self.get_going(True)
        self.eeg(first_age_s)
        for _ in range(turns):
            self.time_passes(0.2, True)
            for who in ("holder", "attendant"):
                if who != silent and getattr(self, who):
                    self.heartbeat(getattr(self, who))
            if eeg_goes_on:
                self.eeg(0.0)
            self.decode(1e9)
            self.moves_only_when_it_may()

    @rule(decoding=st.booleans(), seconds=st.sampled_from([0.9, 1.05]))
    def rig_freezes_and_wakes_to_a_heartbeat(self, decoding, seconds):
        self.get_going(decoding)
        self.time_passes(seconds, False)
        for person in filter(None, (self.holder, self.attendant)):
            self.heartbeat(person)
        self.tick()

    @rule(decoding=st.booleans())
    def get_going(self, decoding):
        """Chance alone would seldom get past all the refusals to a moving robot."""
        if self.holder:
            self.repair()
            for person in filter(None, (self.holder, self.attendant)):
                self.heartbeat(person)
            self.reset(self.holder, 0.0)
            self.eeg(0.0)
            self.arm(self.holder, decoding)
            self.decode(10.0)

    @rule(person=PEOPLE)
    def heartbeat(self, person):
        self.supervisor.heartbeat(person)
        if self.in_control(person):
            self.beat_s["holder"] = self.clock()
        if person == self.attendant:
            self.beat_s["attendant"] = self.clock()

    @rule(age_s=st.sampled_from([0.0, 0.4, 0.6, 3.0, -5.0]))
    def eeg(self, age_s):
        self.supervisor.eeg_decoded(self.clock() - age_s)
        self.eeg_s = self.clock() - max(age_s, 0)
        self.held &= age_s > 0.5
        self.notice_the_time()
        self.tick()

    @rule()
    def decoder_fails(self):
        self.supervisor.hold("A NaN.")
        if self.armed and self.decoding:
            self.held = True
            self.armed = not self.robot.real

    @rule(person=PEOPLE, confirmed=st.booleans())
    def take(self, person, confirmed):
        if self.allowed(self.supervisor.take_control, person, hardware_stop_in_reach=confirmed):
            if self.robot.real:
                assert person.at_rig and confirmed
                self.attendant, self.beat_s["attendant"] = person, self.clock()
            self.hand_to(person)
            self.beat_s["holder"] = self.clock()

    @rule(lender=PEOPLE, borrower=st.sampled_from([ADA, BO]))
    def lend(self, lender, borrower):
        if self.allowed(self.supervisor.lend_control, lender, borrower):
            assert self.in_control(lender)
            assert lender == self.attendant or not self.robot.real
            self.hand_to(borrower)
            self.beat_s["holder"] = -math.inf
            self.notice_the_time()

    @rule(person=PEOPLE)
    def release(self, person):
        if self.allowed(self.supervisor.release_control, person):
            assert self.in_control(person)
            if self.attendant and self.attendant.id == person.id:
                self.attendant = None
            self.hand_to(self.attendant)
            self.beat_s["holder"] = self.beat_s["attendant"]

    @rule(person=PEOPLE, decoding=st.booleans())
    def arm(self, person, decoding):
        if self.allowed(self.supervisor.arm, person, decoding=decoding):
            assert self.in_control(person) and self.stopped_s is None
            assert not self.robot.broken
            self.armed, self.decoding, self.held = True, decoding, False
            self.notice_the_time()
            assert self.armed

    @rule(person=PEOPLE)
    def disarm(self, person):
        if self.allowed(self.supervisor.disarm, person):
            self.armed = False

    @rule(person=PEOPLE)
    def stop(self, person):
        assert self.supervisor.stop("Stop.", person) != self.robot.broken
        self.stopped_s = self.clock()
        self.armed = False

    @rule(person=PEOPLE, lag_s=st.sampled_from([0.0, 0.3]))
    def reset(self, person, lag_s):
        if self.allowed(self.supervisor.reset, person, self.clock() - lag_s):
            assert self.in_control(person)
            assert self.stopped_s is None or self.stopped_s <= self.clock() - lag_s
            self.stopped_s = None

    @rule(person=PEOPLE, speed=st.sampled_from([30.0, -1e9, math.nan, math.inf]))
    def drive(self, person, speed):
        if self.motions_of(self.supervisor.drive, person, {TURN: speed}):
            assert self.armed and self.in_control(person) and math.isfinite(speed)
            self.by_hand, self.sent_s, self.hand_s = True, self.clock(), self.clock()

    @rule(speed=st.sampled_from([10.0, 1e9, math.nan]))
    def decode(self, speed):
        self.pass_on({TURN: speed}, self.supervisor.permit())

    @rule(meanwhile=st.sampled_from(["stop", "disarm", "fault"]))
    def a_slow_decision_is_overtaken(self, meanwhile):
        self.get_going(True)
        permit = self.supervisor.permit()
        if meanwhile == "fault":
            self.decoder_fails()
            self.eeg(0.0)
        elif self.holder:
            getattr(self, meanwhile)(self.holder)
            self.get_going(True)
        assert not self.pass_on({TURN: 10.0}, permit)

    def pass_on(self, motion, permit):
        if sent := self.motions_of(self.supervisor.decoded, motion, permit):
            assert self.armed and self.decoding and not self.held
            assert self.clock() - self.eeg_s <= 0.5 + MARGIN_S
            assert self.clock() - self.hand_s > 1 - MARGIN_S
            self.by_hand, self.sent_s = False, self.clock()
        return sent

    @rule()
    def cable_comes_out(self):
        self.robot.broken = True
        self.armed = False
        self.tick()

    @rule()
    def repair(self):
        if self.robot.broken:
            self.time_passes(0.3, True)
        self.robot.broken = False

    @invariant()
    def moves_only_when_it_may(self):
        if self.robot.moving:
            assert self.clock() - self.sent_s <= 0.3
            self.tick()  # its own thread's next look
        if self.robot.moving and not self.robot.broken:  # which only expiry can stop
            assert self.armed and self.stopped_s is None
            assert self.by_hand or (self.clock() - self.eeg_s <= 0.5 + MARGIN_S and not self.held)
            assert abs(self.robot.sent[-1][TURN]) <= 90


TestAnyOrderOfEvents = Lab.TestCase
TestAnyOrderOfEvents.settings = settings(
    max_examples=100, stateful_step_count=40, phases=[Phase.generate]
)
