"""Nicolet's export: a header (.head) and samples (.data)."""

from pathlib import Path

from decoding.readers.contents import Contents, Options, damaged
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import needed_beside, rewrite, text_of, through_mne


def read(path: Path, options: Options) -> Contents:
    return through_mne(_open, {"a.data": needed_beside(path, ".data"), "a.head": path})


def _open(folder: Path) -> Contents:
    import mne

    lines = filter(None, map(str.strip, text_of(folder / "a.head").splitlines()))
    rewrite(folder / "a.head", "".join(f"{line}\n" for line in lines))
    raw = mne.io.read_raw_nicolet(folder / "a.data", "eeg")
    n_channels, claimed = len(raw.ch_names), int(raw.n_times)
    found = (folder / "a.data").stat().st_size // (2 * n_channels)
    if found > claimed or raw._raw_extras[0].get("num_channels", n_channels) != n_channels:
        raise damaged("Its header does not describe these samples")
    return objects.in_microvolts(objects.only(objects.of_raw(raw), [(0, found)], claimed))
