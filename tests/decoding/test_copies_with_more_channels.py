import numpy as np

from decoding.readers import read
from decoding.recording import Recording
from decoding.trials.duplicates import adds_nothing
from decoding.writers.edf import write_edf

LONG = "the right hand’s velocity along x"


def with_others(*others):
    samples = np.random.default_rng(0).normal(0, 10, (4, 1280))[: 2 + len(others)]
    return Recording.from_array(samples, 128, ["C3", "C4"], others)


def test_the_same_eeg_with_another_channel_is_no_copy():
    assert not adds_nothing(with_others("vel_x"), with_others())
    assert not adds_nothing(with_others("vel_x"), with_others("EMG"))
    assert adds_nothing(with_others("vel_x"), with_others("vel_x", "EMG"))


def test_a_channel_that_edf_renamed_is_not_new(tmp_path):
    original = with_others(LONG, f"{LONG}, smoothed")
    write_edf(original, tmp_path / "a.edf")
    copy = read(tmp_path / "a.edf")
    assert len(copy.other_channels) == 2 and LONG not in copy.other_channels
    assert adds_nothing(copy, original)
