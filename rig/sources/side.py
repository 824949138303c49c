"""Outside marker and motion streams, recorded beside the EEG."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from common.errors import InputError
from decoding.readers.lsl.markers import Markers
from decoding.readers.naming import unique_names
from rig.sources.base import ClockKind, SourceInfo, Times
from rig.sources.clock import clock_kind
from rig.sources.receiver import Block, Receiver


@dataclass(frozen=True, eq=False)
class SideBatch:
    stamps_s: Times  # the sender's, plus LSL's offset between the two machines
    arrivals_s: Times  # the same moments by arrival, for a sender with a clock of its own
    texts: tuple[str, ...] = ()  # markers: one for each stamp
    values: Any = None  # motion: samples × channels


class SideStream:
    """Keeps everything from connecting on. A `Recorder` pulls it; whoever opened it closes it."""

    def __init__(self, uid: str) -> None:
        self._receiver = Receiver(uid)
        stream = self._receiver.description
        self.name = stream.name
        self.role = "markers" if stream.role == "markers" else "motion"
        labels = [label or f"{stream.name} {n}" for n, label in enumerate(stream.labels, 1)]
        self.channels = tuple(unique_names(labels, n_eeg=0)[0])
        self._markers = Markers(stream)
        self._period_s = 1 / stream.rate_hz if stream.rate_hz else 0.0
        self._waiting: list[Block] = []

    def check_clock(self, eeg: SourceInfo) -> None:
        """Refuse EEG in Unix time, unless this stream is seen to use the same."""
        if eeg.clock == "unix" and self._clock() != "unix":
            raise InputError(
                f"{eeg.name} is stamped in Unix time and {self.name} is expected on the LSL "
                "clock, so the two cannot be lined up. Make the EEG's sender stamp with LSL's "
                f"local_clock(), or record without {self.name}."
            )

    def pull(self) -> SideBatch | None:
        """Everything waiting. Never blocks."""
        blocks, self._waiting = self._waiting or self._receiver.take(0.0), []
        if not blocks:
            return None
        values = np.concatenate([block.values for block in blocks])
        stamps_s = np.concatenate([block.stamps_s for block in blocks])
        arrivals_s = np.concatenate([b.stamps_s - b.stamps_s[-1] + b.arrived_s for b in blocks])
        if self.role == "motion":
            return SideBatch(stamps_s, arrivals_s, values=values.astype(np.float32))
        found = self._markers.find(values, stamps_s)
        rows = np.array([row for row, _ in found], int)
        early_s = np.minimum(rows, 0) * self._period_s
        stamps_s, arrivals_s = (
            one[np.maximum(rows, 0)] + early_s for one in (stamps_s, arrivals_s)
        )
        return SideBatch(stamps_s, arrivals_s, tuple(text for _, text in found))

    def close(self) -> None:
        self._receiver.close()

    def _clock(self) -> ClockKind | None:
        self._waiting += self._receiver.take(0.0)
        if not self._waiting:
            return None
        return clock_kind(self._waiting[-1].stamps_s[-1], self._waiting[-1].arrived_s)
