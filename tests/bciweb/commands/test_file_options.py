import json

import pytest

from bciweb.cli import main
from tests.decoding.readers.writers import sines, write_edf


def ran(capsys, *arguments, code=0):
    assert main([*map(str, arguments), "--json"]) == code
    return json.loads(capsys.readouterr().out)


@pytest.fixture
def unnamed(tmp_path):
    return write_edf(tmp_path / "a.edf", sines(), ["Ch1", "Ch2", "Ch3"])


@pytest.mark.parametrize(
    ("given", "eeg", "other"),
    [
        ("c3,Cz,C4", ["C3", "Cz", "C4"], []),
        ("C3,EOG,C4", ["C3", "C4"], ["EOG"]),
        ("C3,-,C4", ["C3", "C4"], ["Ch2"]),
        ("C3,C4", ["C3", "C4", "Ch3"], []),
        ("ch3=Cz,1=C3", ["C3", "Ch2", "Cz"], []),
    ],
)
def test_channels_are_named(unnamed, capsys, given, eeg, other):
    result = ran(capsys, "inspect", unnamed, "--channels", given)
    assert (result["eeg_channels"], result["other_channels"]) == (eeg, other)
    assert result["original_names"]["C3"] == "Ch1"


@pytest.mark.parametrize(
    ("option", "given", "said"),
    [
        ("--channels", "C3,Cz,C4,Pz", "4 names"),
        ("--channels", "C3,c3,C4", "twice"),
        ("--channels", "Ch9=C3", "no channel Ch9"),
        ("--channels", "1=C3,Cz", "not both"),
        ("--leave-out", "2-4", "numbers from 1 to 3"),
        ("--leave-out", "Pz", "no EEG channel Pz"),
    ],
)
def test_names_that_do_not_fit_are_refused(unnamed, capsys, option, given, said):
    assert said in ran(capsys, "inspect", unnamed, option, given, code=2)["error"]


@pytest.mark.parametrize("given", ["2-3", "cz,3", "Ch2,C4"])
def test_channels_are_left_out_by_either_name_or_by_number(unnamed, capsys, given):
    result = ran(capsys, "inspect", unnamed, "--channels", "C3,Cz,C4", "--leave-out", given)
    assert result["marked_bad"] == ["Cz", "C4"]
