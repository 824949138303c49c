import numpy as np
import pylsl

from decoding.step import Step
from rig.live.outlets import Outlets
from rig.sources.discovery import list_streams
from tests.rig.headsets import PATIENCE_S


def listen(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, 1, PATIENCE_S)[0], recover=False)
    inlet.open_stream(PATIENCE_S)
    return inlet


def test_decisions_and_cues_go_out_with_their_times_and_are_not_offered_as_sources(keep):
    outlets = keep(Outlets(["right", "left"]))
    cues, decisions, numbers = (
        listen(f"bciweb-{n}") for n in ("cues", "decisions", "probabilities")
    )
    outlets.cue("左", 10.0)
    outlets.decision(Step(0, "left", {"left": 0.75, "right": 0.25}), 11.0)
    outlets.decision(Step(1, "left", {"left": 0.75, "right": 0.25}, valid=False), 12.0)
    assert cues.pull_sample(PATIENCE_S) == (["左"], 10.0)
    assert decisions.pull_chunk(PATIENCE_S, 2) == ([["left"], ["invalid"]], [11.0, 12.0])
    assert numbers.info(PATIENCE_S).get_channel_labels() == ["right", "left"]
    np.testing.assert_equal(numbers.pull_chunk(PATIENCE_S, 2)[0], [[0.25, 0.75], [np.nan] * 2])
    assert not [stream for stream in list_streams(0.5) if stream["name"].startswith("bciweb-")]


def test_a_velocity_goes_out_on_three_axes(keep):
    outlets = keep(Outlets([]))
    velocity = listen("bciweb-velocity")
    outlets.decision(Step(0, velocity=(0.5, -1.0)), 11.0)
    assert velocity.pull_sample(PATIENCE_S) == ([0.5, -1.0, 0.0], 11.0)
