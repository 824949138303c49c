"""The simulated arm, and the limits that it shares with the real one."""

import math
from itertools import pairwise

import pytest

from robots.arm.motion import FORWARD, GRIP, LEFT, TO_START, TURN, UP, towards
from robots.arm.poses import Pose
from robots.jaco import scene
from robots.jaco.simulator import SimulatedJaco
from tests.robots.fakes import Clock

TURN_S = 0.1


class Hand:
    def __init__(self, **settings):
        self.arm = SimulatedJaco(SimulatedJaco.Settings(**settings), Clock())
        self.track = [self.arm.state()]

    @property
    def state(self):
        return self.track[-1]

    def hold(self, motion, seconds):
        for _ in range(round(seconds / TURN_S)):
            self.arm.send(self.arm.confine(motion() if callable(motion) else motion))
            self.arm.clock.now_s += TURN_S
            self.track.append(self.arm.state())

    def go(self, target, seconds=5):
        self.hold(lambda: towards(Pose.of(self.state["hand"]), target, 0.15, 40), seconds)

    def thing(self, shape):
        return next(one for one in self.state["things"] if one["shape"] == shape)["pose"][:3]


def test_it_begins_at_the_start():
    assert Pose.of(Hand().state["hand"]).distance_m(scene.PLACES["start"]) < 0.001


@pytest.mark.parametrize(
    ("motion", "settings", "axis", "edge_m", "reason"),
    [
        ({UP: -0.15}, {"table_m": 0.1}, 2, 0.15, "table"),
        ({LEFT: 0.15}, {"left_m": 0.3}, 0, 0.3, "workspace"),
        ({FORWARD: 0.15}, {"ahead_m": 0.65}, 1, -0.65, "workspace"),
    ],
)
def test_it_stops_at_the_workspace_and_can_come_back(motion, settings, axis, edge_m, reason):
    hand = Hand(**settings)
    hand.hold(motion, 4)
    assert hand.state["hand"][axis] == pytest.approx(edge_m, abs=0.003)
    assert reason in hand.state["limit"]
    hand.hold({name: -speed for name, speed in motion.items()}, 0.5)
    assert abs(hand.state["hand"][axis] - edge_m) > 0.05


def test_at_full_stretch_it_stops_on_its_line_and_can_come_back():
    hand = Hand(left_m=0.9, ahead_m=0.9, top_m=1.1)
    hand.hold({LEFT: 0.15, FORWARD: 0.05}, 10)
    assert "stretch" in hand.state["limit"]
    assert hand.state["hand"][2] == pytest.approx(0.22, abs=0.005)
    assert hand.arm.posture.dexterity_m > 0.012
    hand.hold({TO_START: 1}, 9)
    assert Pose.of(hand.state["hand"]).distance_m(scene.PLACES["start"]) < 0.005


def test_near_the_mouth_it_crawls_and_keeps_the_stand_off():
    hand, mouth = Hand(stand_off_m=0.08), scene.PLACES["mouth"]
    hand.go(mouth, 12)
    hand.hold({TURN: -40}, 1)
    positions = [state["hand"][:3] for state in hand.track]
    distances = [math.dist(one, mouth.position_m) for one in positions]
    speeds = [math.dist(a, b) / TURN_S for a, b in pairwise(positions)]
    assert max(speeds) > 0.1
    assert max(v for v, d in zip(speeds, distances[1:], strict=True) if d <= 0.25) <= 0.051
    assert 0.0795 <= min(distances) < 0.085
    turned = Pose.of(hand.track[-11]["hand"]).turn_to(Pose.of(hand.state["hand"]))
    assert 0 < -0.25 * turned[1] <= 0.051  # the wrist's own speed


def test_until_a_needed_mouth_is_taught_it_crawls_everywhere():
    arm = Hand().arm
    arm.taught, arm.expected = {}, ("mouth",)
    assert arm.confine({LEFT: 0.15}) == {LEFT: pytest.approx(0.05, abs=1e-4)}


def test_it_grasps_carries_and_drops_but_is_never_homed_while_holding():
    hand = Hand()
    hand.hold({GRIP: 1}, 2)
    assert (hand.state["grip"], hand.state["holding"]) == (1, False)
    hand.hold({GRIP: -1}, 2)
    hand.go(scene.PLACES["left"])
    hand.hold({GRIP: 1}, 2)
    assert hand.state["held"] == "left"
    assert 0.3 < hand.state["grip"] < 0.7
    hand.hold({UP: 0.1}, 1)
    hand.arm.halt()
    hand.hold({TO_START: 1}, 1)
    assert "holds something" in hand.state["limit"]
    assert hand.thing("cup") == pytest.approx([0.42, -0.65, 0.32], abs=0.003)
    hand.hold({GRIP: -1}, 1)
    assert hand.thing("cup")[2] == 0.05
    hand.hold({TO_START: 1}, 4)
    assert hand.thing("cup") == [0.42, -0.65, 0.22]
