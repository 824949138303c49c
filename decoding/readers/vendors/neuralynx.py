"""Neuralynx: a folder with one .ncs file for each channel."""

from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from decoding.readers.contents import Contents, Options, damaged
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import through_mne

HEADER_BYTES = 2**14  # an unused channel has no more


def read(path: Path, options: Options) -> Contents:
    if 0 < path.stat().st_size < HEADER_BYTES:
        raise damaged(f"{path.name} is cut short in its header")
    channels = [
        one
        for one in sorted(path.parent.iterdir())
        if one.suffix.lower() == ".ncs" and one.is_file() and one.stat().st_size > HEADER_BYTES
    ] or [path]
    contents = through_mne(_open, {f"{one.stem}.ncs": one for one in channels}, needs="neo")
    contents.sample_files, contents.side_files = channels, []
    contents.warnings.append("MNE does not read Neuralynx's events (.nev), so there are none.")
    return contents


def _open(folder: Path) -> Contents:
    import mne

    raw = mne.io.read_raw_neuralynx(folder)
    stored = raw._raw_extras[0]
    edges = list(accumulate(stored["segment_sizes"], initial=0))
    is_gap = stored["seg_gap_dict"]["isgap"]
    runs = [(edges[n], edges[n + 1]) for n in range(len(is_gap)) if not is_gap[n]]
    contents = objects.only(objects.of_raw(raw), runs)
    # MNE takes every channel for a depth electrode; the file does not say.
    contents.signals = [replace(signal, role=None) for signal in contents.signals]
    return objects.in_microvolts(contents)
