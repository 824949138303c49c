"""Where the arm goes, and what a real one asks of its operator."""

import math

import numpy as np
import pytest

from robots.arm.poses import DIRECTIONS, Pose
from robots.jaco import scene
from tests.robots.tasks.bench import TURN_S, Bench

START, MOUTH = (scene.PLACES[name].position_m for name in ("start", "mouth"))
PAPER = {"assist": False}


def agrees(prompt):
    return prompt.choices[0]


def from_mouth_m(state):
    return math.dist(state["hand"][:3], MOUTH)


def all_in_place(state):
    return all(thing["pose"][:3] == thing["stand_m"] for thing in state["things"])


def tilt_deg(state):
    ups = [Pose.of(thing["pose"]).rotation[2, 2] for thing in state["things"]]
    return math.degrees(math.acos(min(1, *ups)))


@pytest.mark.parametrize("way", DIRECTIONS)
def test_a_wrong_decision_goes_that_way_and_grasps_nothing(way):
    seed = next(n for n in range(9) if Bench("reach-grasp", seed=n).task._order[0] != way)
    bench = Bench("reach-grasp", says=lambda meant: way, settings=PAPER, seed=seed, attempts=1)
    bench.until(lambda: bench.task.finished)
    went = np.array(bench.task.attempts[0].measures["path_m"][-1]) - START
    assert went @ DIRECTIONS[way] == pytest.approx(np.linalg.norm(went), abs=0.002)
    assert np.linalg.norm(went) > 0.04
    assert bench.outcomes == ["failure"]
    assert not any(state["grip"] for state in bench.track)
    assert math.dist(bench.state["hand"][:3], START) < 0.006


def test_it_does_not_go_backward_towards_a_participant_whose_place_is_unknown():
    bench = Bench("reach-grasp", says=lambda meant: "backward", settings=PAPER)
    del bench.robot.taught["mouth"]
    assert bench.attempts(1).outcomes == ["failure"]
    assert not any(state["moving"] for state in bench.track)


def test_an_object_that_is_not_there_is_a_failure():
    bench = Bench("reach-grasp")
    bench.robot.things = []
    assert bench.attempts(2).outcomes == ["failure"] * 2


@pytest.mark.parametrize(("second", "outcome"), [("backward", "success"), ("down", "failure")])
def test_a_drink_needs_both_decisions_and_is_put_back_upright(second, outcome):
    says = {"backward": second}
    bench = Bench("drink", lambda meant: says.get(meant, meant), PAPER, attempts=3)
    bench.until(lambda: bench.task.finished)
    assert bench.outcomes == [outcome] * 3
    assert bench.task.report(bench.task.attempts)["chance_level"] == pytest.approx(1 / 36)
    nearest_m = min(map(from_mouth_m, bench.track))
    assert 0.1 <= nearest_m < 0.11 if outcome == "success" else nearest_m > 0.4
    assert max(map(tilt_deg, bench.track)) < 2
    assert all_in_place(bench.state)


@pytest.mark.parametrize(
    ("decided", "degrees"), [("rest", 0), ("rotate_90", 90), ("rotate_180", 180)]
)
def test_pouring_turns_the_bottle_to_the_decoded_angle(decided, degrees):
    bench = Bench("pour", says=lambda meant: decided, attempts=3)
    bench.until(lambda: bench.task.finished)
    assert max(map(tilt_deg, bench.track)) == pytest.approx(degrees, abs=3)
    assert sorted(bench.outcomes) == ["failure", "failure", "success"]
    assert all_in_place(bench.state)


def test_a_place_out_of_reach_fails_the_attempt_and_says_why():
    bench = Bench("reach-grasp")
    bench.robot.taught |= {way: [0.2, -0.55, -0.2, 0.7, 0, 0, 0.7] for way in bench.task.cues}
    bench.until(lambda: bench.task.prompt)
    assert "at the table" in bench.task.prompt.text
    assert bench.outcomes == ["failure"]


def test_places_must_be_taught_and_the_start_must_be_clear_of_the_mouth():
    bench = Bench("drink")
    mouth = bench.robot.taught.pop("mouth")
    assert "“Mouth”" in bench.task.problem(bench.robot.state())
    bench.robot.taught["mouth"] = [0.2, -0.3, 0.22, *mouth[3:]]
    assert "within 30 cm" in bench.task.problem(bench.robot.state())


def test_on_hardware_the_operator_confirms_but_cannot_pass_a_wrong_decision():
    bench = Bench("reach-grasp", real=True, settings=PAPER)
    first = bench.until(lambda: bench.task.prompt).run(5).task.prompt
    assert (first.choices, bench.outcomes, bench.moving) == (("Success", "Failure"), [], False)
    bench.task.answer(first.serial, "Failure", bench.clock())
    bench.says = lambda meant: "down"
    second = bench.attempts(1).until(lambda: bench.task.prompt).task.prompt
    bench.task.answer(first.serial, "Failure", bench.clock())
    bench.task.answer(second.serial, "Success", bench.clock())
    assert (bench.run(1).task.prompt, second.choices) == (second, ("Failure",))
    bench.operator = agrees
    assert bench.attempts(2).outcomes == ["failure"] * 2


def test_on_hardware_the_last_approach_moves_only_while_held_and_at_a_crawl():
    bench = Bench("drink", real=True, settings={"speed_m_s": 0.15})
    bench.until(lambda: bench.task.prompt).run(10)
    assert bench.task.prompt.held
    assert 0.25 < from_mouth_m(bench.state) <= 0.3
    bench.operator = agrees
    bench.run(1).operator = lambda prompt: None
    let_go_at = bench.run(0.4).state["hand"]
    assert bench.run(10).state["hand"] == let_go_at
    bench.operator = agrees
    bench.attempts(1).until(lambda: from_mouth_m(bench.state) > 0.3)
    near = [state["hand"][:3] for state in bench.track if from_mouth_m(state) < 0.25]
    assert max(map(math.dist, near, near[1:])) / TURN_S <= 0.051
    assert bench.outcomes == ["success"]


@pytest.mark.parametrize(
    ("name", "moment"),
    [
        ("drink", lambda state: state["holding"]),
        ("drink", lambda state: state["holding"] and state["hand"][2] > 0.25),
        ("drink", lambda state: from_mouth_m(state) < 0.15),
        ("pour", lambda state: tilt_deg(state) > 175),
    ],
)
def test_after_a_stop_a_real_arm_keeps_what_it_holds_until_the_operator_moves_it(name, moment):
    bench = Bench(name, real=True)
    bench.operator = agrees
    bench.until(lambda: moment(bench.state)).cut()
    bench.operator = lambda prompt: None
    stopped = bench.run(0.1).state
    assert bench.run(20).state["hand"] == stopped["hand"]
    assert bench.state["holding"]
    bench.operator = lambda prompt: "open" not in prompt.text and agrees(prompt)
    bench.until(lambda: "open" in bench.task.prompt.text).run(10)
    assert bench.state["holding"]
    assert tilt_deg(bench.state) < 3
    bench.operator = agrees
    bench.until(lambda: not bench.state["holding"])
    assert all_in_place(bench.state)
    assert bench.outcomes[-1] == "void"


def test_a_real_arm_that_holds_something_unknown_neither_moves_nor_opens_by_itself():
    earlier = Bench("reach-grasp").attempts(1)
    bench = Bench("reach-grasp", real=True)
    bench.robot, bench.clock = earlier.robot, earlier.clock
    bench.robot.halt()
    bench.run(20)
    assert "Take whatever is in the hand" in bench.task.prompt.text
    assert bench.state == bench.track[0]


@pytest.mark.parametrize(
    ("name", "level", "ceiling"),
    [("reach-grasp", 1 / 4, 1 / 4), ("drink", 1 / 18, 1 / 3), ("pour", 1 / 3, 1 / 3)],
)
def test_with_assistance_one_wrong_trial_is_outvoted_before_anything_moves(name, level, ceiling):
    bench = Bench(name, attempts=1)
    bench.until(lambda: bench.task.goal.serial)
    wrong = next(cue for cue in bench.task.cues if cue != bench.task.goal.action)
    bench.says = lambda meant: meant if bench.task.asked or bench.task.measures["trials"] else wrong
    since = len(bench.track)
    bench.until(lambda: bench.task.measures["trials"])
    assert not any(state["moving"] for state in bench.track[since:])
    bench.says = lambda meant: meant
    report = bench.task.report(bench.attempts(1).task.attempts)
    assert (report["success_rate"], report["assisted"], report["questions"] > 3) == (1, True, True)
    assert (report["chance_level"], report["chance_ceiling"]) == pytest.approx((level, ceiling))


def test_with_assistance_a_doubt_at_the_mouth_puts_the_drink_back():
    def says(meant):
        return dict.fromkeys(bench.task.briefing.classes, 1 / 6) if meant == "backward" else meant

    bench = Bench("drink", says, {"most_questions": 6}, attempts=1)
    bench.until(lambda: bench.task.finished)
    assert bench.task.report(bench.task.attempts)["undecided_rate"] == 1
    assert min(map(from_mouth_m, bench.track)) > 0.4
    assert all_in_place(bench.state)
