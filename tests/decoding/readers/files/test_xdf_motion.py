import json

import numpy as np
import pytest

from bciweb.cli import main
from decoding.readers import read
from tests.decoding.readers.writers import NAMES, RATE_HZ, sines, warned, write_xdf, xdf_stream

AXES = ("vel_x", "vel_y")


def moved(time_s):
    return np.array([np.sin(2 * np.pi * 0.4 * time_s), np.cos(2 * np.pi * 0.23 * time_s)])


def motion_stream(time_s, rate=b"60.", key=2, late_s=0.0, **stated):
    """Its clock is 1,000 s behind the recorder's."""
    stated = {"name": "hand", "kind": "MoCap", "labels": AXES, "unit": "m/s"} | stated
    offsets = [(-900, 1000), (-800, 1000)]
    stream = xdf_stream(key, time_s - 900 + late_s, moved(time_s), offsets=offsets, **stated)
    return stream.replace(b"<nominal_srate>250", b"<nominal_srate>" + rate)


@pytest.mark.parametrize("kind", ["regular", "irregular", "bursts"])
def test_motion_is_on_the_eegs_samples_and_missing_where_there_was_none(tmp_path, kind):
    eeg_s = np.delete(np.arange(20 * RATE_HZ), np.s_[1000:1250]) / RATE_HZ  # with a gap
    hand_s = np.delete(np.arange(60, 19 * 60), [300, *range(540, 660)]) / 60
    if kind == "irregular":
        hand_s += np.random.default_rng(0).uniform(-0.005, 0.005, len(hand_s))
    late_s = (5 - np.round(hand_s * 60) % 6) / 60 * (kind == "bursts")
    hand = motion_stream(hand_s, b"0.0" if kind == "irregular" else b"60.", late_s=late_s)
    eeg = xdf_stream(1, 100 + eeg_s, sines(3, 19))
    recording = read(write_xdf(tmp_path / "a.xdf", hand, eeg))
    assert (recording.eeg_channels, recording.other_channels) == (NAMES, AXES)
    found = recording.read(AXES)
    in_hole = (eeg_s < 0.98) | (eeg_s > 19.02) | ((eeg_s > 10.02) & (eeg_s < 11.96))
    is_whole = ((eeg_s > 1.1) & (eeg_s < 9.9)) | ((eeg_s > 12.1) & (eeg_s < 18.9))
    assert np.isnan(found[:, in_hole]).all()
    np.testing.assert_allclose(found[:, is_whole], moved(eeg_s[is_whole]), atol=0.05)
    piece = recording.read(["vel_y", "C3"], 2200, 2800)
    np.testing.assert_array_equal(piece, recording.read(["vel_y", "C3"])[:, 2200:2800])
    assert warned(recording, "hand has no samples for") and not warned(recording, "was read")


def test_streams_with_the_same_labels_are_told_apart_and_other_eeg_is_not_taken(tmp_path):
    time_s = np.arange(8 * RATE_HZ) / RATE_HZ
    streams = (
        xdf_stream(1, 100 + time_s, sines()),
        motion_stream(time_s[::5], b"50."),
        motion_stream(time_s[::5], b"50.", 3, name="elbow"),
        motion_stream(time_s[::5], b"50.", 4, name="partner", kind="Data", labels=("C3", "C4")),
        motion_stream(time_s[::5] + 50, b"50.", 5, name="later"),
    )
    recording = read(write_xdf(tmp_path / "a.xdf", *streams))
    assert recording.other_channels == (*AXES, "elbow vel_x", "elbow vel_y")
    assert warned(recording, "and not partner") and warned(recording, "later", "left out")


def test_it_is_a_target_and_trials_in_its_holes_are_left_out(tmp_path, capsys):
    eeg_s = np.arange(90 * RATE_HZ) / RATE_HZ
    eeg = np.random.default_rng(0).normal(0, 5, (3, len(eeg_s))) + 10 * moved(eeg_s)[[0, 1, 0]]
    hand_s = np.delete(np.arange(90 * 60), np.s_[2460:2520]) / 60
    path = write_xdf(tmp_path / "a.xdf", xdf_stream(1, 100 + eeg_s, eeg), motion_stream(hand_s))
    words = ["evaluate", str(path), "--decoder", "lagged-linear", "--target", "vel_x", "--json"]
    assert main(words) == 0
    score = json.loads(capsys.readouterr().out)
    assert score["correlation"]["vel_x"] > 0.9
    assert any("not a number" in warning for warning in score["warnings"])
