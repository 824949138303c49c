"""Layouts that are published, so that nobody need confirm them."""

from dataclasses import dataclass

import numpy as np

from decoding.readers.arrays.proposal import Layout
from decoding.readers.contents import Signal


@dataclass(frozen=True)
class Known:
    title: str = ""
    unit: str = ""
    gain: float = 1.0
    channels: str = ""
    cue_s: float = 0.0  # after the onset that the file gives
    task_s: float = 0.0

    def signals(self, names: list[str]) -> list[Signal]:
        return [Signal(name, self.unit, self.gain) for name in names]


def _bnci(number: str, cue_s: float, task_s: float, channels: str = "") -> Known:
    return Known(f"BNCI Horizon {number}", "uV", 1, channels, cue_s, task_s)


# By rate and number of channels, since the files name neither the set nor its electrodes, and give
# each trial's start and not its cue. The times and names are those that MOABB takes.
_BNCI_SETS = {
    (250, 25): _bnci(
        "001-2014",
        *(2, 4),
        "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz "
        "EOG1 EOG2 EOG3",
    ),
    (512, 15): _bnci("002-2014", 3, 5),
    (250, 6): _bnci("004-2014", 3, 4.5, "C3 Cz C4 EOG1 EOG2 EOG3"),
    (512, 13): _bnci("001-2015", 0, 5, "FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4"),
    (256, 30): _bnci(
        "004-2015",
        *(3, 7),
        "AFz F7 F3 Fz F4 F8 FC3 FCz FC4 T3 C3 Cz C4 T4 CP3 CPz CP4 P7 P5 P3 P1 Pz P2 P4 P6 P8 "
        "PO3 PO4 O1 O2",
    ),
}


def recognised(layout: Layout, rate_hz: float) -> Known:
    """One with no title, if it is none of them."""
    chosen, piece = layout.chosen, layout.pieces[0]
    samples, rate = chosen["samples"], chosen["rate"]
    if (samples, chosen["onsets"], rate) == ("data.X", "data.trial", "data.fs"):
        named = None if layout.names else _BNCI_SETS.get((round(rate_hz), piece.n_channels))
        return named or Known("BNCI Horizon", "uV")
    if (samples, rate, chosen["names"]) == ("samples", "samplingFreq", "channelNames"):
        return Known("OpenViBE")
    if (samples, rate) == ("cnt", "nfo.fs"):
        in_steps = np.issubdtype(piece.samples.filled[0].dtype, np.integer)
        return Known("BCI Competition", *(("uV", 0.1) if in_steps else ()))
    return Known()
