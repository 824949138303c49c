import re
from datetime import date

import mne_bids
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from common.formulas import as_text, as_typed
from decoding.readers import read
from decoding.readers.files.side_tables import rows_of
from decoding.recording import Event, Recording
from decoding.review.marks import Review
from decoding.writers.bids import DataSet, Session, subject_labels
from decoding.writers.parts import all_channels
from tests.decoding.writers.validator import errors_in

DAY = date(2024, 2, 29)
ONE_OF_EACH_FORMAT = [
    "bci2000/CursorTaskS001R01.dat",
    "emotiv/pro_export_5_rows.csv",
    "formats/duplicate_channel_labels.edf",
    "formats/test_bdf_stim_channel.bdf",
    "formats/test_old_layout_latin1_software_filter.vhdr",
    "gdf/graz_left_right.gdf",
    "hand-kinematics/run1_raw.fif",
    "muse/muselsl_markers.csv",
    "openbci/gui_v4_first_10s.txt",
    "unicorn/recorder_short.csv",
    "xdf/minimal.xdf",
]


def assert_same(back, recording):
    for field in "rate_hz", "eeg_channels", "other_channels", "gaps", "simulated":
        assert getattr(back, field) == getattr(recording, field), (recording.name, field)
    names = all_channels(recording)
    np.testing.assert_array_equal(back.read(names), recording.read(names))


def test_every_format_comes_back_exactly_from_a_valid_data_set(shared_eeg, tmp_path):
    root = tmp_path / "bids"
    root.mkdir()
    data_set = DataSet(root, "Formats", ["S01"])
    for name in ONE_OF_EACH_FORMAT:
        recording = read(shared_eeg / name, guess=True)
        back = read(
            root / data_set.add(recording, Session(1, "S01", "imagined", DAY), {}, Review())
        )
        assert_same(back, recording)
        assert back.events == recording.events, name
    data_set.finish()
    assert errors_in(root) == []


def test_awkward_names_and_values_reach_mne_bids(tmp_path):
    samples = np.random.default_rng(0).normal(0, 20, (4, 1000))
    samples[1, 5] = np.nan
    texts = ["T1", 'say "hi", 左', "=1+1", "#5 100%"]
    recording = Recording.from_array(
        samples,
        500.6,
        ["C3", "Électrode, 5%"],
        ["VEOGb", "a=b;c"],
        events=[Event(0.1234567 * number, 9.0, text) for number, text in enumerate(texts)],
        gaps=[333],
        simulated=True,
    )
    review = Review.parse(
        {
            "channels": [{"name": "Électrode, 5%", "reason": "Loose\tcap"}, {"name": "gone"}],
            "segments": [{"start": 600, "stop": 5000, "reason": "Jaw"}],
        }
    )
    data_set = DataSet(tmp_path, "Odd", ["Zoë 1"])
    header = data_set.add(recording, Session(1, "Zoë 1", "executed", DAY), {"T1": "left"}, review)
    data_set.finish()

    assert (
        header == "sub-Zoe1/ses-01/eeg/sub-Zoe1_ses-01_task-executed_acq-simulated_run-01_eeg.vhdr"
    )
    back = read(tmp_path / header)
    assert_same(back, recording)
    assert back.events[:4] == recording.events
    raw = mne_bids.read_raw_bids(
        mne_bids.get_bids_path_from_fname(tmp_path / header), verbose="error"
    )
    assert raw.get_channel_types() == ["eeg", "eeg", "misc", "misc"]
    assert raw.info["bads"] == ["Électrode, 5%"]
    np.testing.assert_allclose(raw.get_data("eeg") * 1e6, recording.read(), rtol=1e-6)
    np.testing.assert_allclose(raw.get_data("misc"), samples[2:], rtol=1e-6)
    assert list(raw.annotations.description) == [
        *("left", texts[1], "'=1+1", texts[3], "EDGE boundary", "BAD_Jaw")
    ]


def test_no_table_has_a_formula_and_its_text_comes_back(tmp_path):
    texts = ["=1+1", "'=1+1", "a;@b", '"+1', "-", "-7"]
    recording = Recording.from_array(
        np.random.default_rng(0).normal(0, 20, (3, 1000)),
        100,
        ["C3", "=A1"],
        ["+x"],
        events=[Event(number, 0.5, text) for number, text in enumerate(texts)],
    )
    review = Review.parse({"channels": [{"name": "=A1", "reason": "=2+2"}]})
    (root := tmp_path / "bids").mkdir()
    data_set = DataSet(root, "Odd", ["=S1"])
    header = data_set.add(
        recording, Session(1, "=S1", "executed", DAY, "@home"), {"-": "up"}, review
    )
    data_set.finish()

    cells = [
        cell.lstrip('" ')
        for table in root.rglob("*.tsv")
        for cell in re.split(r"[\t\n;]", table.read_text("utf-8"))
    ]
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-7"}
    assert {"'=1+1", "'=A1", "'+x", "'=2+2", "'=S1", "'@home"} <= set(cells)
    assert errors_in(root) == []
    back = read(root / header)
    assert_same(back, recording)
    assert (back.events, back.source.marked_bad) == (recording.events, ("=A1",))
    assert back.source.labels["-"] == "up"
    assert next(rows_of(root / "participants.tsv", "code"))[1]["code"] == "=S1"
    path = mne_bids.get_bids_path_from_fname(root / header)
    assert mne_bids.read_raw_bids(path, verbose="error").info["bads"] == ["'=A1"]


@given(st.text("=+-@'\"; \t1a", max_size=8))
def test_any_text_comes_back_from_its_cell(text):
    assert as_typed(as_text(text)) == text


@given(st.sets(st.text("sS01-_ é左x", max_size=4) | st.just("emptyroom"), max_size=8))
def test_any_codes_give_labels_that_differ_on_any_disk(codes):
    labels = subject_labels(codes)
    assert labels.keys() == codes
    assert len({label.lower() for label in labels.values()} - {"emptyroom"}) == len(codes)
    assert all(label.isascii() and label.isalnum() for label in labels.values())


def test_a_code_that_is_a_label_keeps_it():
    assert subject_labels(["S-01", "S01", "sub-02"]) == {
        "S01": "S01",
        "S-01": "S01x2",
        "sub-02": "02",
    }
