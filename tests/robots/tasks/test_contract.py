"""What every registered task must do. A built-in one needs its classes in `bench.CLASSES`."""

import json
from dataclasses import asdict

import pytest

from common.errors import InputError
from robots.catalogue import TASKS
from robots.tasks.base import Attempt
from tests.robots.tasks.bench import CLASSES, SELF_PACED, Bench

every_task = pytest.mark.parametrize("name", CLASSES)
STILL = {"commands"}  # it only listens
moving_task = pytest.mark.parametrize("name", [name for name in CLASSES if name not in STILL])


def under_way(name):
    """Moving, in the middle of an attempt."""
    bench = Bench(name)
    bench.until(lambda: bench.meant != "rest")
    made = len(bench.task.attempts)
    bench.until(lambda: bench.moving)
    assert len(bench.task.attempts) == made
    return bench


def test_every_registered_task_has_a_case():
    assert set(CLASSES) == set(TASKS.names()) - {"profiles"}  # which takes no model


@every_task
def test_it_declares_itself_and_refuses_a_model_that_does_not_fit(name):
    bench = Bench(name)
    assert bench.task.title
    assert bench.task.summary
    assert set(bench.task.places) <= {place.name for place in bench.robot.places}
    assert bench.task.problem(bench.robot.state()) is None
    assert bench.task.report([])["success_rate"] is None
    with pytest.raises(InputError, match="Train one"):
        Bench(name, classes=("rest",) if name == "choose" else ("rest", "blink"))


@every_task
def test_a_perfect_decoder_succeeds_within_the_robots_limits(name):
    bench = Bench(name, attempts=4)
    limits = {axis.name: axis.limit for axis in bench.robot.axes}

    def done():
        assert all(abs(speed) <= limits[axis] for axis, speed in bench.motion.items())
        assert bench.task.goal.action in (*CLASSES[name], "rest")
        json.dumps(bench.task.view(), allow_nan=False)
        return len(bench.task.attempts) == 4

    bench.until(done, 900)
    assert any(state["moving"] for state in bench.track) == (name not in STILL)
    assert bench.outcomes == ["success"] * 4
    logged = json.loads(json.dumps([asdict(one) for one in bench.task.attempts], allow_nan=False))
    report = TASKS.get(name).report([Attempt(**one) for one in logged])
    assert json.loads(json.dumps(report)) == bench.task.report(bench.task.attempts)
    assert report["success_rate"] == 1


@every_task
def test_without_decisions_nothing_moves_and_nothing_succeeds(name):
    bench = Bench(name, says=lambda meant: None).run(60)
    assert not any(state["moving"] for state in bench.track)
    assert "success" not in bench.outcomes


@moving_task
@pytest.mark.parametrize("interruption", ["hold", "cut"])
def test_after_an_interruption_it_waits_for_a_decision(name, interruption):
    bench = under_way(name)
    made = len(bench.task.attempts)
    getattr(bench.task, interruption)(bench.clock())
    assert bench.outcomes[made:] == ["void"] * (interruption == "cut")
    says, bench.says = bench.says, lambda meant: None
    for _ in range(20):
        bench.turn()
        assert not bench.moving
    bench.says = says
    bench.until(lambda: "success" in bench.outcomes[made:])
    assert bench.task.report(bench.task.attempts)["void"] == (interruption == "cut")


@every_task
def test_a_seed_gives_the_same_run(name):
    first, again = (Bench(name, seed=5).run(25) for _ in range(2))
    assert first.track == again.track


@pytest.mark.parametrize("name", [name for name in CLASSES if name not in {*STILL, "choose"}])
def test_a_replay_moves_the_robot_but_is_not_scored(name):
    bench = Bench(name, says=lambda meant: "rest" if name in SELF_PACED else None, open_loop=True)
    bench.run(5).says = lambda meant: CLASSES[name][1 + bench.turns // 40 % 2]
    bench.run(40)
    assert any(state["moving"] for state in bench.track)
    assert bench.task.attempts == []
