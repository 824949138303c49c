import numpy as np
import pytest

from decoding.dataset import Labelled
from decoding.plan import Plan
from decoding.progress import silent
from decoding.recording import Event, Recording
from decoding.review.marks import own_review, reviewed
from decoding.trials.collection import collect

LABELS = {"769": "left", "770": "right"}
CUES = [Event(2 + 7 * n, 0, ("769", "770")[n % 2]) for n in range(14)]
STARTS = [Event(7 * n, 0, "768") for n in range(14)]


def recording_with(*events):
    samples = np.random.default_rng(0).normal(0, 10, (2, 10_000))
    return Recording.from_array(samples, 100, ["C3", "C4"], events=[*CUES, *events])


def lost_cues(recording):
    plan = Plan(decoder="csp", window_s=(0.5, 3.5))
    trials = collect(plan, [Labelled(recording, LABELS)], silent).trials
    return {cue.onset_s for cue in CUES} - {trial.onset_s for trial in trials}


@pytest.mark.parametrize(
    ("events", "lost"),
    [
        ([Event(17, 1, "BAD_muscle")], {16}),
        ([Event(17, 1, "bad-blink")], {16}),
        ([Event(17, 1, "badminton")], set()),
        ([*STARTS, Event(14, 7, "1023")], {16}),
        ([*STARTS, Event(14, 0, "1023")], {16}),
        ([*STARTS, Event(16, 0, "1023")], {16}),
        ([Event(14, 0, "1023")], {16}),
    ],
)
def test_a_marked_trial_is_left_out_and_its_neighbours_stay(events, lost):
    recording = recording_with(*events)
    assert lost_cues(recording) == lost
    assert lost_cues(reviewed(recording, own_review(recording, LABELS).stored())) == lost


def test_a_review_can_bring_it_back():
    assert lost_cues(reviewed(recording_with(Event(17, 1, "BAD_muscle")), {})) == set()


def test_1023_is_only_a_code_among_other_codes():
    events = [Event(1, 2, "1023"), Event(2, 0, "5")]
    recording = Recording.from_array(np.zeros((1, 900)), 100, ["Cz"], events=events)
    assert Labelled(recording, {"5": "left"}).recording.bad_spans == ()
