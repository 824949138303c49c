import random
from itertools import accumulate, pairwise

import pytest

from common.errors import InputError
from robots.servo.moves import DONE, LOST, MOVES, Poses, Situation
from robots.servo.tasks.sequence import MoveBlock, SequenceSettings
from tests.robots.cursor.tasks.bench import GAINS, Bench
from tests.robots.fakes import ADA_AT_RIG

HOLD = "Hold to move"


def bench_for(settings=None, **more):
    return Bench(MoveBlock, GAINS | {"drift_s": 0, "runs": 2} | (settings or {}), **more)


def angles(bench):
    return [round(angle) for angle in bench.robot.state()["angles_deg"].values()]


def endings(bench):
    return [(one.outcome, one.measures["ending"]) for one in bench.task.attempts]


def test_each_target_gives_the_papers_angles():
    bench = bench_for()
    assert [angles(bench.touch(side)) for side in "LBTRB"] == [
        [147, 90, 90, 90, 90, 180],
        [147, 48, 30, 65, 90, 0],
        [147, 90, 90, 90, 90, 0],
        [67, 90, 90, 90, 90, 0],
        [67, 48, 30, 65, 90, 180],
    ]
    assert angles(bench.touch("T")) == [90, 90, 90, 90, 90, 180]
    assert endings(bench) == [("success", "Block moved")]


def test_ten_runs_are_reported_with_seven_seconds_between_trials():
    bench = Bench(MoveBlock, GAINS)
    report = bench.finish()
    assert report["sequences"] == ["L B T R B T"] * 10
    assert report["without_mistakes"] == 10
    run = bench.task.attempts[0]
    trials, rows = run.measures["trials"], run.measures["angles_deg"]
    for last, trial in pairwise(trials):
        assert trial["ended_s"] - trial["seconds"] - last["ended_s"] == pytest.approx(7, abs=0.25)
    assert [row[0] for row in rows] == sorted(row[0] for row in rows)
    assert (rows[0][0], rows[-1][0]) == (0, run.seconds)
    assert max(row[1] for row in rows) == pytest.approx(147, abs=0.3)
    assert len(rows) < 250


@pytest.mark.parametrize("slip", ["R", "B", "LBB", "LBTRT", "LBTRTB", "LBTRBB"])
def test_a_mistake_can_be_undone(slip):
    bench = bench_for().touch(slip).attempts(1)
    assert endings(bench) == [("success", "Block moved")]
    assert bench.task.attempts[0].measures["mistakes"] == 1 + (slip == "LBTRTB")


@pytest.mark.parametrize("slip", ["LBR", "BTLB", "LBTRBL"])
def test_a_block_out_of_reach_fails_the_run_and_is_put_back(slip):
    bench = bench_for().touch(slip).attempts(2)
    assert endings(bench) == [("failure", "Block out of reach"), ("success", "Block moved")]


def test_the_base_can_be_kept_still_while_the_arm_is_down():
    bench = bench_for({"turns_when_down": False}).touch("LBR")
    assert angles(bench)[0] == 147
    assert endings(bench.attempts(1))[0][0] == "success"


def test_the_simulator_does_to_the_block_what_the_rules_expect():
    poses, ways, queue = Poses(), {Situation(): ()}, [Situation()]
    for now in queue:
        for move in MOVES:
            then = poses.after(now, move)
            if then not in ways and now.block != LOST:
                ways[then] = (*ways[now], then)
                queue.append(then)
    assert len(ways) > 40
    for situation, way in ways.items():
        bench = bench_for()
        task, arm = bench.task, bench.robot
        task.robot = arm.state()
        for step in way:
            for motion in task.move_to(step):
                arm.send(motion)
                bench.clock.now_s += 0.25
                task.robot = arm.state()
        assert task.sensed_block() == situation.block, way


def test_chance_is_that_of_random_choices():
    assert (Poses().chance(5), Poses().chance(6)) == (0, 4**-6)
    draw, poses = random.Random(0), Poses()
    walks = (
        accumulate(draw.choices(MOVES, k=18), poses.after, initial=Situation()) for _ in range(3000)
    )
    assert sum(DONE in walk for walk in walks) / 3000 == pytest.approx(poses.chance(18), abs=0.01)


def test_a_run_fails_when_its_trials_are_used_up():
    bench = bench_for({"most_trials": 6, "limit_s": 2}, decoder=lambda meant: (0, 0)).attempts(1)
    assert endings(bench) == [("failure", "Out of trials")]
    assert MoveBlock.report(bench.task.attempts)["sequences"] == ["- - - - - -"]


def test_poses_and_the_map_can_be_edited():
    mirrored = {"left_deg": 40, "right_deg": 120, "elbow_down_deg": 35, "closed_deg": 110}
    swapped = {"top_target": "grasp or release", "bottom_target": "rise"}
    report = bench_for(mirrored | swapped).finish()
    assert (report["sequences"], report["success_rate"]) == (["L T B R T B"] * 2, 1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"top_target": "turn left"}, "No target makes the arm rise"),
        ({"left_deg": 92}, "10° apart"),
        ({"closed_deg": 180}, "above closed_deg"),
        ({"elbow_down_deg": 200}, "elbow_down_deg"),
    ],
)
def test_settings_that_could_never_succeed_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        SequenceSettings.parse(settings)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"settings": {"shoulder_down_deg": 20}}, "into the table"),
        ({"arm": {"highest_deg": "140 180 180 180 180 180"}}, "base to 147°"),
    ],
)
def test_poses_that_the_arm_cannot_take_move_nothing(more, words):
    bench = bench_for(**more).run(30)
    assert words in bench.task.problem(bench.robot.state())
    assert words in bench.task.prompt.text
    assert angles(bench) == [90, 90, 90, 90, 90, 180]


def test_one_axis_is_not_enough():
    with pytest.raises(InputError, match="one axis"):
        bench_for(classes=("left", "right"))


def test_a_stop_keeps_the_grip_and_the_block_is_set_down_before_the_arm_goes_home():
    bench = bench_for().touch("LBT").stop().run(5)
    assert bench.robot.state()["block"]["held"]
    assert endings(bench) == [("void", "Cut from outside")]
    bench.arm()
    bench.until(lambda: not bench.robot.state()["block"]["held"])
    assert angles(bench)[:4] == [147, 48, 30, 65]
    assert bench.finish()["successes"] == 2


def test_a_stop_does_not_erase_a_fatal_choice():
    bench = bench_for().touch("LB")
    bench.wants = "right"
    assert endings(bench.phase("steering").phase("over").stop()) == [
        ("failure", "Block out of reach")
    ]


def test_on_hardware_the_operator_judges_the_block():
    bench = bench_for({"runs": 3}, real=True).answer("Start run 1").touch("LBTRBT").run(60)
    assert bench.task.attempts == []
    bench.answer("Go on").touch("LBTRBT").answer("Block moved")
    bench.answer("Start run 2").touch("LBR").answer("Block out of reach")
    bench.answer(HOLD).answer(HOLD).answer("Start run 3").touch("L").answer("Gave up")
    assert [ending for _, ending in endings(bench)] == [
        "Block moved",
        "Block out of reach",
        "Gave up",
    ]
    assert MoveBlock.report(bench.task.attempts)["successes"] == 1


def test_on_hardware_a_closed_gripper_stays_put_until_the_operator_has_emptied_it():
    bench = bench_for(real=True)
    bench.supervisor.confirm(ADA_AT_RIG, "reach")
    bench.answer("Start run 1").touch("LBT").stop()
    bench.arm()
    assert angles(bench.run(20)) == [147, 90, 90, 90, 90, 0]
    assert angles(bench.answer(HOLD).run(20)) == [147, 90, 90, 90, 90, 180]
    assert angles(bench.answer(HOLD)) == [90, 90, 90, 90, 90, 180]


def test_on_hardware_the_arm_shows_where_the_block_goes():
    bench = bench_for(real=True).answer("Show where").run(10)
    assert angles(bench)[0] == 90
    assert angles(bench.answer(HOLD)) == [147, 48, 30, 65, 90, 180]
    bench.answer("Done").answer(HOLD).answer("Start run 1")
    assert not bench.robot.block["fallen"]
