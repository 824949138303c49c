import tracemalloc

import numpy as np
import pytest

from decoding.dataset import Labelled
from decoding.plan import Plan
from decoding.protocols import PROTOCOLS
from decoding.simulation import Intent, Participant, simulate
from decoding.training import train

LEFT_RIGHT = PROTOCOLS.get("left-right")


def test_a_recording_is_what_the_live_participant_gives_for_its_cues():
    recording = simulate(LEFT_RIGHT.with_trials(2), seed=3, session=1)
    participant = Participant(LEFT_RIGHT.montage, 250, seed=3, session=1)
    live, done = [], 0
    for event in recording.events:
        for time_s, action in ((event.onset_s, event.label), (event.onset_s + 4, "rest")):
            live.append(participant.generate(round(time_s * 250) - done))
            done += live[-1].shape[1]
            participant.intend(Intent(action))
    np.testing.assert_array_equal(np.hstack(live), recording.read(stop=done))


def test_any_part_can_be_read_in_any_order():
    recording = simulate(PROTOCOLS.get("cursor").with_trials(1))
    late = recording.read(["vel_y", "O1", "AF3"], 9000, 9700)
    whole = recording.read(recording.eeg_channels + recording.other_channels)
    np.testing.assert_array_equal(late, whole[[15, 6, 0], 9000:9700])
    np.testing.assert_array_equal(recording.read(["vel_y"], 9000, 9700), late[:1])


def test_a_cursor_trial_moves_along_its_own_axis_only():
    recording = simulate(PROTOCOLS.get("cursor").with_trials(2))
    for event in recording.events:
        start = round(event.onset_s * 128)
        moved = recording.read(["vel_x", "vel_y"], start, start + 60 * 128).std(axis=1)
        along, across = moved if event.label == "cursor_x" else moved[::-1]
        assert along > 0.15
        assert across == 0


def test_each_person_and_day_has_its_own_order():
    orders = {
        tuple(event.label for event in simulate(LEFT_RIGHT, seed=seed, session=session).events)
        for seed, session in ((0, 0), (0, 1), (1, 0))
    }
    assert len(orders) == 3


def test_a_long_recording_is_not_held_in_memory():
    simulate(LEFT_RIGHT).read(stop=1)  # imports
    tracemalloc.start()
    try:
        recording = simulate(PROTOCOLS.get("reach"))
        last_second = recording.read(start=recording.n_samples - 1000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert last_second.shape == (64, 1000)
    assert peak < 64 * recording.n_samples * 4 / 10


def test_unknown_electrodes_are_named_in_a_warning():
    recording = simulate(LEFT_RIGHT.edited(montage=["c3", "Ch 2"]))
    assert recording.eeg_channels == ("C3", "Ch 2")
    assert "known for Ch 2," in recording.warnings[0]
    assert simulate(LEFT_RIGHT).warnings == ()


@pytest.mark.parametrize(("skill", "least", "most"), [(1, 0.7, 1), (0, 0.3, 0.7)])
def test_a_model_works_on_the_same_person_live_on_another_day_and_headset(skill, least, most):
    recording = simulate(LEFT_RIGHT, skill=skill, seed=2)
    model = train(Plan(), [Labelled(recording, {"left": "left", "right": "right"})])
    montage = ("Oz", "C4", "Cz", "C3")
    participant = Participant(montage, 160, skill=skill, seed=2, session=1)
    stream, hits = model.stream(montage, 160), []
    for hand in ("left", "right") * 30:
        participant.intend(Intent())
        stream.push(participant.generate(3 * 160), newest_only=True)
        participant.intend(Intent(hand))
        (step,) = stream.push(participant.generate(4 * 160), newest_only=True)
        hits.append(step.probabilities[hand] > 0.5)
    assert least <= np.mean(hits) <= most
