from collections import Counter

import pytest

from common.errors import InputError
from robots.tasks.base import Decision
from tests.robots.tasks.bench import HYBRID, Bench


def cued(settings=None, **briefing):
    """As the first cue appears."""
    bench = Bench("commands", lambda meant: "rest", settings, **briefing)
    return bench.until(lambda: bench.task.goal.serial)


def say(bench, gesture):
    for label in (gesture, "rest"):
        bench.task.decide(Decision(label, {}, time_s=bench.clock()), bench.clock())
    bench.turn()


def another(cue):
    return "look_left" if cue != "look_left" else "look_right"


def test_it_is_the_papers_test_by_default():
    bench = Bench("commands")
    began_s = bench.clock()
    bench.until(lambda: bench.task.finished, 2000)
    report = bench.task.report(bench.task.attempts)
    assert Counter(one.label for one in bench.task.cued) == dict.fromkeys(HYBRID, 50)
    assert [(one["successes"], one["attempts"]) for one in report["commands"]] == [(50, 50)] * 6
    assert bench.clock() - began_s == pytest.approx(1815, rel=0.02)
    assert report["false_commands"] == 0


@pytest.mark.parametrize(
    ("said", "outcome", "late", "false"),
    [
        ([(1, "cue")], "success", 0, 0),
        ([(1, "cue"), (2, "cue")], "success", 0, 0),
        ([(1, "cue"), (2, "other")], "failure", 0, 0),
        ([], "failure", 0, 0),
        ([(4.5, "cue")], "failure", 1, 0),
        ([(1, "cue"), (4.5, "other")], "success", 0, 1),
        ([(1, "cue"), (4.5, "cue")], "success", 0, 1),
    ],
)
def test_the_papers_rule(said, outcome, late, false):
    bench = cued()
    cue, cue_s = bench.task.goal.action, bench.task.now_s
    for at_s, which in said:
        bench.run(cue_s + at_s - bench.clock())
        say(bench, cue if which == "cue" else another(cue))
    report = bench.task.report(bench.attempts(1).task.attempts)
    (row,) = report["commands"]
    assert (bench.outcomes, row["late"], report["false_commands"]) == ([outcome], late, false)
    assert row["delay_s"] == (pytest.approx(1, abs=0.15) if outcome == "success" else None)


def test_commands_in_the_lead_in_are_false_ones_by_the_minute():
    bench = Bench("commands", lambda meant: "rest", {"lead_in_s": 58}).run(30)
    say(bench, "look_down")
    report = bench.task.report(bench.attempts(1).task.attempts)
    assert report["false_commands_per_min"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("interruption", ["cut", "hold", "pause"])
@pytest.mark.parametrize("gone_wrong", [False, True])
def test_an_interruption_never_erases_a_wrong_command(interruption, gone_wrong):
    bench = cued().run(1)
    if gone_wrong:
        say(bench, another(bench.task.goal.action))
    if interruption == "pause":
        bench.task.adjust("paused", 1, bench.clock())
    else:
        getattr(bench.task, interruption)(bench.clock())
    bench.run(1)
    void = ["void"] * (interruption == "cut")
    assert bench.outcomes == (["failure"] if gone_wrong else void)
    assert bench.task.cued == []


@pytest.mark.parametrize("interruption", ["cut", "hold", "pause"])
@pytest.mark.parametrize("outcome", ["success", "failure"])
def test_an_interruption_in_the_rest_erases_nothing(interruption, outcome):
    bench = cued().run(1)
    cue = bench.task.goal.action
    say(bench, cue if outcome == "success" else "rest")
    say(bench.run(3.7), another(cue))
    if interruption == "pause":
        bench.task.adjust("paused", 1, bench.clock())
    else:
        getattr(bench.task, interruption)(bench.clock())
    assert bench.run(1).outcomes == [outcome] and len(bench.task.cued) == 1
    assert bench.task.report(bench.task.attempts)["false_commands"] == 1


def test_a_cue_that_no_screen_showed_is_given_again():
    bench = cued(needs_screen=True)
    cue, serial = bench.task.goal.action, bench.task.goal.serial
    bench.until(lambda: bench.task.goal.serial > serial)
    assert (bench.outcomes, bench.task.goal.action) == ([], cue)
    bench.task.shown(bench.task.goal.serial, shown_s := bench.clock() + 0.2)
    say(bench.run(1), cue)
    assert bench.attempts(1).outcomes == ["success"]
    assert [(one.label, one.shown_s) for one in bench.task.cued] == [(cue, shown_s)]


def test_a_replay_is_refused():
    with pytest.raises(InputError, match="cannot follow cues"):
        Bench("commands", open_loop=True)
