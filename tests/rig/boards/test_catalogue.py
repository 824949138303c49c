import os

import pytest
from brainflow.board_shim import BoardIds, BoardShim

from common.board_address import BoardAddress
from common.errors import InputError
from decoding.boards import boards
from rig.boards import playback
from rig.boards.catalogue import describe, list_boards, measure_impedance, own_map
from rig.sources.channel_map import Layout
from tests.rig.boards.stand_ins import FakeCyton


def test_every_eeg_board_is_listed_as_brainflow_describes_it(tmp_path):
    (tmp_path / "monday.csv").touch()
    found = list_boards(tmp_path)
    listed = {one["name"]: one for one in found["boards"]}
    real = [one for one in BoardIds if one != BoardIds.NO_BOARD]
    assert len(listed) == sum("eeg_channels" in BoardShim.get_board_descr(one) for one in real)
    daisy = listed["cyton-daisy"]
    assert (daisy["rate_hz"], daisy["n_electrodes"]) == (125, 16)
    assert daisy["takes"] == {"serial_port": True}
    names = [one["name"] for one in listed["muse-2"]["channel_map"]["channels"]]
    assert names == ["TP9", "AF7", "AF8", "TP10", "Counter", "Marker"]
    assert [name for name, one in listed.items() if one["simulated"]] == ["synthetic"]
    assert listed["ganglion"]["gives_impedance"] and not listed["unicorn"]["gives_impedance"]
    assert all(len(one["takes"]) <= 2 for one in listed.values()), "each is in the table"
    assert found["playback"] == ["monday.csv"]


def test_every_boards_own_map_fits_it_once_its_electrodes_are_named():
    for board in boards().values():
        channel_map = own_map(board)
        for number, channel in enumerate(channel_map["channels"]):
            channel["name"] = channel["name"] or f"Ch{number}"
        layout = Layout(describe(board, BoardAddress(name="synthetic")), channel_map)
        assert len(layout.eeg_names) == len(BoardShim.get_eeg_channels(board.id)), board.name
        assert "Counter" in layout.other_names, board.name


@pytest.mark.parametrize(
    ("given", "refusal"),
    [
        ({"name": "cyton"}, "needs its serial port"),
        ({"name": "synthetic", "file": "a.csv"}, "takes no file"),
        ({"name": "pieeg", "serial_port": "a"}, "takes no serial port"),
        ({"name": "muse-2", "mac_address": "a/b"}, "mac_address cannot be"),
        ({"name": "cyton-wifi", "ip_address": "127.0.0.1"}, "not an address on a local network"),
        ({"name": "cyton-wifi", "ip_address": "shield"}, "not an address on a local network"),
    ],
)
def test_an_address_that_does_not_fit_is_refused(given, refusal):
    with pytest.raises(InputError, match=refusal):
        BoardAddress.parse(given)


def test_a_browser_plays_only_what_lies_in_the_playback_folder(tmp_path):
    folder = tmp_path / "playback"
    folder.mkdir()
    for path in (tmp_path / "notes.csv", folder / "a.csv"):
        path.touch()
    assert playback.path_of("a.csv", folder) == folder / "a.csv"
    for name in ("../notes.csv", str(tmp_path / "notes.csv"), ".", "b.csv"):
        with pytest.raises(InputError, match="has no such file"):
            playback.path_of(name, folder)


def test_a_file_is_not_opened_as_a_serial_port(tmp_path):
    (file := tmp_path / "notes.txt").write_text("kept")
    with pytest.raises(InputError, match="There is no serial port"):
        measure_impedance(BoardAddress(name="cyton", serial_port=str(file)), from_browser=False)
    assert file.read_text() == "kept"


@pytest.mark.long
@pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals")
def test_a_cytons_impedances_are_measured_and_a_missing_tone_is_no_perfect_contact(keep):
    true = [5, 10, 20, 50, 200, 1000, None, 7.5]
    cyton = keep(FakeCyton(true))
    address = BoardAddress(name="cyton", serial_port=cyton.port)
    with pytest.raises(InputError, match="There is no serial port"):  # not one that is listed
        measure_impedance(address, from_browser=True)
    found = measure_impedance(address, from_browser=False)
    assert found == [kohm and pytest.approx(kohm, rel=0.1) for kohm in true]
    assert not cyton.driven
