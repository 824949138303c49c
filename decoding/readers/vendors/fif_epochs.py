"""MNE's epochs (-epo.fif), in one file or in parts."""

from collections.abc import Sequence
from pathlib import Path
from unittest import mock

from decoding.readers.contents import Contents
from decoding.readers.vendors.adapter import objects
from decoding.readers.vendors.adapter.reading import through_mne


def read_parts(parts: Sequence[Path]) -> Contents:
    contents = through_mne(_open, {f"{n}-epo.fif": part for n, part in enumerate(parts)})
    contents.format, contents.sample_files, contents.side_files = "fif", list(parts), []
    return contents


def _open(folder: Path) -> Contents:
    import mne

    # MNE would open whatever path a part names as the next.
    later = [folder / f"{n}-epo.fif" for n in range(1, len(list(folder.iterdir())))]
    with mock.patch("mne.epochs._get_next_fname", side_effect=[*later, None]):
        return objects.of_epochs(mne.read_epochs(folder / "0-epo.fif", proj=False))
