"""The control loop on a virtual clock, with a real model and a source that misbehaves."""

import numpy as np
import pytest

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.plan import Plan
from decoding.protocols import PROTOCOLS
from decoding.simulation import Intent, Participant, simulate
from decoding.training import train
from rig.drive.loop import ControlLoop
from rig.drive.virtual import ParticipantSource, VirtualClock, drive
from rig.sources.base import Chunk, SourceInfo
from robots.car.simulator import SimulatedCar
from robots.car.tasks.steer import Steer
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing
from tests.robots.fakes import ADA, WatchedCar

PROTOCOL = PROTOCOLS.get("left-right")
INFO = SourceInfo("fake", PROTOCOL.rate_hz, PROTOCOL.montage)
SKILL = 2.5


@pytest.fixture(scope="module")
def model():
    recording = simulate(PROTOCOL, skill=SKILL, seed=1)
    plan = Plan(settings={"recentre": False})  # as a run of `steer` has it
    return train(plan, [Labelled(recording, {name: name for name in PROTOCOL.class_names})])


class Scene:
    """A participant who keeps thinking "left", and an operator who keeps watching."""

    def __init__(self, model):
        self.info, self.clock, self.waiting, self.steps = INFO, VirtualClock(), [], []
        self.participant = Participant(INFO.channels, INFO.rate_hz, skill=SKILL, seed=1, session=1)
        self.car = WatchedCar(self.clock)
        self.supervisor = Supervisor(self.car, self.clock)
        self.task = Steer(Steer.Settings(), Briefing.of(model.card))
        self.loop = ControlLoop(
            self, model, self.task, self.supervisor, self.clock, lambda s, _: self.steps.append(s)
        )
        self.supervisor.take_control(ADA)
        self.live(0.2)
        self.supervisor.arm(ADA, decoding=True)
        self.live(7)
        self.participant.intend(Intent("left"))
        self.until_moving()

    def pull(self, timeout_s):
        chunks, self.waiting = self.waiting, []
        return chunks

    def live(self, seconds, *, lost=False, turning=True, spoil=None, after_gap=False):
        for _ in range(round(seconds / 0.04)):
            samples = self.participant.generate(10).copy()
            times_s = self.clock() + np.arange(1, 11) / INFO.rate_hz
            self.clock.now_s = float(times_s[-1])
            if spoil:
                samples[INFO.channels.index(spoil), 3] = np.nan
            if not lost:
                self.waiting.append(Chunk(samples, np.empty((0, 10)), times_s, after_gap))
            after_gap = False
            self.supervisor.heartbeat(ADA)
            if turning:
                self.loop.turn()

    def until_moving(self):
        began_s = self.clock()
        while not self.car.moving:
            assert self.clock() - began_s < 20
            self.live(0.04)
        return self.clock() - began_s


def test_a_hole_holds_the_robot_until_a_whole_new_window_has_passed(model):
    scene = Scene(model)
    scene.live(0.32, lost=True)
    scene.live(0.04, after_gap=True)
    assert not scene.car.moving
    assert scene.until_moving() >= scene.task.briefing.window_s - 0.1
    assert scene.supervisor.state == "armed"
    assert scene.task.attempts == []


def test_a_silent_source_halts_then_latches_and_its_return_does_not_rearm(model):
    scene = Scene(model)
    scene.live(0.56, lost=True)
    assert (scene.supervisor.state, scene.car.moving) == ("armed", False)
    scene.live(1.6, lost=True)
    sent = len(scene.car.sent)
    scene.live(6, after_gap=True)
    assert scene.supervisor.state == "stopped"
    assert not any(scene.car.sent[sent:])
    assert [attempt.outcome for attempt in scene.task.attempts] == ["void"]


def test_a_nan_halts_at_once_and_lasting_nans_latch(model):
    scene = Scene(model)
    scene.live(0.04, spoil="C3")
    assert not scene.car.moving
    assert scene.until_moving() >= scene.task.briefing.window_s - 0.1
    scene.live(2.2, spoil="C3")
    assert (scene.supervisor.state, scene.car.moving) == ("stopped", False)


def test_a_nan_on_a_channel_that_the_model_does_not_use_is_no_gap(model):
    scene = Scene(model)
    assert "Fp1" not in model.card["channels"]
    holds = scene.supervisor.permit().holds
    scene.live(0.04, spoil="Fp1")
    assert scene.supervisor.permit().holds == holds


@pytest.mark.parametrize(("stall_s", "state"), [(1.6, "armed"), (5, "stopped")])
def test_after_a_stall_there_is_no_burst_of_old_commands(model, stall_s, state):
    scene = Scene(model)
    scene.live(stall_s, turning=False)
    assert not scene.car.moving
    sent, steps = len(scene.car.sent), len(scene.steps)
    scene.loop.turn()
    assert len(scene.car.sent) - sent <= 1
    assert len(scene.steps) - steps <= 1
    assert scene.supervisor.state == state


def test_a_decoder_error_stops_the_robot(model, monkeypatch):
    scene = Scene(model)
    monkeypatch.setattr(scene.loop._stream, "push", lambda *_, **__: 1 / 0)
    scene.live(0.04)
    assert (scene.supervisor.state, scene.car.moving) == ("stopped", False)
    assert "decoder failed" in scene.supervisor.reason


def test_an_attempt_cut_by_a_stop_is_void_and_not_counted(model):
    scene = Scene(model)
    scene.supervisor.stop("Stopped by bo.")
    scene.live(0.04)
    report = scene.task.report(scene.task.attempts)
    assert report == {"attempts": 0, "successes": 0, "void": 1, "success_rate": None}


def test_a_source_without_the_models_channels_is_refused_by_name(model):
    scene = Scene(model)
    scene.info = SourceInfo("fake", 250.0, tuple(name for name in INFO.channels if name != "C4"))
    with pytest.raises(InputError, match="C4"):
        ControlLoop(scene, model, scene.task, scene.supervisor, scene.clock)


def test_a_skilled_simulated_participant_reaches_the_flags(model):
    clock = VirtualClock()
    participant = Participant(INFO.channels, INFO.rate_hz, skill=SKILL, seed=1, session=1)
    task = Steer(Steer.Settings(), Briefing.of(model.card))
    car = SimulatedCar(SimulatedCar.Settings(), clock)
    drive(ParticipantSource(participant, INFO, clock), participant, model, task, car, 5)
    assert task.report(task.attempts)["successes"] >= 3


def test_a_task_gets_no_probabilities_from_a_window_of_implausible_size(model, monkeypatch):
    scene, heard = Scene(model), []
    monkeypatch.setattr(scene.participant, "generate", lambda n: np.zeros((len(INFO.channels), n)))
    scene.live(5)
    monkeypatch.setattr(scene.task, "decide", lambda decision, _: heard.append(decision))
    scene.live(1)
    assert {(decision.label, decision.probabilities) for decision in heard} == {("rest", None)}
