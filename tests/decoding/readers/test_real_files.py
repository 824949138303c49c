"""Real recordings, against a reading by another program."""

from collections import Counter

import mne
import numpy as np
import pytest

from decoding.readers import read
from tests.decoding.readers.writers import timed, warned

# File: EEG channels, gaps, and the factor that brings MNE's values to µV.
BINARY = {
    "eegmmidb/S007/S007R04.edf": (64, 0, 1e6),
    "formats/duplicate_channel_labels.edf": (3, 0, 1e6),
    "formats/test.bdf": (66, 0, 1e6),
    "formats/test.edf": (136, 0, 1e6),
    "formats/test.vhdr": (26, 0, 1e6),
    "formats/test_bdf_stim_channel.bdf": (3, 0, 1e6),
    "formats/test_bin_raw.fif": (32, 0, 1e6),
    "formats/test_edf_stim_channel.edf": (19, 0, 1e6),
    "formats/test_old_layout_latin1_software_filter.vhdr": (25, 1, 1e6),
    "formats/test_stim_channel.edf": (1, 0, 1e6),
    "formats/testv2.vhdr": (28, 0, 1e6),
    "formats/tiny_bids/sub-01/ses-eeg/eeg/sub-01_ses-eeg_task-rest_eeg.vhdr": (64, 0, 1e6),
    "gdf/graz_left_right.gdf": (3, 0, 1),  # MNE takes its Latin-1 "µV" for volts
    "gdf/openvibe_demo.gdf": (1, 0, 1e6),
    "hand-kinematics/run1_raw.fif": (26, 59, 1e6),
}


@pytest.mark.parametrize("name", BINARY)
def test_samples_and_annotations_equal_mnes(shared_eeg, name):
    n_eeg, n_gaps, factor = BINARY[name]
    recording = read(shared_eeg / name)
    raw = mne.io.read_raw(shared_eeg / name, verbose="error")
    assert (len(recording.eeg_channels), len(recording.gaps)) == (n_eeg, n_gaps)
    assert recording.rate_hz == pytest.approx(raw.info["sfreq"])
    originals = recording.original_names[:n_eeg]
    rows = [0, 1, 2] if "duplicate" in name else [raw.ch_names.index(one) for one in originals]
    np.testing.assert_allclose(recording.read(), raw.get_data(rows) * factor, rtol=1e-6, atol=1e-6)
    ours = {(round(event.onset_s * recording.rate_hz), event.label) for event in recording.events}
    theirs = {
        (round(note["onset"] * recording.rate_hz), note["description"].split("/")[-1])
        for note in raw.annotations
        if note["description"] not in ("EDGE boundary", "New Segment/")
    }
    if "bids" in name:  # its events.tsv takes the place of its one comment
        theirs = {(0, "start_experiment"), (1000, "show_stimulus")}
    assert theirs - ours == set()


@pytest.mark.parametrize("name", ["test.bdf", "test_bdf_stim_channel.bdf", "test_bin_raw.fif"])
def test_triggers_equal_mnes(shared_eeg, name):
    recording = read(shared_eeg / "formats" / name)
    raw = mne.io.read_raw(shared_eeg / "formats" / name, verbose="error")
    theirs = mne.find_events(raw, shortest_event=1, verbose="error")[:, [0, 2]].tolist()
    assert [
        [round(e.onset_s * recording.rate_hz), int(e.label)] for e in recording.events
    ] == theirs


def test_uneven_rates_keep_each_channels_size(shared_eeg):
    recording = read(shared_eeg / "formats/test_uneven_samp.edf")
    assert (recording.rate_hz, recording.duration_s) == (100, 110)
    assert recording.read().std(axis=1) == pytest.approx([5e6 / 2**0.5, 0.5], rel=0.01)


def test_the_graz_session_has_twenty_cues_a_side(shared_eeg):
    counts = Counter(event.label for event in read(shared_eeg / "gdf/graz_left_right.gdf").events)
    assert (counts["769"], counts["770"]) == (20, 20)


# File: format, rate, lines above the samples, the columns of EEG, and its events.
TABLES = {
    "emotiv/eeg-eye-state.csv": ("table", 128, 1, range(14), {"0": 12, "1": 12}),
    "emotiv/pro_export_5_rows.csv": ("emotiv", 128, 2, range(4, 18), {}),
    "muse/muselsl_markers.csv": ("muse", 256, 1, range(1, 5), {"1": 136, "2": 121}),
    "openbci/gui_v4_first_10s.txt": ("openbci", 250, 6, range(1, 9), {}),
    "openbci/gui_v6_blinks_jaw_alpha.txt": ("openbci", 250, 5, range(1, 9), {}),
    "unicorn/recorder_blinks.csv": ("unicorn", 250, 1, range(8), {}),
    "unicorn/recorder_short.csv": ("unicorn", 250, 1, range(8), {}),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_equal_numpys_reading(shared_eeg, name):
    kind, rate_hz, skipped, columns, events = TABLES[name]
    recording = read(shared_eeg / name, rate_hz=128 if kind == "table" else None)
    assert (recording.format, recording.rate_hz, recording.gaps) == (kind, rate_hz, ())
    expected = np.loadtxt(shared_eeg / name, delimiter=",", skiprows=skipped, usecols=columns)
    np.testing.assert_allclose(recording.read(), expected.T, rtol=1e-6)
    assert Counter(event.label for event in recording.events) == events
    assert warned(recording, "swings") == ("short" in name)


def test_bci2000_has_mnes_cues_and_is_calibrated(shared_eeg):
    path = shared_eeg / "bci2000/eeg1_1.dat"
    recording, raw = read(path), mne.io.read_raw_bci2k(path, preload=True, verbose="error")
    np.testing.assert_array_equal(recording.read(["StimulusCode"]), raw.get_data("stim"))
    stored = np.fromfile(path, [("eeg", "<i2", 64), ("states", "V11")], offset=8110)["eeg"]
    np.testing.assert_allclose(recording.read()[0], (stored[:, 0] - 43) * 0.01617, atol=1e-4)


def test_bci2000_states_that_straddle_bytes_equal_their_bits(shared_eeg):
    path = shared_eeg / "bci2000/CursorTaskS001R01.dat"
    octets = np.fromfile(path, "u1", offset=17041).reshape(-1, 26)[:, 10:]
    bits = np.unpackbits(octets, axis=1, bitorder="little")
    expected = [bits[:, at : at + n] @ 2 ** np.arange(n) for at, n in [(50, 8), (58, 8), (68, 12)]]
    np.testing.assert_array_equal(
        read(path).read(["TargetCode", "ResultCode", "CursorPosX"]), expected
    )


def test_xdf_files_have_their_documented_contents(shared_eeg):
    minimal = read(shared_eeg / "xdf/minimal.xdf")
    assert minimal.read()[:, :2].T.tolist() == [[192, 255, 238], [12, 22, 32]]
    assert timed(minimal)[1:3] == [(0.2, "Hello"), (0.3, "World")]
    reset = read(shared_eeg / "xdf/clock_resets.xdf")
    assert (reset.n_samples, reset.gaps, len(reset.events)) == (27815, (12876,), 175)
    assert read(shared_eeg / "xdf/empty_streams.xdf").read(["ch:00"])[0].tolist() == list(range(10))
