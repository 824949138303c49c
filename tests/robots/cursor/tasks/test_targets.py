import pytest

from robots.cursor.field import TO_TARGET
from robots.cursor.tasks.targets import Targets
from tests.robots.cursor.tasks.bench import GAINS, Bench

FEW = {"trials": 4}


def test_forty_trials_ten_a_side_are_reported_with_times_and_paths():
    bench = Bench(Targets, {"assist": False})
    report = bench.finish()
    assert [one["successes"] for one in report["by_direction"].values()] == [10] * 4
    assert report["chance_level"] == 0.25
    assert report["median_time_to_hit_s"] == pytest.approx(5, abs=0.3)
    path = bench.task.attempts[0].measures["path"]
    assert path[0] == [0, 0]
    assert max(map(abs, path[-1])) >= TO_TARGET - 0.001


def test_each_axis_gets_its_own_gain_and_an_offset_is_removed():
    def decoder(meant):
        return 300 * meant[0] + 400, 0.01 * meant[1] - 0.01

    report = Bench(Targets, FEW, decoder).finish()
    assert report["success_rate"] == 1
    (gains,) = report["gains"]
    assert gains["y"] / gains["x"] == pytest.approx(30_000, rel=0.1)
    assert Bench(Targets, FEW | {"drift_s": 0}, decoder).finish()["success_rate"] < 0.6


def test_a_drift_that_begins_later_is_followed():
    bench = Bench(Targets, {"trials": 24}).attempts(1)
    bench.decoder = lambda meant: (meant[0] + 1, meant[1])
    bench.finish()
    assert "failure" in [one.outcome for one in bench.task.attempts[:6]]
    assert {one.outcome for one in bench.task.attempts[-10:]} == {"success"}


def test_a_wrong_target_is_a_miss_and_so_are_fifteen_seconds():
    backwards = Bench(Targets, FEW, lambda meant: (-meant[0], -meant[1])).finish()
    assert (backwards["wrong_targets"], backwards["success_rate"]) == (4, 0)
    assert backwards["proposed"]["x"]["followed"] < -0.9
    still = Bench(Targets, FEW | GAINS, lambda meant: (0, 0))
    assert still.finish()["timeouts"] == 4
    assert [one.seconds for one in still.task.attempts] == [15] * 4


@pytest.mark.parametrize("output", [None, (0, 0)])
def test_no_gain_is_made_up_for_a_dead_decoder(output):
    bench = Bench(Targets, decoder=lambda meant: output)
    bench.until(lambda: bench.task.prompt)
    assert "no usable output" in bench.task.prompt.text
    bench.decoder = tuple
    assert bench.answer("Calibrate again").attempts(1).task.attempts[0].outcome == "success"


def test_a_changed_gain_acts_at_once_and_is_reported():
    bench = Bench(Targets, FEW | {"gain_x": 0.1, "gain_y": 0.1}).phase("steering").run(1)
    bench.task.adjust("gain_x", 2, bench.clock())
    bench.task.adjust("gain_y", 3, bench.clock())
    report = bench.finish()
    assert bench.task.attempts[0].seconds < 2
    assert report["gains"] == [
        {"from_attempt": 1, "x": 0.1, "y": 0.1},
        {"from_attempt": 1, "x": 2, "y": 3},
    ]
    assert report["proposed"] == {}


def test_a_gain_that_the_operator_set_outlasts_the_calibration():
    bench = Bench(Targets, FEW).phase("guided")
    bench.task.adjust("gain_y", 0.5, bench.clock())
    report = bench.finish()
    assert report["gains"] == [{"from_attempt": 1, "x": report["proposed"]["x"]["gain"], "y": 0.5}]


@pytest.mark.parametrize(
    ("model", "sides"),
    [
        ({"classes": ("left", "right", "rest")}, ["left", "right"]),
        ({"velocity_axes": ("vel_x",)}, ["left", "right"]),
        ({"classes": ("left", "right", "feet", "tongue")}, ["left", "right", "top", "bottom"]),
    ],
)
def test_a_model_gets_the_targets_that_it_can_reach(model, sides):
    report = Bench(Targets, FEW, **model).finish()
    assert list(report["by_direction"]) == sides
    assert (report["success_rate"], report["chance_level"]) == (1, 1 / len(sides))


def test_a_stop_voids_the_trial_and_its_target_comes_again():
    bench = Bench(Targets, FEW).phase("steering").run(1).stop()
    assert bench.task.view()["cursor"] == [0, 0]
    bench.arm()
    report = bench.finish()
    assert (report["void"], len(report["gains"])) == (1, 1)
    assert [one["attempts"] for one in report["by_direction"].values()] == [1] * 4


def test_a_stop_costs_the_calibration_one_push_only():
    bench = Bench(Targets, FEW)
    bench.until(lambda: bench.task.progress == "Calibration 7 of 8").phase("guided").stop()
    bench.arm()
    assert bench.run(1).task.progress == "Calibration 7 of 8"
    assert bench.finish()["void"] == 0


def test_a_person_may_practise_unscored_and_is_told_of_a_poor_axis():
    bench = Bench(Targets, FEW, lambda meant: (meant[0], -meant[1]), needs_screen=True)
    bench.until(lambda: bench.task.prompt)
    assert bench.task.prompt.text.startswith("The vertical pushes hardly")
    bench.decoder = tuple
    bench.answer("Practise").phase("steering").answer("Calibrate again").phase("guided")
    bench.answer("Start")
    assert bench.task.attempts == []
    assert bench.finish()["proposed"]["y"]["followed"] > 0.9


def test_a_trial_stands_while_no_screen_shows_it():
    bench = Bench(Targets, FEW | GAINS, needs_screen=True).answer("Start").phase("steering")
    bench.screen_shows = False
    bench.task.shown(bench.task.goal.serial, None)
    before = bench.task.cursor
    bench.run(30)
    assert (bench.task.cursor, bench.task.attempts) == (before, [])
    assert "No participant's screen" in bench.task.view()["note"]
    bench.screen_shows = True
    assert bench.attempts(1).task.attempts[0].seconds < 2


def test_assistance_halves_the_time_and_the_report_says_which_it_was():
    plain, helped = (
        Bench(Targets, GAINS | {"assist": assist, "trials": 8, "gain_x": 0.27, "gain_y": 0.27})
        for assist in (False, True)
    )
    plain, helped = plain.finish(), helped.finish()
    assert (plain["assisted"], helped["assisted"]) == (False, True)
    assert (plain["success_rate"], helped["success_rate"]) == (1, 1)
    assert helped["median_time_to_hit_s"] <= plain["median_time_to_hit_s"] / 2


def test_assistance_follows_the_pushes_and_never_the_lit_target():
    bench = Bench(Targets, GAINS | {"trials": 4, "drift_s": 0})
    bench.wants = "top"
    report = bench.finish()
    paths = [attempt.measures["path"] for attempt in bench.task.attempts]
    assert {attempt.measures["touched"] for attempt in bench.task.attempts} == {"top"}
    assert (report["successes"], {x for path in paths for x, _ in path}) == (1, {0})


def test_assistance_does_not_carry_the_cursor_on_when_the_pushes_end():
    bench = Bench(Targets, {"gain_x": 0.1, "gain_y": 0.1, "drift_s": 0})
    bench.phase("steering").until(lambda: max(map(abs, bench.task.cursor)) > 0.3)
    bench.decoder = lambda velocity: (0, 0)
    stood = bench.run(0.2).task.cursor
    assert bench.run(5).task.cursor == stood
