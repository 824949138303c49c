import pytest

from decoding.dataset import Labelled
from decoding.protocols import PROTOCOLS
from decoding.simulation import simulate
from decoding.training import train
from sessions.runs.storing import plan_for


@pytest.mark.parametrize("name", PROTOCOLS.names())
def test_every_protocols_calibration_run_trains_with_its_own_plan(name):
    protocol = PROTOCOLS.get(name).with_trials(5).edited(rate_hz=128)
    recording = simulate(protocol, skill=1, seed=0)
    plan = plan_for(protocol)
    assert plan.trial_window_s[1] <= protocol.task_s
    model = train(plan, [Labelled(recording, {one: one for one in protocol.class_names})])
    assert model.card["decoder"] == protocol.decoder
    assert model.card["targets"] == list(protocol.targets)
