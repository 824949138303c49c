"""The order of the cues, and the one decision of a trial."""

import random
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robots.tasks.cued import balanced_order
from tests.robots.tasks.bench import REACH, Bench

PAPER = {"assist": False}


def at_the_cue(settings=(), **more):
    bench = Bench("reach-grasp", settings=PAPER | dict(settings), **more)
    return bench.until(lambda: bench.task.goal.serial)


def first_trial(bench):
    bench.until(lambda: bench.task.measures["trials"])
    return bench.task.measures["trials"][0]


@given(st.integers(1, 5), st.integers(1, 60), st.integers(1, 12), st.integers())
def test_cues_are_balanced_in_each_run_and_over_all(kinds, count, run, seed):
    cues = REACH[:kinds]
    order = balanced_order(cues, count, run, random.Random(seed))
    assert len(order) == count
    for part in (order, *(order[first : first + run] for first in range(0, count, run))):
        counts = [Counter(part)[cue] for cue in cues]
        assert max(counts) - min(counts) <= 1


def test_the_rest_and_the_warning_come_before_the_cue_as_in_the_protocol():
    bench = Bench("reach-grasp")
    began_s = bench.clock()
    bench.until(lambda: bench.task.goal.symbol in REACH)
    assert (bench.clock() - began_s, bench.task.goal.action) == (pytest.approx(4, abs=0.25), "rest")
    bench.until(lambda: bench.task.goal.action != "rest")
    assert bench.clock() - began_s == pytest.approx(7, abs=0.35)
    bench.until(lambda: bench.task.goal.action == "rest")
    assert bench.clock() - began_s == pytest.approx(11, abs=0.45)
    assert not any(state["moving"] for state in bench.track)


def test_the_decision_is_that_of_the_window_that_was_scored_however_unsure():
    bench = at_the_cue()
    end_s = bench.clock() - 0.1 + 4
    unsure = dict.fromkeys(REACH, 0.16) | {"down": 0.2}
    bench.says = lambda meant: unsure if abs(bench.clock() - end_s) < 0.25 else "left"
    trial = bench.attempts(1).task.attempts[0].measures["trials"][0]
    assert (trial["decided"], trial["asked"], bench.outcomes) == ("down", 1, ["failure"])


@pytest.mark.parametrize("fault", ["silence", "gap"])
def test_a_trial_without_a_usable_decision_is_asked_again(fault):
    bench = at_the_cue()
    cue, serial = bench.task.goal.action, bench.task.goal.serial
    if fault == "gap":
        bench.run(3.6).task.hold(bench.clock())
    else:
        bench.run(3).says = lambda meant: None
    bench.until(lambda: bench.task.goal.serial > serial)
    assert bench.task.goal.action == cue
    assert not any(state["moving"] for state in bench.track)
    bench.says = lambda meant: meant
    report = bench.attempts(1).task.report(bench.task.attempts)
    assert (report["successes"], report["decisions"], report["repeated_trials"]) == (1, 1, 1)


def test_with_a_person_a_cue_counts_from_when_a_screen_showed_it():
    bench = at_the_cue(needs_screen=True)
    bench.until(lambda: bench.task.prompt)
    assert "No participant's screen" in bench.task.prompt.text
    assert not any(state["moving"] for state in bench.track)
    bench.operator = lambda prompt: "Go on"
    shown_s = bench.until(lambda: bench.task.goal.serial).run(0.7).clock()
    bench.task.shown(bench.task.goal.serial, shown_s)
    bench.says = lambda meant: "up" if bench.clock() > shown_s + 3.2 else {"up": 0, "down": 9}
    assert first_trial(bench)["decided"] == "up"


def test_a_hidden_screen_spoils_the_trial():
    bench = at_the_cue(needs_screen=True)
    bench.task.shown(bench.task.goal.serial, bench.clock())
    bench.run(2).task.shown(bench.task.goal.serial, None)
    assert (bench.run(4).task.measures["repeated"], bench.task.measures["trials"]) == (1, [])


def test_a_void_attempt_is_made_up_for_and_the_runs_stay_balanced():
    bench = at_the_cue(settings={"runs": 2, "trials": 4, "speed_m_s": 0.15})
    bench.cut()
    report = bench.until(lambda: bench.task.finished).task.report(bench.task.attempts)
    assert [(run["attempts"], run["void"]) for run in report["runs"]] == [(4, 1), (4, 0)]
    assert report["confusion"] == {cue: {cue: 2} for cue in ("left", "right", "forward", "up")}
    assert (report["chance_level"], report["chance_ceiling"]) == (1 / 6, 1 / 4)
    assert report["ci95"] == pytest.approx([0.6756, 1], abs=1e-4)


def test_stopping_a_wrong_move_does_not_erase_the_failure():
    bench = Bench("reach-grasp", says=lambda meant: "down", settings=PAPER)
    bench.until(lambda: bench.moving).cut()
    assert bench.outcomes == ["failure"]


def test_a_stop_does_not_erase_a_missed_grasp_and_a_blocked_arm_has_failed():
    missed = Bench("reach-grasp", real=True)
    missed.until(lambda: missed.task.measures is not None and missed.moving)
    next(missed.task.conclude(False, "The fingers closed on nothing."))
    missed.cut()
    blocked = Bench("reach-grasp")
    blocked.until(lambda: blocked.task.measures is not None and blocked.moving)
    blocked.robot.confine = lambda motion: {}
    blocked.until(lambda: blocked.task.prompt)
    assert (missed.outcomes, blocked.outcomes) == (["failure"], ["failure"])
