"""The EEG that was recorded beside MEG: CTF's .ds folder, and KIT's .con or .sqd."""

import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

from common.errors import InputError
from decoding.readers.contents import Contents, Options, cut_short
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import beside, needed_beside, through_mne

TRIALS = struct.Struct(">1288xi20xh2xi")  # in .res4: their length, count and samples before zero
KIT_SAMPLES = 9  # their place in its directory
_KEPT = ("eeg", "eog", "ecg", "emg", "stim")
MOST_PARTS = 32  # of 2 GB each


def read(path: Path, options: Options) -> Contents:
    if path.suffix.lower() in (".con", ".sqd"):
        return through_mne(_open_kit, {"a.con": path})
    files: dict[str, Path | None] = {
        f"a{suffix}": needed_beside(path, suffix) for suffix in (".meg4", ".res4")
    }
    files |= {f"a.{n}_meg4": beside(path, f".{n}_meg4") for n in range(1, MOST_PARTS)}
    files |= {
        n: beside(path, n, stem="") for n in ("MarkerFile.mrk", "BadChannels", "bad.segments")
    }
    return through_mne(_open_ctf, {f"a.ds/{name}": file for name, file in files.items()})


def _open_kit(folder: Path) -> Contents:
    import mne

    raw = mne.io.read_raw_kit(folder / "a.con", allow_unknown_format=True, standardize_names=False)
    stored, claimed = raw._raw_extras[0], int(raw.n_times)
    n_bytes = (folder / "a.con").stat().st_size - int(stored["dirs"][KIT_SAMPLES]["offset"])
    found = min(claimed, n_bytes // (stored["nchan"] * stored["dtype"].itemsize))
    return objects.only(_without_meg(raw), [(0, found)], claimed)


def _open_ctf(folder: Path) -> Contents:
    import mne

    contents = _without_meg(mne.io.read_raw_ctf(folder / "a.ds"))
    # Each name ends with the system's serial number.
    contents.signals = [replace(s, name=re.sub(r"-\d+$", "", s.name)) for s in contents.signals]
    with (folder / "a.ds" / "a.res4").open("rb") as file:
        length, n_trials, n_before = TRIALS.unpack(file.read(TRIALS.size))
    if n_before:  # its trials were cut round triggers; otherwise they only divide the file
        contents.gaps = list(range(length, contents.n_samples, length))
    if contents.n_samples <= length * (n_trials - 1):
        rate_hz = contents.rate_hz
        contents.warnings.append(
            cut_short(contents.n_samples / rate_hz, length * n_trials / rate_hz)
        )
    return contents


def _without_meg(raw: Any) -> Contents:
    if "eeg" not in raw:
        raise InputError("This MEG recording has no EEG channels, and bciweb decodes only EEG.")
    kept = [row for row, kind in enumerate(raw.get_channel_types()) if kind in _KEPT]
    contents = objects.of_raw(
        raw, lambda rows, start, stop: raw.get_data([kept[row] for row in rows], start, stop)
    )
    contents.signals = [contents.signals[row] for row in kept]
    return objects.in_microvolts(contents)
