from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from decoding.readers import read
from decoding.readers.waveforms import heartbeats, is_high_passed
from decoding.recording import Recording
from tests.decoding.readers.lsl.streams import as_xdf, ecg, noise, with_heartbeat
from tests.decoding.readers.writers import warned


def numbered(samples, rate_hz=250):
    return Recording.from_array(samples, rate_hz, [f"Ch{n}" for n in range(len(samples))])


def test_a_heartbeat_is_kept_but_not_as_eeg(tmp_path):
    sent = with_heartbeat()
    recording = read(as_xdf(tmp_path / "a.xdf", sent))
    assert (recording.eeg_channels, recording.other_channels) == (("Ch1", "Ch2", "Ch3"), ("Ch4",))
    np.testing.assert_allclose(recording.read(["Ch4"])[0], sent.samples[:, 3], atol=1e-3)
    assert warned(recording, "heartbeat", "Ch4")


@pytest.mark.parametrize(("rate_hz", "beat_s"), [(100, 0.8), (125, 1.25), (250, 0.45), (1000, 0.9)])
def test_it_is_found_at_any_pace_through_mains_and_drift(rate_hz, beat_s):
    samples, time_s = noise(3, 20 * rate_hz).T, np.arange(20 * rate_hz) / rate_hz
    samples[1] += ecg(len(time_s), rate_hz, beat_s) + 300 * np.sin(314.16 * time_s) + 500 * time_s
    assert heartbeats(numbered(samples, rate_hz)) == ["Ch1"]


def test_blinks_a_named_site_and_a_pulse_in_the_reference_are_eeg():
    samples = noise().T
    samples[0] += 300 * np.exp(-(((np.arange(2000) / 250 % 1 - 0.5) / 0.06) ** 2) / 2)
    samples[1] += ecg() / 6
    assert heartbeats(numbered(samples)) == []
    assert heartbeats(numbered(samples + ecg())) == []
    samples[2] += ecg()
    assert heartbeats(Recording.from_array(samples, 250, ["Fp1", "C3", "T7"])) == []


def test_the_real_graz_heartbeat(shared_eeg):
    recording = read(shared_eeg / "gdf/graz_left_right.gdf")
    assert (len(recording.eeg_channels), recording.other_channels) == (3, ("Channel 5",))


@pytest.mark.parametrize(
    "name", ["eegmmidb/S004/S004R12.edf", "grasp-rest/*/run1.edf", "formats/test.edf"]
)
def test_real_eeg_that_picks_up_the_pulse_is_eeg_even_without_names(shared_eeg, name):
    recordings = [read(path) for path in shared_eeg.glob(name)]
    assert recordings
    for recording in recordings:
        names = tuple(f"Ch{n}" for n in range(len(recording.eeg_channels)))
        assert heartbeats(replace(recording, eeg_channels=names)) == []


def test_real_openbci_eeg_is_raw_until_it_is_filtered_as_the_gui_does(shared_eeg):
    raw = read(shared_eeg / "openbci/gui_v6_blinks_jaw_alpha.txt").read()
    filtered = sosfilt(butter(2, (5, 50), "bandpass", fs=250, output="sos"), raw)
    assert not is_high_passed(numbered(raw))
    assert is_high_passed(numbered(filtered))
    assert heartbeats(numbered(raw)) == []
