"""The real driver, against the stand-in."""

import json
import math
import time

import numpy as np
import pytest
from websockets.sync.client import connect

from common.errors import InputError
from robots.arm.motion import FORWARD, GRIP, LEFT, ROLL, TO_START, UP
from robots.base import DriverError
from robots.jaco import scene
from robots.jaco.driver import ANSWER_COUNTS_S, RosJaco, pace
from robots.jaco.tasks.reach_grasp import ReachGrasp
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing, Decision
from tests.robots.fakes import ADA_AT_RIG, Clock
from tests.robots.jaco.apart import driver_for
from tests.robots.jaco.stand_in import NAMESPACE, VELOCITY, StandIn
from tests.robots.pi.fixtures import unmet
from tests.robots.tasks.bench import REACH


@pytest.fixture
def arm():
    with StandIn() as stand_in:
        yield stand_in
    assert "home_arm" not in stand_in.calls


@pytest.fixture
def driver(arm):
    with driver_for(arm, confirmed=["reach"]) as driver:
        driver.connect()
        yield driver
    assert arm.faults == []


def until(condition, doing=lambda: None):
    deadline_s = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline_s
        doing()
        time.sleep(0.03)


def hold(driver, motion, condition):
    until(condition, lambda: driver.send(driver.confine(motion)))


def failing(call):
    try:
        call()
    except DriverError as fault:
        return str(fault)
    return ""


@pytest.mark.parametrize(
    ("kind", "message", "count"),
    [
        ("PoseVelocity", {**dict.fromkeys(VELOCITY, 0.0), "twist_linear_w": 0.1}, 1),
        ("PoseVelocity", {**dict.fromkeys(VELOCITY, 0.0), "twist_linear_x": "0.1"}, 1),
        ("PoseVelocity", {**dict.fromkeys(VELOCITY, 0.0), "twist_angular_z": 20.0}, 1),
        ("JointVelocity", dict.fromkeys(VELOCITY, 0.01), 1),
        ("PoseVelocity", dict.fromkeys(VELOCITY, 0.0), 3000),
    ],
    ids=["a misspelt field", "text for a number", "degrees", "another type", "too fast"],
)
def test_the_stand_in_is_strict(arm, kind, message, count):
    before, topic = arm.position_m, NAMESPACE + "in/cartesian_velocity"
    with connect(f"ws://127.0.0.1:{arm.port}", proxy=None) as socket:
        socket.send(json.dumps({"op": "advertise", "topic": topic, "type": f"kinova_msgs/{kind}"}))
        for _ in range(count):
            socket.send(json.dumps({"op": "publish", "topic": topic, "msg": message}))
        until(lambda: arm.faults)
    assert arm.position_m == before


def test_the_pace_is_100_hz_and_a_stall_brings_no_burst():
    clock, ticks = Clock(), []

    def sleep(seconds):
        clock.now_s += seconds + (0.5 if len(ticks) == 200 else 0.002)

    pace(lambda: ticks.append(clock()), lambda: len(ticks) == 400, clock, sleep)
    assert ticks[199] - ticks[99] == pytest.approx(1)
    assert min(np.diff(ticks)) == pytest.approx(0.01)


def test_speeds_go_out_in_the_arms_frames_and_units_and_never_too_fast(arm, driver):
    assert (arm.calls, arm.velocities) == (["stop"], [])
    began_s, before = time.monotonic(), arm.posture.tool
    hold(driver, {FORWARD: 0.03, LEFT: 0.02, UP: 0.01, ROLL: 9}, lambda: len(arm.velocities) > 80)
    assert len(arm.velocities) <= 100 * (time.monotonic() - began_s) + 1
    assert arm.calls[:2] == ["stop", "start"]
    assert arm.velocities[0] == pytest.approx([0.02, -0.03, 0.01, 0, 0, math.radians(9)])
    after = arm.posture.tool
    seconds = (after.position_m[0] - before.position_m[0]) / 0.02
    assert before.turn_to(after) / seconds == pytest.approx([0, 0, math.radians(9)], abs=0.01)
    until(lambda: math.dist(driver.state()["hand"][:3], arm.position_m) < 1e-3)
    assert "agree to 0 mm" in driver.link_report()["Model"]


def test_one_command_is_at_most_a_quarter_of_a_second_of_messages(arm, driver):
    hold(driver, {UP: 0.05}, lambda: arm.velocities)
    driver.send({UP: 0.04})
    until(lambda: not driver.state()["moving"])
    driver.halt()
    until(driver.await_halt)
    assert sum(speeds[2] == 0.04 for speeds in arm.velocities) <= 26


@pytest.mark.parametrize("released", [True, False])
def test_the_arms_queue_is_cleared_when_a_command_ends_or_expires(arm, driver, released):
    hold(driver, {UP: 0.05}, lambda: arm.velocities)
    if released:
        driver.send({})
    until(lambda: arm.stopped)
    assert arm.calls[-2:] == ["start", "stop"]


def test_an_old_answer_does_not_confirm_a_new_stop(arm, driver):
    arm.deaf = {"stop"}
    time.sleep(ANSWER_COUNTS_S)
    driver.halt()
    assert not driver.await_halt()
    arm.deaf = set()


def test_fingers_closed_from_outside_keep_the_arm_from_the_start(arm, driver):
    arm.turns = 4000
    until(lambda: driver.state()["grip"] > 0.5)
    assert driver.confine({TO_START: 1}) == {}
    assert "may hold something" in driver.state()["limit"]


def test_a_stop_is_unconfirmed_until_the_arm_answers(arm, driver):
    supervisor = Supervisor(driver, time.monotonic)
    hold(driver, {UP: 0.05}, lambda: arm.velocities)
    arm.deaf = {"stop"}
    assert not supervisor.stop("Stopped.", ADA_AT_RIG)
    until(lambda: "did not answer a stop" in failing(driver.state))
    assert "stop. Take what it holds first" in failing(driver.state)
    arm.deaf = set()
    until(lambda: supervisor.stop("Stopped.", ADA_AT_RIG))
    assert arm.stopped
    until(lambda: not failing(driver.state))


def jog(supervisor, motion, condition):
    """Reset, arm, and hold a button."""
    supervisor.take_control(ADA_AT_RIG, hardware_stop_in_reach=True)
    supervisor.reset(ADA_AT_RIG, time.monotonic())
    supervisor.arm(ADA_AT_RIG, decoding=False)

    def press():
        supervisor.heartbeat(ADA_AT_RIG)
        supervisor.tick()
        if supervisor.state == "armed":
            supervisor.drive(ADA_AT_RIG, motion)

    until(lambda: supervisor.state == "stopped" or condition(), press)


def test_a_hit_latches_a_stop_and_the_arm_can_be_backed_away(arm, driver):
    supervisor, start_m = Supervisor(driver, time.monotonic), arm.position_m[2]
    arm.ceiling_m = start_m + 0.01
    jog(supervisor, {UP: 0.05}, lambda: arm.position_m[2] > start_m + 0.1)
    assert supervisor.reason.startswith("The force on the arm's hand jumped")
    until(lambda: arm.stopped)
    time.sleep(0.3)  # for the force at which it came to rest
    supervisor.tick()
    jog(supervisor, {UP: -0.05}, lambda: arm.position_m[2] < start_m - 0.01)
    assert supervisor.state == "armed"
    assert driver.link_report()["Force"] == "18 N at the hand"


def test_a_hit_outlasts_a_halt_that_came_before_anyone_knew(arm, driver):
    arm.ceiling_m = arm.position_m[2] - 0.01
    until(lambda: driver.link_report()["Force"] != "18 N at the hand")
    driver.halt()
    until(lambda: "jumped by 20 N" in failing(driver.state))
    driver.halt()
    assert not failing(driver.state)


def test_an_arm_that_reports_no_force_must_be_vouched_for(arm, monkeypatch):
    with driver_for(arm, confirmed=["homed", "reach"]) as driver:
        driver.connect()
        assert unmet(driver) == {}
        monkeypatch.setattr("tests.robots.jaco.stand_in.OFFSET_N", (0.0, 0.0, 0.0))
        until(lambda: unmet(driver))
        assert "reports no force" in unmet(driver)["force"]
    with driver_for(arm, confirmed=["homed", "reach", "force"]) as driver:
        driver.connect()
        assert unmet(driver) == {}


def test_an_arm_that_is_not_homed_is_told_apart_whatever_was_confirmed(arm):
    arm.homed, start_m = False, arm.position_m[2]
    with driver_for(arm) as unconfirmed:
        assert "joystick's Home button" in unmet(unconfirmed)["homed"]
    with driver_for(arm, confirmed=["homed"]) as driver:
        driver.connect()
        supervisor = Supervisor(driver, time.monotonic)
        assert unmet(driver) == {}
        jog(supervisor, {UP: 0.05}, lambda: False)
        assert "does not follow its commands. A JACO ignores" in supervisor.reason
        assert list(unmet(driver)) == ["homed"]
        arm.homed = True
        jog(supervisor, {UP: 0.15}, lambda: arm.position_m[2] > start_m + 0.02)
        assert (supervisor.state, unmet(driver)) == ("armed", {})
    assert 0.04 < max(speeds[2] for speeds in arm.velocities) < 0.0501  # no mouth is taught


@pytest.mark.parametrize("topic", ["tool_pose", "tool_wrench"])
def test_a_stale_reading_is_a_driver_error_until_readings_return(arm, driver, topic):
    arm.silent = {f"out/{topic}"}
    until(lambda: f"{topic} is not arriving" in failing(driver.state))
    assert failing(lambda: driver.send({UP: 0.05}))
    assert arm.velocities == []
    arm.silent = set()
    until(lambda: not failing(driver.state))


def test_a_lost_link_is_not_made_again_so_nothing_is_replayed(arm, driver):
    hold(driver, {UP: 0.05}, lambda: arm.velocities)
    arm.hang_up()
    until(lambda: "link to rosbridge is lost" in failing(driver.state))
    assert not Supervisor(driver, time.monotonic).stop("Stopped.", ADA_AT_RIG)
    time.sleep(1.5)  # roslibpy's own first retry would come after a second
    assert arm.connections == 1


def test_stalled_fingers_are_a_grasp_that_outlasts_a_stop_and_the_run(arm, driver):
    arm.object_turns = 3000
    hold(driver, {GRIP: 1}, lambda: driver.state()["holding"])
    assert max(np.diff([0, *arm.goals])) <= 1200
    goals = len(arm.goals)
    driver.halt()
    until(driver.await_halt)
    assert driver.confine({TO_START: 1}) == {}
    driver.close()
    assert (arm.turns, len(arm.goals)) == (3000, goals)
    with driver_for(arm) as later:
        later.connect()
        assert later.state()["holding"]
        hold(later, {GRIP: -1}, lambda: later.state()["grip"] < 0.04)
        assert not later.state()["holding"]


def test_fingers_that_close_on_nothing_or_are_stopped_hold_nothing(arm, driver):
    hold(driver, {GRIP: 1}, lambda: arm.turns > 0)
    driver.halt()
    until(driver.await_halt)
    assert not driver.state()["holding"]
    hold(driver, {GRIP: 1}, lambda: driver.state()["grip"] > 0.97)
    assert not driver.state()["holding"]


def test_a_task_lifts_an_object_on_poses_that_come_ten_times_a_second(arm, driver):
    settings = ReachGrasp.Settings(rest_s=1, cue_s=0.5, task_s=1, speed_m_s=0.15)
    task = ReachGrasp(settings, Briefing(REACH, window_stop_s=0.5, real=True))
    taught = {name: pose.listed() for name, pose in scene.PLACES.items()}
    arm.object_turns = 3000

    def turn():
        cue, now_s = task.measures and task.measures["cue"], time.monotonic()
        task.decide(Decision(probabilities={name: float(name == cue) for name in REACH}), now_s)
        driver.send(driver.confine(task.advance(driver.state() | {"taught": taught}, now_s)))

    until(lambda: task.prompt, turn)
    assert task.prompt.choices == ("Success", "Failure")
    lifted_m = scene.PLACES[task.measures["cue"]].position_m + np.array([0, 0, 0.04])
    assert math.dist(arm.position_m, lifted_m) < 0.015


def test_another_model_or_name_is_refused_with_the_cure(arm):
    arm.tool_offset_m = 0.1
    with driver_for(arm) as driver, pytest.raises(DriverError, match="10 cm from where"):
        driver.connect()
    with driver_for(arm, namespace="/left_arm") as driver:
        assert "nothing under /left_arm" in failing(driver.connect)


@pytest.mark.parametrize("settings", [{"host": "a/b"}, {"host": ""}, {"namespace": "x y"}])
def test_an_address_is_a_name_and_nothing_more(settings):
    with pytest.raises(InputError):
        RosJaco.Settings.parse(settings)
