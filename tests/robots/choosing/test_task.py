"""Choosing a goal on each kind of robot, and that nothing but the EEG says which."""

import math

import pytest

from common.errors import InputError
from robots.catalogue import tasks_by_robot
from robots.choosing.task import ChooseSettings
from robots.tasks.base import Attempt
from tests.robots.tasks.bench import HYBRID, REACH, Bench

BRISK = {"rest_s": 1, "cue_s": 0.5, "pace": 1.5}
SIMULATORS = ("jaco", "servo", "car")


def choosing(says=lambda meant: meant, settings=(), **more):
    return Bench("choose", says, BRISK | dict(settings), **more)


def report(bench):
    return bench.task.report(bench.task.attempts)


def off(bench, place):
    """In metres, or for the servo arm in hundreds of degrees."""
    kind, here, there = bench.robot.kind, bench.robot.here(), bench.robot.taught[place]
    count = {"arm": 3, "car": 2, "servo": 5}[kind]
    return math.dist(here[:count], there[:count]) / (100 if kind == "servo" else 1)


def test_it_is_offered_on_both_arms_and_the_car_real_or_simulated():
    offered = {robot for robot, tasks in tasks_by_robot().items() if "choose" in tasks}
    assert offered >= {*SIMULATORS, "jaco-ros", "servo-arm-pi", "car-pi"}
    assert "screen" not in offered


@pytest.mark.parametrize("robot", SIMULATORS)
def test_it_reaches_each_of_eight_goals_and_comes_back(robot):
    bench, reached = choosing(settings={"goals": 8}, robot=robot, attempts=8), set()
    for made in range(1, 9):
        place = bench.attempts(made).task.view()["chosen"]
        assert off(bench, place) < 0.06
        reached.add(place)
    bench.until(lambda: bench.task.finished)
    assert (len(reached), bench.outcomes) == (8, ["success"] * 8)
    assert off(bench, "start") < 0.06
    assert report(bench)["chance_level"] == 1 / 8
    assert report(bench)["median_time_s"] > 5.5 * 6


@pytest.mark.parametrize("always", ["left", {"left": 0.5, "right": 0.5}, {}])
def test_a_signal_that_says_nothing_ends_undecided_and_moves_nothing(always):
    bench = choosing(lambda meant: "left", {"most_questions": 12}).run(0.1)
    bench.says = lambda meant: always
    bench.attempts(2)
    assert not any(state["moving"] for state in bench.track)
    rates = [report(bench)[f"{name}_rate"] for name in ("success", "wrong", "undecided")]
    assert (rates, report(bench)["median_time_s"]) == ([0, 0, 1], None)


def test_with_the_classes_swapped_it_misses_the_wanted_goal():
    swapped = {"left": "right", "right": "left", "rest": "left"}
    bench = choosing(swapped.get, robot="servo").attempts(3)
    assert (report(bench)["success_rate"], report(bench)["wrong_rate"]) == (0, 1)


@pytest.mark.parametrize(("name", "robot"), [("choose", "car"), ("choose", None), ("drink", None)])
def test_the_same_eeg_gives_the_same_questions_and_motion_whatever_is_wanted(name, robot):
    said = []
    first = Bench(name, lambda meant: said.append(meant) or meant, robot=robot, attempts=1)
    first.until(lambda: first.task.finished)
    again, wanted = iter(said), first.task.attempts[0].measures["cue"]
    other = Bench(name, lambda meant: next(again), robot=robot, attempts=1)
    other.task._order = [next(cue for cue in first.task.cues if cue != wanted)]
    other.task.deal = lambda: None
    other.until(lambda: other.task.finished)
    assert (first.outcomes, other.outcomes) == (["success"], ["failure"])
    assert report(other)["wrong_rate"] == 1
    path = [state for state in first.track if state["moving"]]
    assert path == [state for state in other.track if state["moving"]] != []


def test_each_question_cues_the_class_on_the_wanted_goals_side():
    bench, serials = choosing(settings={"names": "tea, book, phone", "goals": 3}), []
    while not bench.task.attempts:
        bench.turn()
        view, goal = bench.task.view(), bench.task.goal
        if goal.serial:
            by_place = {one["place"]: one["class"] for one in view["goals"]}
            assert goal.action == by_place[view["cued"]]
            assert set(by_place.values()) == {"left", "right"}
            serials.append(goal.serial)
    assert len(set(serials)) == bench.task.attempts[0].measures["trials"][0]["asked"] > 5
    assert len(bench.task.cued) == len(set(serials))
    assert bench.task.attempts[0].measures["cue"] in ("tea", "book", "phone")


@pytest.mark.parametrize(
    ("classes", "asked", "pair"),
    [
        (("rest", "grasp"), "", ("grasp", "rest")),
        (("rest", "right", "left"), "", ("left", "right")),
        (HYBRID, "", ("imagine_left", "imagine_right")),
        (REACH, "up, down", ("up", "down")),
    ],
)
def test_it_works_with_any_two_classes(classes, asked, pair):
    bench = choosing(settings={"classes": asked}, classes=classes, robot="servo").attempts(1)
    assert (bench.task.view()["pair"], bench.outcomes) == (pair, ["success"])


def test_what_cannot_work_is_refused_with_its_cure():
    for settings in ({"goals": 1}, {"goals": 9}, {"names": "a,b"}, {"names": "a,b,c,c"}):
        with pytest.raises(InputError):
            ChooseSettings.parse(settings)
    with pytest.raises(InputError, match="two different ones of these classes: left, right"):
        choosing(settings={"classes": "left,left"})
    with pytest.raises(InputError, match="Rehearse"):
        choosing(open_loop=True)
    with pytest.raises(InputError, match="Set wish to cued"):
        choosing(settings={"wish": "free"})
    bench = choosing(robot="car")
    del bench.robot.taught["place_4"], bench.robot.taught["place_5"]
    assert bench.task.problem(bench.robot.state()).startswith("Teach “Place 4” first")


def test_a_free_wish_is_found_but_neither_scored_nor_kept_as_a_labelled_trial():
    def says(meant):
        if bench.task.goal.serial:
            bench.task.shown(bench.task.goal.serial, bench.clock())
        return bench.task.questions.classes.get("Place 3", "left")

    bench = choosing(says, {"wish": "free"}, robot="servo", needs_screen=True)
    assert bench.run(20).task.prompt.choices == ("Start asking",)
    bench.operator = lambda prompt: prompt.choices == ("Start asking",) and "Start asking"
    bench.until(lambda: bench.task.prompt and "Place 3" in bench.task.prompt.text)
    assert off(bench, "place_3") < 0.01
    bench.operator = lambda prompt: prompt.choices[0]
    bench.until(lambda: off(bench, "start") < 0.01)
    assert (bench.task.attempts, bench.task.cued) == ([], [])


def test_a_real_car_moves_only_while_the_operator_holds():
    bench = choosing(robot="car", real=True)
    assert bench.until(lambda: bench.task.prompt).run(10).task.prompt.held
    assert not any(state["moving"] for state in bench.track)
    bench.operator = lambda prompt: prompt.choices[0]
    assert bench.attempts(1).outcomes == ["success"]
    bench.operator = lambda prompt: None
    assert "start" in bench.run(10).task.prompt.text
    assert not any(state["moving"] for state in bench.track[-90:])


def test_a_cut_forgets_the_evidence_and_an_attempt_with_no_choice_is_undecided():
    bench = choosing()
    bench.until(lambda: bench.task.asked == 4).cut()
    bench.until(lambda: bench.task.goal.serial)
    assert len({one["share"] for one in bench.task.view()["goals"]}) == 1
    failed = Attempt("failure", 1, bench.task.attempts[0].measures)
    assert bench.task.report([failed])["undecided_rate"] == 1
    assert bench.task.report([failed])["questions"] == 4
