import errno
import json
import threading
import tracemalloc

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import read
from decoding.readers.recorder.folder import read_folder
from decoding.recording import Event
from rig.recording.recorder import Recorder, check_disk
from rig.sources.base import Chunk, SourceInfo
from tests.rig.headsets import numbered, wait_until

INFO = SourceInfo("amp", 100.0, ("C3", "C4"), ("Battery",), simulated=True, warnings=("Doubt.",))


def chunk(start, stop, after_gap=False, scale=1.0):
    """Sample i is taken at 1000 + i / 100."""
    samples = (numbered(start, stop, 3).T * scale).astype(np.float32)
    return Chunk(samples[:2], samples[2:], 1000 + np.arange(start, stop) / 100, after_gap)


@pytest.fixture
def recorder(tmp_path, keep):
    return keep(Recorder(tmp_path / "take", INFO))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("decoding.readers.recorder.rows._BLOCK_BYTES", 32 * 50)


def test_samples_gaps_and_marks_are_read_back(recorder):
    recorder.append(chunk(0, 200, after_gap=True))
    recorder.append(chunk(500, 700, after_gap=True))
    voided = recorder.mark(1000.5, "left", 0.25)
    for time_s, label in [(999, "early"), (1001.992, "last"), (1003, "lost"), (1004.9, "near")]:
        recorder.mark(time_s, label)
    recorder.mark(1006.004, 'ré"st\n')
    recorder.mark(1008, "late")
    recorder.relabel(voided, "void")
    recorder.close()
    recording = read(recorder.folder)
    assert (recorder.seconds, recorder.gaps, recording.gaps) == (4.0, 1, (200,))
    assert recording.read(["Battery", "C3"], 199, 201).tolist() == [[199.5, 500.5], [199, 500]]
    assert recording.events == (
        Event(0.5, 0.25, "void"),
        Event(1.99, 0, "last"),
        Event(2.0, 0, "in gap: lost"),
        Event(2.0, 0, "near"),
        Event(3.0, 0, 'ré"st\n'),
    )
    assert recording.simulated
    assert len(recording.checksum) == 64
    assert recording.warnings[0] == "Doubt."
    assert "left out: 2" in recording.warnings[1]


def test_a_target_is_resampled_and_zero_between_trials(recorder):
    recorder.append(chunk(0, 600))
    recorder.target("vel_x", [1001, 1002], [1, 2])
    for step in range(3):
        recorder.target("vel_x", [1004 + step / 4], [-1])
    recorder.close()
    expected = np.zeros(600)
    expected[100:201], expected[400:451] = np.linspace(1, 2, 101), -1
    np.testing.assert_allclose(read(recorder.folder).read(["vel_x"])[0], expected, atol=1e-6)


@pytest.mark.parametrize("padding", [b"", bytes(4096)], ids=["killed", "power cut"])
@pytest.mark.parametrize("cut", [4, 17, 31, 32, 45])
def test_any_torn_tail_is_recovered(recorder, cut, padding):
    recorder.append(chunk(0, 100))
    recorder.mark(1000.1, "left")
    recorder.close()
    for name, lost in (("samples.bin", cut), ("journal.jsonl", min(cut, 30) + 1)):
        path = recorder.folder / name
        path.write_bytes(path.read_bytes()[:-lost] + padding)
    recording = read(recorder.folder)
    assert recording.n_samples in (98, 99)
    np.testing.assert_array_equal(recording.read(), chunk(0, recording.n_samples).eeg_uv)
    assert [event.label for event in recording.events] == ["left"]
    assert any("not closed" in text for text in recording.warnings)


def test_an_earlier_recording_is_never_overwritten(recorder):
    recorder.append(chunk(0, 10))
    recorder.close()
    with pytest.raises(InputError, match="already holds a recording"):
        Recorder(recorder.folder, INFO)
    assert read(recorder.folder).n_samples == 10


class Disk:
    """Stands between the recorder and its file of samples."""

    def __init__(self, recorder, room=10**9):
        self.room, self.ready = room, threading.Event()
        self.ready.set()
        self._file = recorder._files._files["samples.bin"]
        self.fileno, self.close = self._file.fileno, self._file.close
        recorder._files._files["samples.bin"] = self

    def write(self, content):
        self.ready.wait()
        if not self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        count = self._file.write(content[: self.room])
        self.room -= count
        return count


def test_a_full_disk_is_reported_and_what_came_before_is_safe(recorder):
    Disk(recorder, room=32 * 60 + 5)
    recorder.append(chunk(0, 100))
    with pytest.raises(InputError, match="No space left"):
        wait_until(recorder.poll_sides)
    for call in (lambda: recorder.append(chunk(100, 110)), recorder.close):
        with pytest.raises(InputError, match="No space left"):
            call()
    np.testing.assert_array_equal(read(recorder.folder).read(), chunk(0, 60).eeg_uv)


def test_a_stalled_disk_does_not_block_appending(recorder):
    disk = Disk(recorder)
    disk.ready.clear()
    for start in range(0, 1000, 10):
        recorder.append(chunk(start, start + 10))
    disk.ready.set()
    recorder.close()
    np.testing.assert_array_equal(read(recorder.folder).read(), chunk(0, 1000).eeg_uv)


def test_a_nearly_full_disk_is_reported_before_starting(tmp_path):
    check_disk(tmp_path / "not" / "yet", INFO, 60)
    with pytest.raises(InputError, match="MB free"):
        check_disk(tmp_path / "not" / "yet", INFO, 1e13)


def test_writing_and_opening_take_far_less_memory_than_the_recording(tmp_path, monkeypatch):
    monkeypatch.undo()
    samples = np.ones((64, 10_000), np.float32)
    tracemalloc.start()
    recorder = Recorder(tmp_path, SourceInfo("amp", 1000.0, tuple(f"E{n}" for n in range(64))))
    for start in range(0, 200, 10):
        recorder.append(Chunk(samples, samples[:0], start + np.arange(10_000) / 1000))
        wait_until(lambda: (tmp_path / "samples.bin").stat().st_size == recorder.seconds * 276_000)
    recorder.mark(199.0, "last")
    recorder.close()
    recording = read(tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert recording.events == (Event(199.0, 0, "last"),)
    assert peak < (tmp_path / "samples.bin").stat().st_size / 4


def test_volts_are_recognised_and_a_unit_can_be_given(recorder):
    recorder.append(chunk(0, 100, scale=1e-6))
    recorder.close()
    recording = read(recorder.folder)
    assert recording.read(["C3", "Battery"], 20, 21)[:, 0] == pytest.approx([20, 20.5e-6])
    assert "volts" in recording.warnings[-1]
    assert read_folder(recorder.folder, "mV").read(["C3"], 20, 21)[0, 0] == pytest.approx(0.02)


def test_a_folder_that_cannot_be_read_is_explained(recorder, tmp_path):
    recorder.close()
    header = recorder.folder / "recording.json"
    newer = json.dumps({**json.loads(header.read_bytes()), "version": 2})
    for text, message in [(None, "no samples"), (newer, "newer bciweb"), ("{", "damaged")]:
        if text:
            header.write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=message):
            read(recorder.folder)
    with pytest.raises(InputError, match="not one that the recorder wrote"):
        read(tmp_path)


def test_an_outside_marker_cannot_pass_for_a_trial(tmp_path):
    recorder = Recorder(tmp_path / "eeg", SourceInfo("fake", 100.0, ("C3",)), classes=["left"])
    samples = np.random.default_rng(0).normal(0, 10, (1, 100)).astype(np.float32)
    recorder.append(Chunk(samples, np.empty((0, 100), np.float32), np.arange(100) / 100))
    recorder.mark(0.1, "left")
    recorder.mark_trigger(20, "left")
    recorder.mark_trigger(30, "769")
    recorder.close()
    labels = [event.label for event in read_folder(tmp_path / "eeg").events]
    assert labels == ["left", "marker/left", "769"]
