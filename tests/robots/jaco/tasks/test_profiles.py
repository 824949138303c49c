import json
from dataclasses import asdict

import numpy as np
import pytest

from common.errors import InputError
from decoding.velocity.profile_table import from_table, is_table
from decoding.velocity.profiles import DIRECTIONS
from robots.catalogue import ROBOTS, tasks_by_robot
from robots.jaco.tasks.profiles import GO, RecordProfiles
from robots.tasks.base import Attempt, Briefing, Decision
from tests.robots.fakes import Clock

TURN_S = 0.1


class Run:
    """`share` is how much of each motion the arm makes."""

    def __init__(self, share=1.0, real=False, **settings):
        self.clock, self.share = Clock(), share
        self.robot = ROBOTS.get("jaco")(ROBOTS.get("jaco").Settings(), self.clock)
        chosen = RecordProfiles.Settings(**{"repeats": 1} | settings)
        self.task, self.track = RecordProfiles(chosen, Briefing(keys=True, real=real)), []

    def turns(self, count, key="rest"):
        for _ in range(count):
            self.task.decide(Decision(key, {}), self.clock())
            if (prompt := self.task.prompt) and prompt.held:
                self.task.answer(prompt.serial, prompt.choices[0], self.clock())
            self.track.append((state := self.robot.state())["hand"][:3])
            motion = self.robot.confine(self.task.advance(state, self.clock()))
            self.robot.send({axis: self.share * speed for axis, speed in motion.items()})
            self.clock.now_s += TURN_S
            if self.task.finished:
                break
        return self

    def report(self):
        logged = json.loads(json.dumps([asdict(one) for one in self.task.attempts]))
        return RecordProfiles.report([Attempt(**one) for one in logged])


@pytest.mark.parametrize(("share", "real"), [(1.0, False), (0.8, True)])
def test_each_profile_is_what_the_hand_did_in_the_decoders_axes(share, real):
    run = Run(share, real).turns(600, GO)
    table = run.report()["profile_table"]
    profiles = from_table(table, "a table")
    assert run.task.finished and is_table(table) and run.report()["attempts"] == 0
    assert ("simulated" in profiles.source) != real
    for attempt in run.task.attempts:
        way = np.array(DIRECTIONS[attempt.measures["direction"]])
        velocity = np.array(profiles.velocities[attempt.measures["direction"]])
        assert (way @ velocity).max() == pytest.approx(5 * share, abs=0.1)
        assert velocity.mean(axis=1) * attempt.seconds == pytest.approx(11.5 * way, abs=0.8)
    away_m = np.array(run.track) - run.track[0]
    assert away_m[:, 1].max() < 0.002 and away_m[:, 2].min() > -0.002  # never back, nor down


def test_nothing_moves_until_the_key_nor_after_a_stop_and_a_broken_reach_is_made_again():
    run = Run().turns(20)
    assert run.track[0] == run.track[-1]
    run.turns(1, GO).turns(15)
    run.robot.halt()
    run.task.cut(run.clock())
    assert run.turns(20).track[-19] == run.track[-1] != run.track[0]
    assert run.report()["profile_table"] == ""
    run.turns(35, GO).clock.now_s += 2  # the loop is held up in the middle of a reach
    run.turns(900)
    assert [one.outcome for one in run.task.attempts].count("void") == 2
    assert [one["peak_cm_s"] for one in run.report()["directions"]] == pytest.approx([5] * 6, 0.03)


def test_it_is_for_no_model_and_no_study_plan():
    with pytest.raises(InputError, match="takes no model"):
        RecordProfiles(RecordProfiles.Settings(), Briefing(tuple(DIRECTIONS)))
    assert "profiles" not in tasks_by_robot()["jaco"]
    offered = tasks_by_robot(keys_only_too=True)
    assert {robot for robot in offered if "profiles" in offered[robot]} == {"jaco", "jaco-ros"}
