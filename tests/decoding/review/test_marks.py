import numpy as np
import pytest

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.evaluation import evaluate
from decoding.model_file import fingerprint
from decoding.plan import Plan
from decoding.recording import Recording
from decoding.review.marks import Review, reviewed
from decoding.training import train
from decoding.trials.duplicates import same_signal
from tests.decoding.planted import planted

LABELS = {"left": "left", "right": "right"}


def test_marked_samples_reach_no_weight_and_the_score_says_what_was_left_out():
    recording = planted(0, classes=tuple(LABELS), each=10)
    bad = recording.eeg_channels.index("Cz")
    start = round((recording.events[3].onset_s + 1) * recording.rate_hz)
    review = {"channels": [{"name": "Cz"}], "segments": [{"start": start, "stop": start + 50}]}
    samples = recording.read()
    samples[bad], samples[:, start : start + 50] = np.nan, 1e6
    spoilt = Recording.from_array(
        samples, recording.rate_hz, recording.eeg_channels, events=recording.events
    )
    data = [[Labelled(reviewed(one, review), LABELS)] for one in (recording, spoilt)]
    first, second = (train(Plan(), one) for one in data)
    assert fingerprint(first.decoder.tensors) == fingerprint(second.decoder.tensors)
    score = evaluate(Plan(), data[1])
    assert score["n_trials"] == 19 and "Cz" not in score["channels"]
    assert score["left_out"] == first.card["left_out"] == {"channels": ["Cz"], "trials": 1}
    assert "1 trial" in score["summary"] and "Cz" in score["summary"]


def test_a_marked_copy_is_still_a_duplicate():
    recording = planted(0)
    segments = [{"start": 50, "stop": 900}, {"start": 0, "stop": 60}, {"start": 999, "stop": 10**9}]
    marked = reviewed(recording, {"segments": segments})
    assert marked.stretches() == [(900, 999)] and same_signal(recording, marked)


@pytest.mark.parametrize(
    "review, words",
    [
        ({"version": 2, "ranges": []}, "newer bciweb"),
        ({"segments": [{"start": 5, "stop": 5}]}, "end after it starts"),
        ({"segments": [{"start": -1, "stop": 5}]}, "cannot be -1"),
    ],
)
def test_a_wrong_review_is_refused(review, words):
    with pytest.raises(InputError, match=words):
        Review.parse(review)
