"""A Cyton's dongle on a pseudo-terminal, and files for the playback board."""

import os
import re
import select
import threading
import time

import numpy as np
import psutil

UV_A_COUNT = 4.5e6 / 24 / (2**23 - 1)
CHANNELS = "12345678QWERTYUI"


class FakeCyton:
    """It speaks the radio's protocol to the real BrainFlow. Channel 1 holds the packet's number."""

    def __init__(self, kohm=()):
        self.lost, self.switched_off, self.driven = set(), False, set()
        self._kohm, self._done = kohm, threading.Event()
        self._ours, self._theirs = os.openpty()
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        self._done.set()
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _serve(self):
        began_s, count, heard = None, 0, ""
        while not self._done.is_set():
            if select.select([self._ours], [], [], 0.02)[0]:
                heard += os.read(self._ours, 100).decode("latin-1")
            if self.switched_off:
                began_s, heard = None, ""
            while found := re.match(r"z(.)0(.)Z|[^z]", heard, re.S):
                heard = heard[found.end() :]
                if found[1]:
                    change = self.driven.add if found[2] == "1" else self.driven.discard
                    change(CHANNELS.index(found[1]))
                elif found[0] in "vds":
                    began_s = None
                    os.write(self._ours, b"" if found[0] == "s" else b"OpenBCI V3$$$")
                elif found[0] == "b":
                    began_s, count = time.monotonic(), 0
            while began_s and count < (time.monotonic() - began_s) * 250:
                if count not in self.lost and select.select([], [self._ours], [], 0)[1]:
                    os.write(self._ours, self._packet(count))
                count += 1

    def _packet(self, count):
        turns = 2j * np.pi * count / 250
        uv = np.full(8, 9000 + 30 * np.exp(50 * turns).real)
        if not self._kohm:
            uv[0] = count
        for channel in self.driven:
            if kohm := self._kohm[channel]:
                uv[channel] += 6 * (kohm + 2.2) * np.exp(31.25 * turns).real
        values = (round(one / UV_A_COUNT).to_bytes(3, "big", signed=True) for one in uv)
        return bytes([0xA0, count % 256]) + b"".join(values) + bytes(6) + b"\xc0"


def write_playback(path, board, counter):
    """As BrainFlow writes it. The first electrode holds the line's number."""
    rows = np.zeros((len(counter), board.n_rows))
    columns = [row.index for row in board.electrodes]
    rows[:, columns] = np.random.default_rng(0).normal(0, 10, (len(rows), len(columns)))
    rows[:, columns[0]] = np.arange(len(rows))
    rows[:, next(row.index for row in board.rows if row.name == "Counter")] = counter
    rows[:, board.stamp_row] = 1.7e9 + np.arange(len(rows)) / board.rate_hz
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, rows, "%.6f", "\t")
    return path


def workers_of(pid=None):
    def is_worker(child):
        try:
            return "rig.boards.worker" in child.cmdline()
        except psutil.Error:
            return False

    return list(filter(is_worker, psutil.Process(pid).children(recursive=True)))
