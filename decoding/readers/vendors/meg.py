"""The EEG that was recorded beside MEG: CTF's .ds folder, and KIT's .con or .sqd."""

from pathlib import Path
from typing import Any

from common.errors import InputError
from decoding.readers.contents import Contents, Options
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import beside, needed_beside, through_mne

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

    return _without_meg(mne.io.read_raw_kit(folder / "a.con", allow_unknown_format=True))


def _open_ctf(folder: Path) -> Contents:
    import mne

    return _without_meg(mne.io.read_raw_ctf(folder / "a.ds", clean_names=True))


def _without_meg(raw: Any) -> Contents:
    if "eeg" not in raw:
        raise InputError("This MEG recording has no EEG channels, and bciweb decodes only EEG.")
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    kept = [name for name, kind in kinds if kind in ("eeg", "eog", "ecg", "emg", "stim")]
    return objects.in_microvolts(objects.of_raw(raw.pick(kept)))
