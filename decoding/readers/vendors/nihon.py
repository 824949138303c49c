"""Nihon Kohden: samples (.EEG), channel names (.21E), events (.LOG) and the patient (.PNT)."""

from pathlib import Path

from decoding.channels import position_2d
from decoding.readers.contents import Contents, Options
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import beside, needed_beside, through_mne

BLOCK_HEADER_BYTES, CHANNEL_BYTES = 39, 10


def read(path: Path, options: Options) -> Contents:
    if path.suffix.lower() in (".log", ".pnt"):  # these start as the samples do
        path = needed_beside(path, ".EEG")
    names, log = beside(path, ".21E"), beside(path, ".LOG")
    contents = through_mne(_open, {"a.EEG": path, "a.21E": names, "a.LOG": log})
    if not names:
        contents.warnings.append(f"{path.stem}.21E is missing, so channels have the usual names.")
    if not log:
        contents.warnings.append(f"{path.stem}.LOG is missing, so there are no events.")
    return contents


def _open(folder: Path) -> Contents:
    import mne

    raw = mne.io.read_raw_nihon(folder / "a.EEG")
    # MNE takes any name with a Z in it, such as CZ, for a spare input.
    sites = [name for name in raw.ch_names if name.endswith("Z") and position_2d(name)]
    raw.set_channel_types(dict.fromkeys(sites, "eeg"), on_unit_change="ignore")
    size, runs, start = (folder / "a.EEG").stat().st_size, [], 0
    for block in raw._raw_extras[0]["header"]["controlblocks"][0]["datablocks"]:
        n_channels, length = int(block["n_channels"]), int(block["n_samples"])
        first = int(block["address"]) + BLOCK_HEADER_BYTES + CHANNEL_BYTES * n_channels
        runs.append((start, start + min(length, (size - first) // (2 * n_channels + 2))))
        start += length
    return objects.in_microvolts(objects.only(objects.of_raw(raw), runs, start))
