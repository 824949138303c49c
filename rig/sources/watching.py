"""What a live source finds in its samples as they pass: trigger codes, and doubts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.event_text import number_text
from decoding.readers.lsl.presets import preset_of
from decoding.readers.triggers import TriggerLine
from decoding.readers.waveforms import heartbeat_note, heartbeats, is_high_passed
from decoding.recording import Recording, Samples
from rig.sources.base import Chunk
from rig.sources.description import Description

_LOOK_S = 5.0


class Triggers:
    def __init__(self, columns: Sequence[int], rate_hz: float) -> None:
        self._lines = {column: TriggerLine(rate_hz) for column in columns}
        self._markers: list[tuple[int, str]] = []

    def push(self, values: NDArray[Any]) -> None:
        """Samples × all the stream's channels."""
        for column, line in self._lines.items():
            line.push(values[:, column])
        self.settle()

    def settle(self, final: bool = False) -> None:
        for line in self._lines.values():
            self._markers += [(at, number_text(code)) for at, code in line.take(final) if code]

    def take(self) -> list[tuple[int, str]]:
        markers, self._markers = self._markers, []
        return sorted(markers)


class Doubts:
    """Looks once, at the first few seconds of EEG, for what the stream does not say."""

    def __init__(self, stream: Description, names: Sequence[str]) -> None:
        preset = preset_of(stream)
        self._if_filtered = preset.if_filtered if preset else ""
        self._rate_hz, self._names = stream.rate_hz, names
        self._parts: list[Samples] = []
        self._wanted = round(_LOOK_S * stream.rate_hz)

    def push(self, chunk: Chunk) -> list[str]:
        if self._wanted <= 0:
            return []
        self._parts.append(chunk.eeg_uv[:, : self._wanted])
        self._wanted -= len(chunk.times_s)
        if self._wanted > 0:
            return []
        seen = Recording.from_array(np.hstack(self._parts), self._rate_hz, self._names)
        self._parts = []
        doubts = [heartbeat_note(hearts)] if (hearts := heartbeats(seen)) else []
        return doubts + ([self._if_filtered] if self._if_filtered and is_high_passed(seen) else [])
