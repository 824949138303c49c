"""Frames: what browsers draw. Each holds the whole state, so any may be dropped.

32 bytes  the run's id
 4 bytes  length of the JSON, little-endian
          the JSON, padded with spaces to a multiple of 4
          new trace points as float32, a row of channels for each point
"""

import json
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from decoding.recording import Samples
from rig.sources.base import Chunk

DISPLAY_RATE_HZ = 125.0  # at least; a screen has no pixels for more
DISPLAY_HIGH_PASS_HZ = 0.5
MOST_POINTS = 256  # after a stall, only the newest are shown


def pack_frame(run_id: str, status: dict[str, Any], points: Samples | None) -> bytes:
    header = json.dumps(status, separators=(",", ":"), allow_nan=False).encode()
    header += b" " * (-len(header) % 4)
    body = b"" if points is None else points.T.astype("<f4").tobytes()
    return run_id.encode() + struct.pack("<I", len(header)) + header + body


class Traces:
    """EEG thinned and freed of its offset, for display only."""

    def __init__(self, rate_hz: float) -> None:
        self._factor = max(1, int(rate_hz // DISPLAY_RATE_HZ))
        self.rate_hz = rate_hz / self._factor
        self.count = 0  # points so far, by which a browser sees that it missed some
        self._high_pass = signal.butter(1, DISPLAY_HIGH_PASS_HZ, "highpass", fs=self.rate_hz)
        self._filter_state: np.ndarray | None = None
        self._left_over: list[Samples] = []

    def points(self, chunks: Sequence[Chunk]) -> Samples | None:
        if not chunks:
            return None
        samples = np.concatenate(self._left_over + [chunk.eeg_uv for chunk in chunks], axis=1)
        whole = samples.shape[1] - samples.shape[1] % self._factor
        self._left_over = [samples[:, whole:]]
        if not whole:
            return None
        points = samples[:, :whole].reshape(len(samples), -1, self._factor).mean(axis=2)
        points = np.nan_to_num(points, nan=0.0, posinf=0.0, neginf=0.0)
        if self._filter_state is None:
            self._filter_state = signal.lfilter_zi(*self._high_pass) * points[:, :1]
        points, self._filter_state = signal.lfilter(*self._high_pass, points, zi=self._filter_state)
        self.count += points.shape[1]
        return points[:, -MOST_POINTS:].astype(np.float32)
