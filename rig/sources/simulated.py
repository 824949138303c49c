"""A simulated participant, in real time."""

from collections.abc import Iterator

from decoding.recording import Samples
from decoding.simulation import Intent, Participant
from rig.sources.base import SourceInfo
from rig.sources.paced import PacedSource


class SimulatedHeadset(PacedSource):
    """Its `info` says that it is simulated. EEG is all that it gives."""

    def __init__(self, participant: Participant, name: str = "Simulated participant") -> None:
        self._participant = participant
        info = SourceInfo(name, participant.rate_hz, tuple(participant.montage), simulated=True)
        super().__init__(info)

    def intend(self, intent: Intent) -> None:
        self._participant.intend(intent)

    def _pieces(self, size: int) -> Iterator[tuple[Samples, bool]]:
        while True:
            yield self._participant.generate(size), False
