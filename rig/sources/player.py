"""A recording, replayed in real time."""

from collections.abc import Iterator

from decoding.recording import Recording, Samples
from rig.sources.base import SourceInfo
from rig.sources.paced import PacedSource

_PIECES_A_READ = 50


class Player(PacedSource):
    """Gives every sample, bit for bit, from `start()` on. A gap stays a gap."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        info = SourceInfo(
            name="Replay",
            rate_hz=recording.rate_hz,
            channels=recording.eeg_channels,
            other_channels=recording.other_channels,
            simulated=recording.simulated,
        )
        super().__init__(info)

    def _pieces(self, size: int) -> Iterator[tuple[Samples, bool]]:
        recording = self._recording
        names = recording.eeg_channels + recording.other_channels
        for start, stop in recording.stretches():
            for first in range(start, stop, size * _PIECES_A_READ):
                samples = recording.read(names, first, min(first + size * _PIECES_A_READ, stop))
                for offset in range(0, samples.shape[1], size):
                    yield samples[:, offset : offset + size], 0 < start == first + offset
