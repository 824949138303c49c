"""Nexstim's eXimia (.nxe): 64 channels at 1,450 Hz, with no header."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from decoding.readers.contents import Contents, Options, Stored, cut_short
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import through_mne

FRAME_BYTES = 128
HIGH_V = 1.5  # the trigger inputs are sampled as voltages


def read(path: Path, options: Options) -> Contents:
    return through_mne(_open, {"a.nxe": path})


def _open(folder: Path) -> Contents:
    import mne

    found = objects.of_raw(mne.io.read_raw_eximia(folder / "a.nxe"))

    def load(rows: Sequence[int], start: int, stop: int) -> Stored:
        stored = found.load(rows, start, stop)
        triggers = [at for at, row in enumerate(rows) if found.signals[row].role == "trigger"]
        stored[triggers] = abs(stored[triggers]) > HIGH_V
        return stored

    # MNE's factor, 5,000 over 65,535, gives µV, which it calls volts.
    signals = [
        replace(signal, names_events=True)
        if signal.role == "trigger"
        else replace(signal, unit="uV")
        for signal in found.signals
    ]
    if (folder / "a.nxe").stat().st_size % FRAME_BYTES:
        found.warnings.append(cut_short(found.n_samples / found.rate_hz))
    return replace(found, signals=signals, load=load)
