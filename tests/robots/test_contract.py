"""What every registered robot must do. Only an installed package's simulator needs no case here."""

import json
import math
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from robots.base import COMMAND_LIFE_S
from robots.catalogue import ROBOTS, TASKS, tasks_by_robot
from robots.choosing.errands import ERRANDS
from robots.pi_link.stand_in import ARM, CAR, StandInPi
from robots.tasks.base import Briefing, Decision
from tests.robots.fakes import Clock
from tests.robots.jaco.apart import driver_for
from tests.robots.jaco.stand_in import StandIn
from tests.robots.pi import fixtures as pi_fixtures
from tests.robots.tasks.bench import CLASSES


@dataclass
class Case:
    robot: Any
    wait: Any  # lets this many seconds pass
    position: Any  # where the robot really is, in the unit of its first axis
    noticeable: float = 0.01  # a distance


def simulated(position):
    @contextmanager
    def case(robot_type):
        clock = Clock()
        robot = robot_type(robot_type.Settings(), clock)

        def wait(seconds):
            clock.now_s += seconds

        yield Case(robot, wait, lambda: position(robot.state()))

    return case


@contextmanager
def on_the_stand_in(robot_type):
    with StandIn() as arm, driver_for(arm) as driver:
        yield Case(driver, time.sleep, lambda: arm.position_m)
    assert arm.faults == []


def on_a_stand_in_pi(kit, position, noticeable):
    @contextmanager
    def case(robot_type):
        with (
            tempfile.TemporaryDirectory() as folder,
            StandInPi(kit, Path(folder)) as pi,
            pi_fixtures.driver_for(robot_type, pi) as driver,
        ):
            yield Case(driver, time.sleep, lambda: position(pi), noticeable)

    return case


CASES = {
    "car": simulated(lambda state: (state["x_m"], state["y_m"])),
    "car-pi": on_a_stand_in_pi(CAR, lambda pi: [pi_fixtures.travelled_m(pi)], 0.01),
    "jaco": simulated(lambda state: state["hand"][:3]),
    "jaco-ros": on_the_stand_in,
    "screen": simulated(lambda state: ()),
    "servo": simulated(lambda state: list(state["angles_deg"].values())),
    "servo-arm-pi": on_a_stand_in_pi(ARM, lambda pi: list(pi.positions().values()), 2),
}
CASES |= {
    name: simulated(lambda state: [one for one in state.values() if isinstance(one, float)])
    for name in ROBOTS.names()
    if name not in ROBOTS.built_in and not ROBOTS.get(name).real
}
those_that_move = pytest.mark.parametrize(
    "unconnected", [name for name in CASES if ROBOTS.get(name).axes], indirect=True
)


@pytest.fixture(params=CASES)
def unconnected(request):
    with CASES[request.param](ROBOTS.get(request.param)) as case:
        try:
            yield case
        finally:
            case.robot.close()


@pytest.fixture
def case(unconnected):
    unconnected.robot.connect()
    return unconnected


def get_going(case):
    """Along the first axis, which is a speed."""
    start, axis = case.position(), case.robot.axes[0]
    for _ in range(400):
        case.robot.send(case.robot.confine({axis.name: axis.limit / 2}))
        case.wait(0.05)
        if math.dist(start, case.position()) > case.noticeable:
            return axis.limit / 2
    pytest.fail("it never moved")


def test_every_registered_robot_has_a_case():
    assert set(CASES) == set(ROBOTS.names())


@pytest.mark.parametrize("name", CASES)
def test_it_declares_itself(name):
    robot = ROBOTS.get(name)
    assert robot.title
    assert robot.kind in {TASKS.get(task).robot_kind for task in TASKS.names()}
    assert any(ROBOTS.get(one).kind == robot.kind and not ROBOTS.get(one).real for one in CASES)
    keys = [one.key for axis in robot.axes for one in (axis.positive, axis.negative) if one]
    assert len(set(keys)) == len(keys)
    assert "Space" not in keys
    assert all(0 < axis.limit < math.inf for axis in robot.axes)
    settings = robot.Settings().model_dump(mode="json")
    assert robot.Settings.parse(settings) == robot.Settings()
    assert settings.get("host", "127.0.0.1") == "127.0.0.1"


def test_it_may_be_halted_and_closed_before_it_is_connected(unconnected):
    before = unconnected.position()
    unconnected.robot.halt()
    unconnected.robot.close()
    assert unconnected.position() == before


def test_connecting_moves_nothing_and_its_state_is_json(unconnected):
    before = unconnected.position()
    unconnected.robot.connect()
    unconnected.wait(0.2)
    assert json.loads(json.dumps(unconnected.robot.state(), allow_nan=False))["moving"] is False
    assert unconnected.position() == before
    if unconnected.robot.places:
        assert json.dumps(unconnected.robot.here(), allow_nan=False)


@those_that_move
def test_a_command_expires(case):
    speed_m_s = get_going(case)
    case.robot.send({case.robot.axes[0].name: speed_m_s})
    sent_at = case.position()
    case.wait(3 * COMMAND_LIFE_S)
    assert math.dist(sent_at, case.position()) <= speed_m_s * (0.3 + case.robot.real * 0.2)
    assert not case.robot.state()["moving"]


@those_that_move
def test_a_halt_ends_motion_at_once_and_it_can_go_on_afterwards(case):
    get_going(case)
    case.robot.halt()
    assert any(case.robot.await_halt() for _ in range(50))
    halted_at = case.position()
    case.wait(COMMAND_LIFE_S)
    assert case.position() == halted_at
    get_going(case)


def test_confining_never_adds_speed(case):
    assert not any(case.robot.confine({}).values())
    for axis in case.robot.axes:
        if axis.negative:
            for speed in (axis.limit, -axis.limit):
                allowed = case.robot.confine({axis.name: speed})
                assert set(allowed) <= {axis.name}
                assert 0 <= allowed.get(axis.name, 0) / speed <= 1


def test_every_task_that_is_offered_with_it_works_on_its_state_and_axes(case, request):
    """Each task is played for 150 s on a clock of its own. No motion is sent."""
    robot, robot_name = case.robot, request.node.callspec.params["unconnected"]
    robot_type, offered = ROBOTS.get(robot_name), tasks_by_robot()[robot_name]
    assert offered
    if robot.real:  # woken by hand, as before any task
        get_going(case)
        robot.halt()
    for name in offered:
        task_type, classes = TASKS.get(name), CLASSES[name]
        briefing = Briefing.of({"classes": classes, "window_s": (0, 1)}, real=robot.real)
        task = task_type(task_type.Settings(), briefing)
        if not robot.real:
            robot.arrange(task.scene.name)
        state = robot.state()
        assert set(robot_type.state_keys() or ()) <= set(state)
        assert task.misfit(robot_type, state) is None
        if task.places:
            beside = [robot.here()[0] + (0.1 if robot.kind == "arm" else 2), *robot.here()[1:]]
            places = {*task.places} | {one.name for one in robot.places if one.name != "mouth"}
            state["taught"] = dict.fromkeys(places, beside) | state.get("taught", {})
        task.problem(state)
        moved = set()
        for turn in range(1500):
            now_s, said = turn / 10, task.goal.action
            shares = {one: float(one == said) for one in classes}
            task.decide(Decision(said, shares, None, now_s), now_s)
            if task.prompt and (task.prompt.held or turn % 200 == 0):
                task.answer(task.prompt.serial, task.prompt.choices[0], now_s)
            moved |= set(task.advance(state, now_s))
            json.dumps(task.view(), allow_nan=False)
        assert moved <= {axis.name for axis in robot.axes}
        assert moved or not task.needs_axes, f"{name} never came to move"
        if name in TASKS.built_in:
            assert moved <= set((ERRANDS[robot.kind] if name == "choose" else task).needs_axes)
