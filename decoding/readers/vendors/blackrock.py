"""Blackrock's NSx (.ns1 to .ns6)."""

from dataclasses import replace
from pathlib import Path
from unittest import mock

from decoding.readers.contents import Contents, Options
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import through_mne


def read(path: Path, options: Options) -> Contents:
    return through_mne(_open, {"a.ns3": path})


def _open(folder: Path) -> Contents:
    import mne

    # MNE's marks on pauses fail where two packets adjoin, and `only` has no need of them.
    with mock.patch("mne.io.nsx.nsx.Annotations", return_value=None):
        raw = mne.io.read_raw_nsx(folder / "a.ns3")
    stored, size = raw._raw_extras[0], (folder / "a.ns3").stat().st_size
    runs: list[tuple[int, int]] = []
    for stamp, length, offset in zip(
        stored["timestamp"], stored["nb_data_points"], stored["offset_to_data_block"], strict=True
    ):
        start = stamp - raw.first_samp
        stop = start + min(length, (size - offset) // (2 * len(raw.ch_names)))
        runs.append((runs.pop()[0] if runs and runs[-1][1] == start else start, stop))
    contents = objects.only(objects.of_raw(raw), runs, int(stored["nb_data_points"].sum()))
    # MNE takes every channel for a depth electrode; the file does not say.
    contents.signals = [replace(s, role=None) if s.unit == "V" else s for s in contents.signals]
    return objects.in_microvolts(contents)
