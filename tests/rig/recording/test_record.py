"""`bciweb record` and `bciweb convert`, as a user runs them."""

import json
import signal
import subprocess
import sys
import time

import mne
import numpy as np
import pytest

from bciweb.cli import main
from decoding.readers import read
from rig.sources.lsl import now_s
from tests.rig.headsets import PATIENCE_S, FakeHeadset, FakeMarkers, numbered, wait_until


@pytest.fixture
def start_recording(tmp_path):
    processes = []

    def start(*options):
        command = [sys.executable, "-m", "bciweb", "record", "--json", "--out", tmp_path / "take"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        processes.append(subprocess.Popen([*command, *options], **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def on_disk(folder):
    path = folder / "samples.bin"
    return read(folder).n_samples if path.exists() and path.stat().st_size > 100 else 0


def run(capsys, *words):
    code = main([*map(str, words), "--json"])
    return code, json.loads(capsys.readouterr().out)


@pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM"])
def test_every_sample_and_marker_is_kept(start_recording, keep, tmp_path, capsys, stop):
    process = start_recording("--stream", "late amp", "--markers", "late cues")
    assert "Looking for" in process.stderr.readline()
    headset, markers = keep(FakeHeadset(3, name="late amp")), keep(FakeMarkers(name="late cues"))
    headset.wait_for_listener()
    kept, start_s = np.r_[0:500, 575:1075], now_s() - 4.3
    markers.mark("gauche, é", start_s + 600 / 250)
    headset.push(numbered(0, 1075, 3)[kept], start_s + kept / 250)
    wait_until(lambda: on_disk(tmp_path / "take") and read(tmp_path / "take").events)
    process.send_signal(getattr(signal, stop))
    result = json.loads(process.communicate(timeout=PATIENCE_S)[0])
    assert (process.returncode, result["seconds"], result["gaps"]) == (0, 4.0, 1)
    assert "Ch1 to Ch3" in result["warnings"][0]

    out = tmp_path / "take_raw.fif"
    assert run(capsys, "convert", tmp_path / "take", "--out", out)[1]["file"] == str(out)
    raw = mne.io.read_raw_fif(out, verbose="error")
    np.testing.assert_allclose(raw.get_data()[0] * 1e6, kept, atol=1e-3)
    assert list(raw.annotations.description) == ["EDGE boundary", "gauche, é"]
    assert raw.annotations.onset == pytest.approx([2.0, 2.1])


def test_a_killed_recorder_leaves_what_it_had_received(start_recording, keep, tmp_path, capsys):
    headset = keep(FakeHeadset(["C3", "C4", "Battery"]))
    process = start_recording("--stream", headset.name)
    headset.wait_for_listener()
    headset.start(lambda start, stop: numbered(start, stop, 3))
    wait_until(lambda: on_disk(tmp_path / "take") > 250)
    headset.stop()
    # With nothing more coming, and no close, every sample must reach the file by itself.
    wait_until(lambda: on_disk(tmp_path / "take") == headset.sent)
    process.kill()
    process.wait()
    code, result = run(capsys, "convert", tmp_path / "take", "--out", tmp_path / "take.fif")
    assert code == 0
    assert "not closed" in result["warnings"][0]
    recording = read(tmp_path / "take.fif")
    assert (recording.eeg_channels, recording.other_channels) == (("C3", "C4"), ("Battery",))
    np.testing.assert_array_equal(recording.read(["C3"])[0], np.arange(headset.sent))


def test_it_stops_after_the_seconds_given_and_takes_names_and_a_unit(keep, tmp_path, capsys):
    headset = keep(FakeHeadset(3)).start(lambda start, stop: np.full((stop - start, 3), 0.02))
    options = ("--seconds", 1, "--channels", "c3,c4", "--unit", "mV")
    code, result = run(capsys, "record", "--stream", headset.uid, "--out", tmp_path, *options)
    assert (code, result["gaps"], result["warnings"]) == (0, 0, [])
    assert result["seconds"] == read(tmp_path).duration_s >= 1
    assert read(tmp_path).read(["C3", "C4", "Ch3"], 0, 1)[:, 0] == pytest.approx([20, 20, 0.02])
    code, result = run(capsys, "record", "--stream", headset.uid, "--out", tmp_path)
    assert (code, "already holds a recording" in result["error"]) == (2, True)


def test_mistakes_exit_2_and_leave_no_folder(keep, tmp_path, capsys):
    unix = keep(FakeHeadset()).start(clock_offset_s=time.time() - now_s())
    markers, silent = keep(FakeMarkers()), keep(FakeHeadset())
    twins = [keep(FakeHeadset(name="twin")) for _ in range(2)]
    for options, message in [
        (["--stream", unix.name, "--markers", markers.name], "Unix time"),
        (["--stream", "twin"], twins[1].uid),
        (["--stream", "nobody", "--wait", 0.1], "No LSL stream named nobody"),
        (["--stream", silent.name, "--wait", 0.1], "sent no sample"),
        (["--stream", "twin", "--seconds", "nan"], "above 0"),
    ]:
        code, result = run(capsys, "record", "--out", tmp_path / "take", *options)
        assert code == 2
        assert message in result["error"]
        assert not (tmp_path / "take").exists()


def test_convert_takes_a_file_and_never_overwrites_it(shared_eeg, tmp_path, capsys):
    edf, out = shared_eeg / "eegmmidb/S001/S001R04.edf", tmp_path / "run.fif"
    assert run(capsys, "convert", edf, "--out", out)[0] == 0
    assert run(capsys, "convert", out, "--out", out)[0] == 2
    np.testing.assert_array_equal(read(out).read(), read(edf).read())
    assert read(out).events == read(edf).events
