"""In a cued task, the loop decodes the very window on which the model was scored."""

from dataclasses import replace

import numpy as np
import pytest

from decoding.dataset import Labelled
from decoding.plan import Plan
from decoding.prediction import predict_trials, replay
from decoding.protocols import PROTOCOLS
from decoding.recording import Event
from decoding.simulation import simulate
from decoding.training import train
from rig.drive.virtual import ParticipantSource, VirtualClock, run_task
from rig.sources.base import SourceInfo
from robots.choosing.task import Choose
from robots.servo.simulator import SimulatedServoArm
from robots.tasks.base import Briefing

PROTOCOL = PROTOCOLS.get("left-right").with_trials(8)
LABELS = {"left": "left", "right": "right"}


class Tape:
    def __init__(self, recording):
        self._samples, self._at = recording.read(recording.eeg_channels), 0

    def generate(self, count):
        self._at += count
        return self._samples[:, self._at - count : self._at]


@pytest.mark.long
@pytest.mark.parametrize("recentre", [False, True])
def test_each_answer_is_what_predict_gives_for_a_trial_at_its_cue(recentre):
    settings = {"step_s": 0.5, "recentre": recentre}
    training = [Labelled(simulate(PROTOCOL, seed=1), LABELS)]
    model = train(Plan(decoder="tangent", settings=settings), training)
    recording, clock = simulate(PROTOCOL, seed=1, session=1), VirtualClock()
    asked = Choose.Settings(most_questions=10, rest_s=1.13, cue_s=0.5)
    task = Choose(asked, Briefing.of(model.card))
    info = SourceInfo("tape", recording.rate_hz, recording.eeg_channels)
    source = ParticipantSource(Tape(recording), info, clock)
    run_task(source, model, task, SimulatedServoArm(SimulatedServoArm.Settings(), clock), 1, list)

    cues = tuple(Event(one.shown_s, one.seconds, one.label) for one in task.cued)
    scored = predict_trials(model, replace(recording, events=cues))["trials"]
    live = [answer["left"] for answer in task.attempts[0].measures["answers"]]
    assert live == pytest.approx([trial["probabilities"]["left"] for trial in scored], abs=1e-6)
    steps = [step.probabilities["left"] for step in replay(model, recording)]
    assert sum(np.isclose(steps, one, atol=1e-9, rtol=0).any() for one in live) < 3, "off the steps"
