"""What a decoder must show before it moves a real robot, and which tasks fit which robots."""

from dataclasses import replace

import pytest

from robots.base import COMMAND_LIFE_S
from robots.car.driver import PiCar
from robots.car.robot import Car, Stance
from robots.car.simulator import SimulatedCar
from robots.car.tasks.steer import Steer
from robots.catalogue import ROBOTS, TASKS, tasks_by_robot
from robots.safety.clearance import WAIVABLE, ModelFacts, checklist, needs_held_key, unmet
from robots.safety.control import Refused
from robots.simulator import Simulator
from tests.robots.fakes import ADA_AT_RIG, BO, RealArm
from tests.robots.safety.test_supervisor import Bench

GOOD = ModelFacts({"above_chance": True}, False, (), True, ("clench",))
BOTH = {"correlation_above_chance": {"x": True, "z": True}}
VELOCITY = ModelFacts(BOTH, False, ("x", "z"), False, ())
HALF = {"above_chance": True, "correlation_above_chance": {"x": True, "z": False}}


def failed(model, task="course", source="person", waived=(), robot=PiCar):
    return [one.name for one in unmet(checklist(robot, TASKS.get(task), source, model, waived))]


@pytest.mark.parametrize(
    ("source", "model", "name", "cure"),
    [
        ("simulated", GOOD, "person", "This EEG is simulated"),
        ("person", replace(GOOD, simulated=True), "trained", "learnt from simulated EEG"),
        ("person", replace(GOOD, score=None), "score", "has no score"),
        ("person", replace(GOOD, score={"above_chance": False}), "score", "is at chance"),
        ("person", replace(GOOD, score={"above_chance": "no"}), "score", "is at chance"),
        ("person", replace(GOOD, score=GOOD.score | {"label_faults": ["a"]}), "score", "labels"),
        ("person", replace(GOOD, score=GOOD.score | {"optimistic": True}), "score", "at random"),
        ("person", replace(VELOCITY, score=HALF), "score", "at chance on z."),
    ],
)
def test_weak_evidence_is_refused_with_its_cure_unless_that_line_is_waived(
    source, model, name, cure
):
    (check,) = unmet(checklist(PiCar, Steer, source, model))
    assert check.name == name and cure in check.cure
    assert failed(model, "steer", source, waived=[name]) == []
    assert failed(model, "steer", source, waived=set(WAIVABLE) - {name}) == [name]
    assert checklist(SimulatedCar, Steer, source, model) == []


def test_no_override_reaches_a_replay_a_model_that_cannot_rest_or_a_slow_halt():
    assert failed(GOOD) == []
    helpless = replace(GOOD, can_rest=False, fast_classes=())
    names = ["live", "quiet", "halt"]
    assert failed(helpless, source="replay", waived=[*WAIVABLE, *names]) == names


@pytest.mark.parametrize("task", TASKS.built_in)
def test_only_a_self_paced_task_needs_a_model_that_can_rest(task):
    expected = ["quiet"] if task in ("steer", "course") else []
    assert failed(replace(GOOD, can_rest=False), task) == expected


def test_a_velocity_picks_targets_freely_and_drives_directly_only_under_a_key():
    arm, sequence = ROBOTS.get("servo-arm-pi"), TASKS.get("sequence")
    assert failed(VELOCITY, "sequence", robot=arm) == failed(VELOCITY, "steer") == []
    assert needs_held_key(PiCar, Steer, VELOCITY)
    assert not needs_held_key(arm, sequence, VELOCITY)
    assert not needs_held_key(SimulatedCar, Steer, VELOCITY)
    assert not needs_held_key(PiCar, TASKS.get("course"), GOOD)


def test_held_commands_steer_a_real_robot_only_under_a_key():
    assert needs_held_key(PiCar, Steer, GOOD) and not needs_held_key(SimulatedCar, Steer, GOOD)


def test_the_score_must_hold_with_the_runs_own_recentring():
    score = {"above_chance": True, "above_chance_as_run": {"on": True, "off": False}}
    assert failed(replace(GOOD, score=score, recentred=True), "steer") == []
    assert failed(replace(GOOD, score=score, recentred=False), "steer") == ["score"]


def test_under_a_key_decoded_motion_ends_when_it_is_let_go_lost_or_stopped():
    bench = Bench(RealArm, ADA_AT_RIG)
    supervisor = bench.supervisor
    supervisor.needs_held_key = True

    def moves(held=None, seconds=0.02):
        if held is not None:
            supervisor.enable(ADA_AT_RIG, held=held)
        bench.wait(seconds, command=True)
        return bench.robot.moving

    assert not moves(True), "it is not armed"
    supervisor.arm(ADA_AT_RIG, decoding=True)
    assert not moves()
    with pytest.raises(Refused, match="Only ada, at the rig"):
        supervisor.enable(BO, held=True)
    assert moves(True)
    supervisor.enable(ADA_AT_RIG, held=False)
    assert not bench.robot.moving and not moves()
    assert moves(True) and not moves(seconds=COMMAND_LIFE_S + 0.02)
    assert (supervisor.state, supervisor.permit().holds) == ("armed", 2)
    assert moves(True)
    supervisor.arm(ADA_AT_RIG, decoding=True)
    assert not moves()


class Rover(Simulator, Car):
    """A plug-in's car, which knows where it is and has no arena."""

    title = "Rover"

    def move(self, motion, seconds):
        pass

    def describe(self):
        return Stance().described()


def test_a_task_is_offered_only_with_a_robot_that_has_what_it_needs():
    offered = tasks_by_robot()
    assert "steer" in offered["car"]
    assert {"course", "commands"} <= set(offered["car-pi"]) and "steer" not in offered["car-pi"]
    assert "needs arena_m, which “Rover” lacks" in Steer.misfit(Rover)
    assert TASKS.get("course").misfit(Rover) is None

    class Trolley(SimulatedCar):
        axes = SimulatedCar.axes[:1]

    assert "needs turn_deg_s," in Steer.misfit(Trolley)


def test_hardware_that_declares_no_state_is_judged_by_what_it_reports():
    class Undeclared(PiCar):
        reports = None

    assert Steer.misfit(Undeclared) is None
    assert "needs arena_m" in Steer.misfit(Undeclared, Stance().described())


@pytest.mark.parametrize(
    ("task", "asked", "replay", "expected"),
    [
        ("steer", None, False, False),
        ("targets", None, False, False),
        ("steer", True, False, True),
        ("steer", None, True, None),
        ("pour", None, False, None),
    ],
)
def test_held_commands_turn_recentring_off_unless_it_is_asked_for(task, asked, replay, expected):
    assert TASKS.get(task).recentring(asked, open_loop=replay) is expected
