import json

import pytest

from bciweb.cli import main
from tests.decoding.readers.writers import sines, write_edf


def test_json_has_the_promised_keys(tmp_path, capsys):
    path = write_edf(tmp_path / "a.edf", sines(), ["c3", "c4", "EOG"], events=[(1, 2, "left")])
    assert main(["inspect", str(path), "--json"]) == 0
    expected = {
        "format": "edf",
        "rate_hz": 250,
        "duration_s": 8,
        "eeg_channels": ["C3", "C4"],
        "other_channels": ["EOG"],
        "sd_uv": pytest.approx({"C3": 14.142, "C4": 14.142}, abs=0.001),
        "events": [{"onset_s": 1, "duration_s": 2, "label": "left"}],
        "warnings": [],
    }
    result = json.loads(capsys.readouterr().out)
    assert {key: result[key] for key in expected} == expected


def test_a_doubt_is_a_warning_and_an_option_settles_it(tmp_path, capsys):
    path = str(write_edf(tmp_path / "a.edf", sines() * 0.03, unit=""))
    assert main(["inspect", path]) == 0
    assert "--unit" in capsys.readouterr().err
    assert main(["inspect", path, "--unit", "mV", "--rate", "125"]) == 0
    shown = capsys.readouterr().out
    assert "16 s at 125 Hz" in shown
    assert "SD 424." in shown


def test_a_label_cannot_steer_the_terminal(tmp_path, capsys):
    main(["inspect", str(write_edf(tmp_path / "a.edf", sines(), events=[(1, 0, "\x1b[2Jleft")]))])
    assert "?[2Jleft (1)" in capsys.readouterr().out


def test_a_file_that_is_not_eeg_exits_2(tmp_path, capsys):
    (tmp_path / "a.edf").write_bytes(b"\x89PNG\r\n")
    assert main(["inspect", str(tmp_path / "a.edf"), "--json"]) == 2
    assert "not an EEG recording" in json.loads(capsys.readouterr().out)["error"]
