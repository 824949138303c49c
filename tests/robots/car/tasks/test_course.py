import math
import random

import pytest

from common.errors import InputError
from robots.car.robot import FORWARD, REACH, SWING, TURN, Stance
from robots.car.simulator import SimulatedCar
from robots.car.tasks.course import ARRIVED
from robots.car.world import COURSE
from robots.tasks.base import Decision
from tests.robots.fakes import Clock
from tests.robots.tasks.bench import HYBRID, Bench

QUICK = {"assist": False, "check": False, "break_s": 0, "runs": 1}


def ready(settings=None, **briefing):
    """At the start, with a person whose gestures the test makes."""
    bench = Bench("course", lambda meant: "rest", QUICK | (settings or {}), **briefing)
    return bench.until(lambda: started(bench))


def make(bench, gesture):
    now_s = bench.clock()
    for label in (gesture, "rest"):
        bench.task.decide(Decision(label, {}, time_s=now_s), now_s)
    bench.turn()
    return bench


def started(bench):
    return "progress" in bench.task.view()


def clenching_after(*delays_s, **briefing):
    """Answers each cue of the check so late, until the task asks something or starts."""
    bench = Bench("course", lambda meant: "rest", {"check": not briefing.get("real")}, **briefing)
    bench.says = lambda meant: "rest" if meant == "clench" else meant
    for delay_s in delays_s:
        bench.until(lambda: bench.task.goal.action == "clench")
        bench.task.shown(bench.task.goal.serial, bench.clock())
        make(bench.run(delay_s), "clench").until(lambda: bench.task.goal.action != "clench")
    return bench.until(
        lambda: (
            bench.task.shown(bench.task.goal.serial, bench.clock())
            or bench.task.prompt
            or started(bench)
        )
    )


def held(car, motion, seconds):
    for _ in range(round(seconds / 0.1)):
        car.send(motion)
        car.clock.now_s += 0.1
    return car.state()


@pytest.fixture
def car():
    car = SimulatedCar(SimulatedCar.Settings(), Clock())
    car.arrange("course")
    return car


def test_an_obstacle_stops_the_car_and_counts_once_and_it_can_turn_away(car):
    state = held(car, {FORWARD: 0.4}, 8)
    assert state["x_m"] == pytest.approx(-0.35, abs=0.01)
    assert state["collisions"] == 1
    assert held(car, {TURN: 90}, 1)["heading_deg"] == pytest.approx(90)
    assert held(car, {FORWARD: 0.2}, 1)["y_m"] == pytest.approx(-0.8)


def test_only_the_hand_pushes_a_target_over(car):
    x_m, y_m = COURSE.targets[0]
    car.stance = Stance(x_m - 0.4, y_m, 0.0, swing_deg=75)
    state = held(car, {FORWARD: 0.2}, 3)
    assert (all(state["standing"]), state["collisions"]) == (True, 1)
    held(car, {SWING: -75}, 1)
    assert held(car, {REACH: 1}, 1)["standing"] == [False, True, True, True, True]
    car.arrange("course")
    assert all(car.state()["standing"])


def test_forward_lasts_until_a_clench_or_its_limit():
    bench = make(ready({"forward_s": 3}), "look_down").run(2)
    assert bench.motion == {FORWARD: 0.1}
    assert not make(bench, "clench").moving
    assert make(bench, "look_down").run(2.7).moving
    assert not bench.run(0.5).moving


def test_a_gesture_that_is_named_for_long_turns_once():
    bench = ready()
    bench.says = lambda meant: "look_left"
    assert bench.run(6).state["heading_deg"] == pytest.approx(30, abs=1)


def test_a_clench_stops_the_arm_too():
    bench = make(ready(), "imagine_right").run(0.4)
    assert bench.motion == {REACH: 1.0}
    assert 0.3 < make(bench, "clench").run(2).state["reach"] < 0.7


@pytest.mark.parametrize("trouble", ["untrusted", "silent", "hold", "late"])
def test_the_car_halts_when_a_clench_could_go_unseen_and_does_not_go_on_by_itself(trouble):
    bench = make(ready(), "look_down").run(1)
    bench.says = lambda meant: None
    if trouble == "untrusted":
        bench.task.decide(Decision(), bench.clock())
    elif trouble != "silent":
        getattr(bench.task, trouble)(bench.clock())
    assert not bench.run(1.6 if trouble == "silent" else 0.1).moving
    bench.says = lambda meant: "rest"
    assert not bench.run(2).moving


@pytest.mark.parametrize(("trouble", "is_heard"), [("late", True), ("hold", False)])
def test_a_gesture_counts_at_once_after_late_eeg_but_not_after_a_gap(trouble, is_heard):
    bench = ready()
    getattr(bench.task, trouble)(bench.clock())
    assert make(bench.run(0.2), "look_down").moving == is_heard


def test_a_pause_halts_and_what_began_in_it_is_never_obeyed():
    bench = make(ready(), "look_down")
    bench.task.adjust("paused", 1, bench.clock())
    assert not make(bench, "look_down").run(5).moving
    bench.task.adjust("paused", 0, bench.clock())
    assert not make(bench.run(3), "look_down").moving  # its window reaches into the pause
    assert make(bench.run(2), "look_down").moving
    bench.cut()
    assert bench.task.attempts[0].measures["paused_s"] == pytest.approx(5, abs=0.3)


def test_three_quick_clenches_pause_and_slow_ones_do_not():
    bench = ready(needs_screen=True)
    for _ in range(4):
        make(bench, "clench").run(2)
    assert not bench.task.paused
    for _ in range(3):
        make(bench, "clench").run(0.5)
    assert bench.task.paused


def test_the_map_is_editable_but_must_leave_a_way_to_drive():
    swapped = {"look_left": "forward", "look_down": "turn left", "imagine_left": "pause"}
    bench = ready(swapped)
    assert make(bench, "look_left").motion == {FORWARD: 0.1}
    assert make(bench, "imagine_left").task.paused
    assert not bench.moving
    with pytest.raises(InputError, match="No gesture gives “forward”"):
        ready({"look_down": "nothing"})


def test_the_check_asks_for_each_once_and_the_clench_twice_with_the_car_still():
    bench = Bench("course")
    bench.until(lambda: "progress" in bench.task.view())
    assert sorted(one.label for one in bench.task.cued) == sorted((*HYBRID, "clench"))
    assert bench.task.view()["checked"] == dict.fromkeys(HYBRID, True)
    assert not any(state["moving"] for state in bench.track)


def test_the_car_is_not_driven_until_a_clench_has_been_found():
    bench = Bench("course", lambda meant: "rest" if meant == "clench" else meant)
    bench.until(lambda: bench.task.prompt)
    assert bench.task.prompt.choices == ("Check again",)
    bench.says, bench.operator = lambda meant: meant, lambda prompt: "Check again"
    bench.until(lambda: bench.moving)


@pytest.mark.parametrize(
    ("delays_s", "passes"),
    [
        ((0.7, 0.7), True),
        ((3.7, 0.5, 0.5), True),
        ((3.7,) * 4, False),
        ((1.2,) * 4, False),
        ((0.5, 2, 0.5, 2), False),
        ((0.5,), False),
    ],
)
def test_a_real_car_needs_two_clenches_in_a_row_each_within_a_second(delays_s, passes):
    bench = clenching_after(*delays_s, real=True, needs_screen=True)
    assert bench.task.view()["checked"] == {"clench": passes}
    assert bench.task.prompt.choices == (("Start run 1",) if passes else ("Check again",))
    assert not any(state["moving"] for state in bench.track)


def test_a_slow_clench_fails_the_check_and_may_still_drive_a_simulator():
    attended = clenching_after(*[3.7] * 4, needs_screen=True)
    assert attended.task.view()["checked"]["clench"] is False
    assert attended.task.prompt.choices == ("Check again", "Drive anyway")
    assert started(clenching_after(*[3.7] * 4))


def test_a_run_records_what_the_paper_does_beside_the_same_driver_on_keys():
    bench = Bench("course", settings=QUICK)
    bench.task.prepare()
    report = bench.task.report(bench.attempts(1).task.attempts)
    route = bench.task.attempts[0].measures["route_m"]
    assert (report["targets"], report["collisions"], report["estimated"]) == (5, 0, False)
    assert report["distance_m"] == pytest.approx(sum(map(math.dist, route, route[1:])), abs=0.1)
    keys = report["reference"]
    assert (keys["arrived"], keys["targets"]) == (True, 5)
    assert keys["distance_m"] == pytest.approx(6, abs=0.1)
    # The road's four corners take two turns each: any more would flatter the EEG.
    assert sum(action.startswith("turn") for _, action in keys["commands"]) == 8
    assert report["time_ratio"] == pytest.approx(report["seconds"] / keys["seconds"])


@pytest.mark.parametrize("seed", range(3))
def test_the_simulated_driver_recovers_from_wrong_commands(seed):
    draw = random.Random(seed)
    bench = Bench(
        "course", lambda meant: draw.choice(HYBRID) if draw.random() < 0.04 else meant, QUICK
    )
    bench.until(lambda: bench.outcomes, 700)
    assert bench.outcomes == ["success"]


def test_a_model_without_imagery_drives_past_the_targets():
    bench = Bench("course", settings=QUICK, classes=HYBRID[:4]).attempts(1)
    assert (bench.outcomes, bench.task.attempts[0].measures["targets"]) == (["success"], 0)


def test_a_run_that_takes_too_long_fails_with_all_its_time():
    bench = ready({"limit_s": 10})
    bench.task.prepare()
    report = bench.task.report(bench.attempts(1).task.attempts)
    assert report["time_ratio"] is None and "×" not in "".join(bench.task.told(report))
    assert (report["success_rate"], round(report["seconds"])) == (0, 10)


def test_keys_give_one_command_every_three_seconds_and_a_stop_at_any_time():
    bench = make(ready(keys=True), "forward")
    assert make(bench.run(1), "turn left").motion == {FORWARD: 0.1}
    assert not make(bench, "stop").moving
    assert TURN in make(bench.run(3), "turn left").motion


@pytest.mark.parametrize("counted", [True, False])
def test_on_hardware_the_route_is_estimated_and_the_operator_counts(counted):
    bench = Bench("course", settings=QUICK, real=True, needs_screen=True)
    bench.operator = lambda prompt: "Start run 1"
    bench.until(lambda: bench.task.shown(bench.task.goal.serial, bench.clock()) or started(bench))
    assert bench.task.view()["checked"] == {"clench": True}, "though the check is switched off"
    make(bench, "look_down").run(2)
    bench.operator = lambda prompt: ARRIVED
    bench.until(lambda: "How many" in bench.task.prompt.text)
    assert not bench.moving
    bench.cut()  # the run was over, so this does not void it
    if counted:
        bench.operator = lambda prompt: "3"
        bench.attempts(1)
    else:
        bench.task.end(bench.clock())
    report = bench.task.report(bench.task.attempts)
    assert (report["successes"], report["estimated"]) == (1, True)
    assert report["targets"] == (3 if counted else None)
    assert report["distance_m"] == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(("assist", "share", "pushes"), [(1, 0.8, 1), (1, 0.4, 0), (0, 0.8, 0)])
def test_beside_a_target_imagery_too_doubtful_for_a_command_adds_up(assist, share, pushes):
    bench = ready({"assist": bool(assist)}, needs_screen=True)
    bench.says = lambda meant: None

    def imagine():
        for _ in range(12):
            shares = {"imagine_left": share / 2, "imagine_right": share / 2, "rest": 1 - share}
            bench.task.decide(Decision("rest", shares, time_s=bench.clock()), bench.clock())
            bench.run(0.5)
        return "push" in [action for _, action in bench.task._lap.commands]

    assert not imagine(), "there is no target at the start"
    x_m, y_m = COURSE.targets[0]
    bench.robot.stance = Stance(x_m - 0.25, y_m, 0.0)
    assert imagine() == pushes
