"""What was stored under earlier rules for names, roles and labels."""

from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.model import Model
from decoding.plan import Plan
from decoding.prediction import predict_trials
from decoding.readers import read
from decoding.readers.former import as_summarised, with_former_labels
from decoding.recording import Event, Recording
from decoding.training import train
from tests.decoding.readers.lsl import streams
from tests.decoding.readers.writers import timed

CUES = tuple(Event(n / 2, 0, "12"[n % 2]) for n in range(12))


def in_volts(tmp_path, labels):
    samples = streams.noise(len(labels))
    sent = streams.Sent(samples / 1e6, labels, details={"unit": "volts"})
    return replace(read(streams.as_xdf(tmp_path / "a.xdf", sent)), events=CUES), samples.T


def test_a_stored_recording_keeps_its_channels(tmp_path):
    originals = {"C3": "C3-P3", "X1": "X1", "C3#2": "C3-Cz", "C4": "C4-P4"}
    recording, samples = in_volts(tmp_path, tuple(originals.values()))
    assert recording.eeg_channels == ("C3-P3", "C3-Cz", "C4-P4")
    summary = {"eeg_channels": list(originals), "other_channels": [], "original_names": originals}
    stored = as_summarised(recording, summary)
    assert (stored.eeg_channels, stored.other_channels) == (tuple(originals), ())
    np.testing.assert_allclose(stored.read(), samples, atol=1e-3)


@pytest.mark.parametrize(
    ("case", "stored"),
    [
        ("a status word", [(2, "-8191999"), (6, "-8191998")]),
        ("two streams with one code", [(1, "1"), (2, "1"), (3, "2")]),
        ("two streams with their own codes", [(1, "1.000"), (2, "7.000"), (3, "0")]),
    ],
)
def test_a_stored_recording_keeps_its_labels(tmp_path, case, stored):
    recording = read(streams.as_xdf(tmp_path / "a.xdf", *streams.EVENTS[case][0]))
    onsets_s = [event.onset_s for event in recording.events]
    events = [
        {"onset_s": s, "label": label} for s, (_, label) in zip(onsets_s, stored, strict=True)
    ]
    assert timed(with_former_labels(recording, events)) == stored


@pytest.mark.parametrize(
    ("labels", "then"),
    [
        (("C3-P3", "Cz-Pz", "C4-P4"), ("C3", "Cz", "C4")),
        (("A3", "B3", "C3"), ("A3", "B3", "C3")),
        (("C3", "X1", "C4"), ("C3", "X1", "C4")),
    ],
)
def test_a_stored_model_gives_the_same_probabilities(tmp_path, labels, then):
    recording, samples = in_volts(tmp_path, labels)
    as_then = Recording.from_array(samples, 250, then, events=CUES)
    plan = Plan(decoder="csp", window_s=(0, 1), settings={"channels": "all"})
    model = train(plan, [Labelled(as_then, {"1": "left", "2": "right"})])
    card = {key: value for key, value in model.card.items() if key != "naming"}
    stored = Model(model.decoder, card | {"labels": {"1.000": "left", "2.000": "right"}})
    found, expected = predict_trials(stored, recording), predict_trials(model, as_then)
    for trial, same in zip(found["trials"], expected["trials"], strict=True):
        assert trial["probabilities"] == pytest.approx(same["probabilities"], abs=1e-4)
    assert any("as when the model was trained" in text for text in found["warnings"])
    if "X1" not in labels:  # today's C3 is the site
        with pytest.raises(InputError, match=r"lacks .*C3"):
            predict_trials(model, recording)
