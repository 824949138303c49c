"""A rehearsed participant, in real time."""

from collections.abc import Iterator

from decoding.recording import Samples
from decoding.rehearsal.participant import RehearsedParticipant
from rig.sources.base import SourceInfo
from rig.sources.paced import PacedSource


class RehearsedHeadset(PacedSource):
    def __init__(self, participant: RehearsedParticipant) -> None:
        self._participant, stock = participant, participant.stock
        super().__init__(
            SourceInfo(
                "Rehearsed participant",
                participant.rate_hz,
                participant.channels,
                simulated=stock.simulated,
                warnings=stock.warnings,
            )
        )

    def _pieces(self, size: int) -> Iterator[tuple[Samples, bool]]:
        while True:
            yield self._participant.generate(size), False
