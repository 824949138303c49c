import numpy as np
import pytest

from decoding.readers import read
from decoding.trials.public_sets import offered, recognised
from tests.decoding.comparison import ofner
from tests.decoding.readers.writers import sines, warned, write_gdf

CUES = ["T0", "T1", "T2"]
JEONG = ["S 11", "S 21", "S 31", "S 41", "S 51", "S 61", "S 91", "Stimulus/S101"]


@pytest.mark.parametrize(
    ("name", "texts", "subject", "kind", "classes"),
    [
        ("S007R04.edf", CUES, "S007", "imagined", "rest left right"),
        ("s007r11_raw.fif", CUES, "S007", "executed", "rest left right"),
        ("S001R06.edf", CUES, "S001", "imagined", "rest fists feet"),
        ("S109R13.edf", CUES, "S109", "executed", "rest fists feet"),
        ("S001R01.edf", ["T0"], "S001", "imagined", ""),
        (
            "A03T.gdf",
            ["768", "769", "770", "771", "772"],
            "A03",
            "imagined",
            "left right feet tongue",
        ),
        ("A03E.gdf", ["768", "783"], "A03", "imagined", ""),
        ("B0402T.gdf", ["769", "770", "1023"], "B04", "imagined", "left right"),
        (
            "motorexecution_subject2_run10.gdf",
            ["1538", "1539"],
            "S02",
            "executed",
            "supination pronation",
        ),
        (
            "session2_sub13_reaching_MI.vhdr",
            JEONG,
            "S13",
            "imagined",
            "forward backward left right up down",
        ),
        ("session1_sub1_multigrasp_realMove.vhdr", JEONG, "S01", "executed", "cup ball card"),
        ("session1_sub1_twist_MI.vhdr", JEONG, "S01", "imagined", "pronation supination"),
    ],
)
def test_a_name_and_its_events_give_the_subject_kind_and_classes(
    name, texts, subject, kind, classes
):
    known = recognised(name, texts)
    assert (known.subject, known.kind) == (subject, kind)
    assert list(known.codes.labels(texts).values()) == classes.split()


def test_a_name_alone_is_not_enough_and_a_renamed_file_is_offered_each_meaning():
    assert recognised("CursorTaskS001R04.dat", CUES) is None
    assert recognised("S001R04.dat", ["TargetCode 1"]) is None
    assert [codes.classes["T1"] for codes in offered("mine.edf", CUES)] == ["left", "fists"]
    assert [codes.classes["T1"] for codes in offered("S001R06.edf", CUES)] == ["fists"]


def test_unnamed_electrodes_of_the_graz_layout_get_their_sites(tmp_path):
    names = ["EEG"] * 22 + ["EOG-left", "EOG-central", "EOG-right"]
    for place, site in {0: "Fz", 7: "C3", 9: "Cz", 11: "C4", 19: "Pz"}.items():
        names[place] = f"EEG-{site}"
    recording = read(write_gdf(tmp_path / "a.gdf", sines(25, 1), names))
    assert recording.eeg_channels[:4] == ("Fz", "FC3", "FC1", "FCz")
    assert len(recording.other_channels) == 3 and warned(recording, "IV 2a")
    names[7] = "EEG-O1"
    assert "FC3" not in read(write_gdf(tmp_path / "b.gdf", sines(25, 1), names)).eeg_channels


def test_ofners_first_subject_gets_the_electrodes_of_the_others(tmp_path, monkeypatch):
    named = read(ofner.write_run(tmp_path / "a.gdf", 0))
    monkeypatch.setattr(ofner, "NAMES", ["eeg"] * 61 + ofner.NAMES[61:])
    monkeypatch.setattr(ofner, "RHYTHMS", {})
    unnamed = read(ofner.write_run(tmp_path / "b.gdf", 0))
    assert unnamed.eeg_channels == named.eeg_channels == tuple(ofner.EEG.split())
    np.testing.assert_array_equal(unnamed.read(["Pz"], 0, 99), named.read(["Pz"], 0, 99))
