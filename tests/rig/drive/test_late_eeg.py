"""A robot driven through a headset whose samples come late, on a virtual clock."""

import numpy as np
import pytest

from decoding.simulation import Intent, Participant
from rig.drive.loop import ControlLoop
from rig.drive.virtual import VirtualClock
from rig.sources.lsl import LslSource
from robots.base import EEG_AGE_LIMIT_S
from robots.car.tasks.steer import Steer
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing, Goal
from robots.tasks.scripted import Scripted
from tests.decoding.readers.timing.senders import START_S, bursty, openbci
from tests.rig.drive.test_loop import INFO, SKILL, model  # noqa: F401
from tests.rig.sources.scripted import Wire
from tests.robots.fakes import ADA, WatchedCar

TURN_S = 0.02


class Cueing(Scripted):
    def script(self):
        self.goal = Goal("left")
        while True:
            yield {}


def drive(model, monkeypatch, sent, task_type=Steer):  # noqa: F811
    """The task, and for each turn: the time, the true age of the newest sample that had arrived,
    whether the car moved, and how many steps the decoder had taken."""
    clock = VirtualClock()
    clock.now_s = float(sent.arrivals_s[0])
    monkeypatch.setattr("rig.sources.lsl.now_s", clock)
    participant = Participant(INFO.channels, INFO.rate_hz, skill=SKILL, seed=1, session=1)
    resting = participant.generate(round(5 * INFO.rate_hz)).copy()
    participant.intend(Intent("left"))
    samples = np.hstack([resting, participant.generate(len(sent.taken_s) - resting.shape[1])])
    wire = Wire(sent, samples.T, INFO.channels, clock)
    car, steps, turns = WatchedCar(clock), [], []
    supervisor = Supervisor(car, clock)
    task = task_type(Steer.Settings(), Briefing.of(model.card))
    loop = ControlLoop(
        Prompt(LslSource(wire)), model, task, supervisor, clock, lambda s, _: steps.append(s)
    )
    supervisor.take_control(ADA)
    while not wire.is_empty:
        clock.now_s += TURN_S
        supervisor.heartbeat(ADA)
        loop.turn()
        if supervisor.state == "disarmed" and steps:
            supervisor.arm(ADA, decoding=True)
        newest_s = sent.taken_s[np.searchsorted(sent.arrivals_s, clock(), "right") - 1]
        turns.append((clock() - START_S, clock() - newest_s, car.moving, len(steps)))
    assert supervisor.state == "armed"
    return task, *np.transpose(turns)


class Prompt:
    """A source that never waits, as a virtual clock would not move meanwhile."""

    def __init__(self, source):
        self.info, self.pull = source.info, lambda _: source.pull(0.0)


def test_the_car_holds_on_old_eeg_and_goes_on_at_once_with_its_window(model, monkeypatch):  # noqa: F811
    # The participant's command holds throughout; it lapses from 12 s to 17 s however late the EEG.
    sent = openbci(26, slow=[(19, 4)], rate_hz=INFO.rate_hz)
    _, times_s, ages_s, moving, _ = drive(model, monkeypatch, sent)
    is_old = ages_s > EEG_AGE_LIMIT_S + 0.08
    assert is_old.sum() * TURN_S > 1
    assert not moving[is_old].any()
    assert moving[(times_s > 7) & (times_s < 12)].mean() > 0.9
    assert moving[(times_s > times_s[is_old][-1] + 0.7) & (times_s < times_s[is_old][-1] + 2)].all()


def test_a_cue_outlasts_lateness_but_not_a_loss(model, monkeypatch):  # noqa: F811
    late = bursty(14, round(0.56 * INFO.rate_hz), "one stamp", rate_hz=INFO.rate_hz)
    task, *_ = drive(model, monkeypatch, late, Cueing)
    assert (task.breaks, task.goal.action) == (1, "left")  # arming is the one
    task, *_ = drive(model, monkeypatch, openbci(20, holes=[(9, 0.7)], rate_hz=250), Cueing)
    assert task.breaks > 1


@pytest.mark.parametrize("stamping", ["true", "counted back", "one stamp"])
def test_no_window_across_a_300_ms_hole_moves_the_car(model, monkeypatch, stamping):  # noqa: F811
    sent = bursty(16, 9, stamping, rate_hz=INFO.rate_hz, holes=[(10, 0.3)])
    task, times_s, _, moving, _ = drive(model, monkeypatch, sent)
    assert moving[(times_s > 9) & (times_s < 10)].any()
    assert not moving[(times_s > 10.55) & (times_s < 10.2 + task.briefing.window_s)].any()
    assert moving[-1]
