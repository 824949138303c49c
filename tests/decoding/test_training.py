"""Plans, and what training makes of awkward data."""

from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from decoding.dataset import Labelled
from decoding.decoders.montage import pick_channels
from decoding.plan import Plan
from decoding.recording import Event
from decoding.training import train
from decoding.trials.labels import default_labels
from tests.decoding.planted import CHANNELS, labelled, planted, runs, with_samples


def card(data, **plan):
    return train(Plan(**plan), data).card


def warnings(data):
    return " ".join(card(data)["warnings"])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"decoder": "magic"}, "no decoder named 'magic'. Choose one of: auto, tangent"),
        ({"settings": {"epochs": 3}}, "no setting named 'epochs'. The settings are: channels"),
        ({"settings": {"confidence": "high"}}, "confidence cannot be 'high'"),
        ({"settings": {"low_hz": 35}}, "low_hz must be under high_hz"),
        ({"settings": {"high_hz": 60}}, "at most 40 .* raise rate_hz"),
        ({"window_s": (3, 1)}, "window 3:1 does not suit auto"),
        ({"window_s": (0, 1e9)}, "within 600 s"),
        ({"window_s": (0, float("nan"))}, "finite"),
        ({"decoder": "shallow", "window_s": (0, 0.3)}, "at least 0.5 s apart"),
        ({"split": "day"}, "no split named 'day'. Choose one of: recording"),
        ({"targets": ["vel_x"]}, "cannot regress vel_x"),
        ({"seed": -1}, "seed cannot be -1"),
    ],
)
def test_a_bad_plan_is_explained(values, message):
    with pytest.raises(InputError, match=message):
        Plan.parse(values)


def test_default_labels_are_the_protocols_classes():
    assert default_labels(["T1", "right", "left", "right"]) == {"left": "left", "right": "right"}


@pytest.mark.parametrize(
    ("choice", "available", "picked"),
    [
        ("motor", "Fz C4 Cz C3 Oz", "C3 Cz C4"),
        ("motor", "Fp1 C3 C4 O1", "C3 C4"),
        ("motor", "AF3 FC5 T7 FC6", "AF3 FC5 T7 FC6"),
        ("all", "Fz C4 Cz C3", "Fz C4 Cz C3"),
        ("c4, FZ,C4", "Fz C4 Cz C3", "C4 Fz"),
    ],
)
def test_the_choice_of_channels(choice, available, picked):
    assert pick_channels(choice, available.split()) == tuple(picked.split())


def test_the_card_says_where_the_model_came_from():
    data = [labelled(replace(planted(0), checksum="abc", simulated=True))]
    made = card(data, seed=7, settings={"low_hz": "7"})
    assert (made["recordings"][0]["name"], made["recordings"][0]["checksum"]) == ("run0", "abc")
    assert (made["seed"], made["settings"]["low_hz"], made["simulated"]) == (7, 7, True)
    assert made["trial_counts"] == {"right": 8, "left": 8}
    assert made["versions"]["numpy"] == np.__version__


def test_labels_map_by_text_and_for_each_recording():
    def coded(recording, codes, *extra):
        events = [replace(event, label=codes[event.label]) for event in recording.events]
        labels = {code: name for name, code in codes.items()}
        return Labelled(replace(recording, events=(*extra, *events)), labels)

    first = coded(planted(0), {"right": "T1", "left": "T2"}, Event(0.5, 0, "A blink"))
    model = train(Plan(), [first, coded(planted(1), {"right": "T2", "left": "T3"})])
    plain = train(Plan(), runs())
    np.testing.assert_array_equal(
        model.decoder.tensors["weights"], plain.decoder.tensors["weights"]
    )
    assert model.card["labels"] == {"T1": "right", "T3": "left"}
    assert "meaning of T2 differs" in " ".join(model.card["warnings"])


def cut_at_each_cue(recording, after_s):
    gaps = [round((event.onset_s + after_s) * recording.rate_hz) for event in recording.events]
    return replace(recording, gaps=tuple(gaps))


RUN = planted()
BAD_DATA = {
    "no recordings": [],
    "no events in run0": [labelled(replace(RUN, events=()))],
    r"The events are: \w+ \(8\), \w+ \(8\). Give labels": [Labelled(RUN, {"T1": "left"})],
    "only one class, left": [Labelled(RUN, {"left": "left"})],
    "right has 4, left has 4, and each class needs at least 5": runs(1, each=4),
    "up has 0": [Labelled(RUN, {"left": "left", "right": "right", "T9": "up"})],
    "has no name": [Labelled(RUN, {"left": "left", "right": " "})],
    "shorter window, such as 0:1.7": [labelled(cut_at_each_cue(RUN, 1.75))],
    "No trial is usable": [labelled(with_samples(RUN, RUN.read() * np.nan))],
    r"\(C3, Cz, C4\) is flat": [labelled(with_samples(RUN, RUN.read() * 0 + 4000))],
    "50 samples a second, too few": runs(1, rate_hz=50),
    "No EEG channel is in all": [labelled(RUN), labelled(planted(1, channels=("O1", "O2")))],
    "Choose one kind": [labelled(RUN, kind="executed"), labelled(planted(1), kind="imagined")],
}


@pytest.mark.parametrize("message", BAD_DATA)
def test_bad_data_is_explained(message):
    with pytest.raises(InputError, match=message):
        train(Plan(), BAD_DATA[message])


def test_the_cures_work():
    for message, plan in [
        ("shorter window, such as 0:1.7", {"window_s": (0, 1.7)}),
        ("Choose one kind", {"pool_kinds": True}),
        ("50 samples a second, too few", {"settings": {"high_hz": 20}}),
    ]:
        assert min(card(BAD_DATA[message], **plan)["trial_counts"].values()) >= 8


def test_an_unknown_channel_in_the_settings_is_named():
    with pytest.raises(InputError, match=r"'C9'.*some of: C3, Cz"):
        card(runs(1), settings={"channels": "C3,C9"})


def test_trials_that_cannot_be_used_are_counted():
    samples = RUN.read(stop=RUN.n_samples - 9 * 160)
    samples[0, 4 * 160] = np.nan
    damaged = with_samples(RUN, samples, gaps=(9 * 160,), events=(*RUN.events, RUN.events[5]))
    made = card([labelled(damaged)])
    assert sum(made["trial_counts"].values()) == 13
    for reason in ("runs outside", "spans a gap", "holds a sample that is not", "repeats that"):
        assert f"left out 1 of 17 trials whose window {reason}" in " ".join(made["warnings"])


def test_odd_recordings_are_named():
    other = planted(1)
    in_volts = with_samples(other, other.read() * 1e-6)
    assert "run1 is unlike the other recordings" in warnings([*runs(1), labelled(in_volts)])
    no_cz = with_samples(other, other.read(["C3", "C4"]), ("C3", "C4"))
    assert "Not in every recording, so left out: Cz." in warnings([*runs(1), labelled(no_cz)])
    uncued = replace(other, events=())
    assert "run1 has no labelled event" in warnings([*runs(1), labelled(uncued)])
    assert "all were used: A, B." in warnings(runs(1, channels=("A", "B")))


def test_recordings_may_differ_in_rate_and_channel_order():
    other = planted(1, rate_hz=250)
    reordered = with_samples(other, other.read()[::-1], CHANNELS[::-1])
    first, second = (train(Plan(), [*runs(1), labelled(one)]) for one in (other, reordered))
    np.testing.assert_array_equal(*(model.decoder.tensors["weights"] for model in (first, second)))
