"""The real BrainFlow in its own process, which is killed, frozen and orphaned."""

import os
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

from common.board_address import BoardAddress
from common.errors import InputError
from decoding.boards import boards
from rig.boards import process, receiver
from rig.boards.catalogue import own_map
from rig.boards.receiver import BoardReceiver
from rig.sources.lsl import LslSource, now_s
from tests.rig.boards.stand_ins import FakeCyton, workers_of, write_playback
from tests.rig.headsets import wait_until

SYNTHETIC = BoardAddress(name="synthetic")
needs_a_terminal = pytest.mark.skipif(not hasattr(os, "openpty"), reason="no pseudo-terminals")


class Listener:
    def __init__(self, address):
        self.board = BoardReceiver(address, from_browser=False)
        channel_map = own_map(self.board.board)
        for number, channel in enumerate(channel_map["channels"]):
            channel["name"] = channel["name"] or f"Ch{number}"
        self.source, self.chunks = LslSource(self.board, channel_map), []
        self.close = self.source.close

    def until(self, is_done):
        def pulled():
            self.chunks += self.source.pull(0.02)
            return is_done()

        wait_until(pulled, "the board")

    @property
    def first_channel(self):
        return np.rint(np.concatenate([[], *(chunk.eeg_uv[0] for chunk in self.chunks)]))

    @property
    def after_gaps(self):
        return [round(chunk.eeg_uv[0, 0]) for chunk in self.chunks if chunk.after_gap]


def played(path, master):
    return BoardAddress(name="playback", file=str(path), master=master)


def test_the_synthetic_board_is_simulated_on_our_clock_and_opens_no_socket(keep):
    began_s = now_s()
    heard = keep(Listener(SYNTHETIC))
    heard.until(lambda: len(heard.first_channel) > 100)
    info = heard.source.info
    assert (info.simulated, info.rate_hz, info.clock, info.warnings) == (True, 250, "lsl", ())
    assert info.channels[:3] == ("Fz", "C3", "Cz")
    assert began_s < heard.chunks[0].times_s[0] < heard.chunks[-1].times_s[-1] <= now_s()
    (worker,) = workers_of()
    assert not worker.net_connections()
    heard.close()
    assert not workers_of()


@pytest.mark.long
@pytest.mark.parametrize(
    ("master", "counts"),
    [
        ("cyton", np.arange(300) % 256),
        ("cyton-daisy", np.arange(300) * 2 % 256),
        ("ganglion", 100 + np.arange(300) // 2 % 100),
        ("muse-2", np.arange(300) // 12),
    ],
)
def test_each_kind_of_counter_shows_a_loss_that_the_stamps_do_not(keep, tmp_path, master, counts):
    n_lost = {"ganglion": 2, "muse-2": 12}.get(master, 1)
    counter = np.delete(counts, range(240, 240 + n_lost))
    heard = keep(
        Listener(played(write_playback(tmp_path / "a", boards()[master], counter), master))
    )
    heard.until(lambda: len(heard.first_channel) >= len(counter))
    assert heard.first_channel.tolist() == list(range(len(counter)))
    assert heard.after_gaps == [240]
    assert not heard.source.info.simulated and "replay" in heard.board.warnings[0]


def test_a_file_of_another_board_is_refused(tmp_path):
    path = write_playback(tmp_path / "a.csv", boards()["cyton"], range(5))
    with pytest.raises(InputError, match="not a BrainFlow file of the board unicorn"):
        BoardReceiver(played(path, "unicorn"), from_browser=False)
    assert not workers_of()


@pytest.mark.long
@pytest.mark.parametrize("harm", ["kill", "suspend"])
def test_a_crashed_or_frozen_driver_is_replaced_after_one_gap(keep, tmp_path, monkeypatch, harm):
    monkeypatch.setattr(process, "RELEASE_S", 0.2)
    monkeypatch.setattr(receiver, "RETRY_S", 0.2)
    path = write_playback(tmp_path / "a.csv", boards()["cyton"], np.arange(5000) % 256)
    heard = keep(Listener(played(path, "cyton")))
    heard.until(lambda: len(heard.first_channel) > 50)
    (worker,) = workers_of()
    getattr(worker, harm)()
    heard.until(lambda: "dropped" in heard.board.trouble)
    assert ("crashed" if harm == "kill" else "sent nothing for 3 s") in heard.board.trouble
    heard.until(lambda: heard.after_gaps)
    assert not (worker.is_running() or heard.board.trouble)
    assert len(heard.after_gaps) == 1
    assert heard.first_channel.tolist() == list(range(len(heard.first_channel)))


@pytest.mark.long
@needs_a_terminal
def test_a_cyton_loses_a_packet_is_switched_off_and_comes_back(keep, monkeypatch):
    monkeypatch.setattr(receiver, "RETRY_S", 0.2)
    cyton = keep(FakeCyton())
    cyton.lost = {200}
    heard = keep(Listener(BoardAddress(name="cyton", serial_port=cyton.port)))
    heard.until(lambda: len(heard.first_channel) > 300)
    assert heard.after_gaps == [201] and not heard.source.info.simulated
    cyton.switched_off = True
    heard.until(lambda: heard.board.trouble)
    cyton.lost, cyton.switched_off = set(), False
    heard.until(lambda: len(heard.after_gaps) > 1)
    assert heard.after_gaps == [201, 0]


@needs_a_terminal
def test_the_wait_for_a_board_that_is_off_can_be_cancelled(keep, monkeypatch):
    monkeypatch.setattr(process, "RELEASE_S", 0.2)
    cyton, cancel = keep(FakeCyton()), threading.Event()
    cyton.switched_off = True
    threading.Timer(0.5, cancel.set).start()
    address = BoardAddress(name="cyton", serial_port=cyton.port)
    with pytest.raises(InputError, match="cancelled"):
        BoardReceiver(address, from_browser=False, cancel=cancel)
    wait_until(lambda: not workers_of(), "its end")


@pytest.mark.long
@pytest.mark.parametrize("frozen", [False, True] if sys.platform == "linux" else [False])
def test_the_driver_never_outlives_a_rig_that_is_killed_and_was_never_in_it(frozen):
    code = """
import sys
from common.board_address import BoardAddress
from rig.boards.receiver import BoardReceiver
BoardReceiver(BoardAddress(name="synthetic"), from_browser=True)
print("brainflow" in sys.modules, flush=True)
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as rig:
        assert rig.stdout.readline().strip() == b"False"
        (worker,) = workers_of(rig.pid)
        if frozen:
            worker.suspend()
        rig.kill()

    def is_gone():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(is_gone, "the worker's end")
