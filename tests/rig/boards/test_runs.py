"""Boards under `bciweb record`, and under a drive's supervisor."""

import numpy as np
import pytest

from bciweb.cli import main
from common.run_spec import EEG_FOLDER, StreamSource
from decoding.boards import boards
from decoding.readers import describe, read
from rig.boards.catalogue import own_map
from rig.sources.lsl import now_s
from tests.rig.boards.stand_ins import workers_of, write_playback
from tests.rig.drive import test_driving
from tests.rig.drive.test_driving import SCORED, arms, failing, overriding, tell
from tests.rig.headsets import wait_until
from tests.rig.recording.test_record import run

drive, model = test_driving.drive, test_driving.model


@pytest.fixture(autouse=True)
def own_data_folder(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("BCIWEB_DATA", str(tmp_path_factory.mktemp("data")))


def board_map(name, electrodes):
    channel_map = own_map(boards()[name])
    names = iter(electrodes)
    for channel in channel_map["channels"][: len(boards()[name].electrodes)]:
        channel["name"] = next(names, "")
        channel["role"] = "eeg" if channel["name"] else "ignore"
    return channel_map


def test_the_synthetic_board_is_recorded_as_simulated_with_its_impedances(capsys, tmp_path):
    words = "record --board SYNTHETIC_BOARD --seconds 0.5 --channels C3,Fz,T5 --impedance measure"
    assert main([*words.split(), "--out", str(tmp_path)]) == 0
    assert "s of simulated EEG to" in capsys.readouterr().out
    recording = read(tmp_path)
    assert (recording.simulated, recording.rate_hz) == (True, 250)
    assert recording.eeg_channels[:2] == ("C3", "Fz") and len(recording.eeg_channels) == 3
    one = pytest.approx(1, abs=0.11)
    expected = {"kohm": {"C3": one, "Fz": one}, "below_kohm": None, "measured": True}
    assert describe(recording)["impedance"] == expected


@pytest.mark.long
def test_where_a_boards_electrodes_sit_is_remembered(capsys, tmp_path):
    def recorded(take, *more):
        words = ["record", "--board", "synthetic", "--seconds", "0.1", "--out"]
        code, result = run(capsys, *words, tmp_path / take, *more)
        return code or (read(tmp_path / take).eeg_channels, "last time" in str(result["warnings"]))

    assert recorded("a", "--channels", "C4,C3") == (("C4", "C3"), False)
    assert recorded("b", "--channels", "C3,C3") == 2
    assert recorded("c") == (("C4", "C3"), True)
    own = tuple(row.name for row in boards()["synthetic"].electrodes)
    assert recorded("d", "--channels", "default") == recorded("e") == (own, False)


def test_a_played_file_is_kept_whole_with_its_markers_and_called_a_replay(capsys, tmp_path):
    board = boards()["ganglion"]
    path = write_playback(tmp_path / "a.csv", board, 100 + np.arange(100) // 2)
    rows = np.loadtxt(path)
    rows[40, board.rows[-1].index] = 7
    np.savetxt(path, rows, "%.6f", "\t")
    words = "record --board playback --master ganglion --impedance Ch2=4.5 --impedance-below 10"
    code, result = run(capsys, *words.split(), "--file", path, "--out", tmp_path / "take")
    assert (code, result["replay"], result["simulated"]) == (0, True, False)
    recording = read(tmp_path / "take")
    assert recording.read() == pytest.approx(rows[:, 1:5].T, abs=1e-4)
    assert [(event.onset_s, event.label) for event in recording.events] == [(0.2, "7")]
    assert recording.impedance == {"kohm": {"Ch2": 4.5}, "below_kohm": 10, "measured": False}
    assert any("is a replay" in text for text in recording.warnings)


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("--board cyton", "needs --port"),
        ("--board synthetik", "Did you mean synthetic"),
        ("--stream a --port b", "--port is for --board"),
        ("--stream a --impedance measure", "gives no impedance"),
        ("--board synthetic --impedance C3=12 --impedance-below 10", "C3 is not below 10"),
        ("--board synthetic --impedance O9=1", "O9, which is not one of the electrodes"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(capsys, tmp_path, words, refusal):
    assert main(["record", *words.split(), "--out", str(tmp_path / "take")]) != 0
    assert refusal in capsys.readouterr().err
    assert not (workers_of() or (tmp_path / "take").exists())


def test_the_rig_takes_neither_dummy_board_for_a_person(drive, model, tmp_path):
    channel_map = board_map("synthetic", model.card["channels"])
    source = {"kind": "stream", "uid": "", "name": "A cap", "channel_map": channel_map}
    with drive(source | {"board": {"name": "synthetic"}}, **SCORED) as driving:
        assert failing(driving)[0] == "person"
    played = {"name": "playback", "file": "a.csv", "master": "cyton"}
    with pytest.raises(ValueError, match="is a replay"):
        StreamSource(**source, board=played)


def test_no_override_lets_a_played_file_drive_a_real_robot(drive, model, tmp_path):
    write_playback(tmp_path / "playback" / "a.csv", boards()["cyton-daisy"], [0] * 5000)
    source = {"kind": "replay", "name": "", "files": [], "main_file": ""}
    source["board"] = {"name": "playback", "file": "a.csv", "master": "cyton-daisy"}
    source["channel_map"] = board_map("cyton-daisy", model.card["channels"])
    with drive(source, **overriding("person", "live", "score")) as driving:
        assert "A replay cannot see" in tell(driving, "arm", decoding=True)


@pytest.mark.long
def test_a_frozen_driver_stops_the_robot_and_the_run_goes_on(drive, model, tmp_path, monkeypatch):
    monkeypatch.setattr(type(model), "amplitude_problem", lambda *_: None)  # it sends sine waves
    monkeypatch.setattr("rig.boards.process.RELEASE_S", 0.2)
    source = {"kind": "stream", "uid": "", "name": "", "board": {"name": "synthetic"}}
    source["channel_map"] = board_map("synthetic", model.card["channels"])
    with drive(source, robot="car") as driving:

        def safety():
            tell(driving, "heartbeat")
            return driving.status()["safety"]

        wait_until(lambda: arms(driving), "arming")
        (worker,) = workers_of()
        worker.suspend()
        wait_until(lambda: safety()["state"] == "stopped", "the stop")
        assert "No usable EEG" in safety()["reason"] and not any(safety()["motion"].values())
        assert tell(driving, "stop") == ""
        frozen_s = now_s()
        wait_until(lambda: safety() and driving.acquisition.newest_s > frozen_s, "the board")
        assert safety()["state"] == "stopped", "only a person starts it again"
        wait_until(lambda: arms(driving), "arming again")
    assert read(tmp_path / EEG_FOLDER).gaps and not workers_of()
